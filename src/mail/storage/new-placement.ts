/** Where a new account's mail goes. It gets no mail that is there already, unless it is to adopt it. */
import type { Entry } from "../../tree/entry.js";
import { type Address, joinAddress, mailboxOf } from "../address.js";
import type { MailEditor } from "../editor.js";
import { MailError } from "../mail-error.js";
import { isRenamed } from "../renames/former-names.js";
import { mailboxesIn, namesIn } from "./evidence.js";
import { formatText, showsEveryFolder } from "./format.js";
import { isOccupied, type Storage } from "./maildir.js";
import {
  applied,
  changedContent,
  locationOf,
  namesStorage,
  requireFitting,
  requireUnshared,
  type StorageChange,
} from "./moves.js";
import { allPathsOf, liesIn, mailPathsOf, type Placement, placementOf, usualPlacement } from "./placement.js";
import { isRetired } from "./retired-folders.js";
import { usersOfFolder } from "./sharing.js";

function folderOf({ root }: Storage, address: Address): string {
  return `${root}/${mailboxOf(address).slice(0, -1)}`;
}

/**
 * What a new account's folder is named after: its address, unless a renamed account keeps or left its mail there.
 * Then it is `LOCAL~2`, or the next number that is free. Only an LDIF import can give an account an address with a "~".
 */
export function folderNameFor(mail: MailEditor, address: Address): Address {
  const root = mail.asRoot();
  const { storage } = mail.settings;
  const usersOf = (name: Address): Entry[] => usersOfFolder(root, name, folderOf(storage, name));
  if (storage.byAddress) return address;
  const users = usersOf(address);
  if (!users.some((user) => isRenamed(root, user)) && !isRetired(root, address)) return address;
  for (let number = 2; ; number++) {
    const name = joinAddress(`${address.local}~${number}`, address.domain);
    const others = usersOf(name);
    // That one has all of the domain's folder.
    if (others.some((other) => users.includes(other))) return address;
    const isTaken = others.length > 0 || root.owners(name).length > 0 || isRetired(root, name);
    if (!isTaken && !isOccupied(storage.root, mailboxOf(name))) return name;
  }
}

function requireUnusedFolder(
  mail: MailEditor,
  address: Address,
  folder: string,
  earlier: readonly Entry[],
): void {
  const root = mail.asRoot();
  const other = usersOfFolder(root, address, folder).find((entry) => !earlier.includes(entry));
  if (!other) return;
  const who = mail.domainNamed(root.domainNameOf(other)) ? root.nameOf(other) : "another account";
  throw new MailError(
    `${who} keeps its mail in ${mailboxOf(address)}, and two accounts cannot share a mailbox`,
    "give one of the two another folder with --mail-path",
  );
}

function refuseOccupied(path: string): never {
  throw new MailError(
    `${path} exists, and may hold an earlier owner's mail`,
    "move it away, or add --adopt to give it to the new account",
  );
}

/** Mail that was left in the address's folder may be from before a change of the settings. */
function adopted(folder: string, usual: Placement, storage: Storage): Placement {
  const seen = mailboxesIn(folder, namesIn(folder) ?? []);
  const fits = (placement: Placement): boolean =>
    seen.some(({ path, format }) => formatText(format, path) === locationOf(placement, storage));
  return [usual, { path: folder }].find(fits) ?? seen[0] ?? usual;
}

/** The earlier owner's mail without their Sieve scripts, which might send the new owner's mail on. */
function inherited(mail: MailEditor, earlier: Entry): Placement {
  const placement = placementOf(mail, earlier);
  const { format, home } = placement;
  if (home === undefined) return placement;
  const needsHome = format !== undefined && showsEveryFolder(format);
  const fate = needsHome ? "passes to the new account" : "is no longer used, and no purge will remove it";
  mail.warnings.push(`the earlier owner's home ${home}, with any Sieve scripts, ${fate}`);
  return needsHome ? placement : { ...placement, home: undefined };
}

/** `earlier` are the deleted accounts that have its address. */
export function newPlacement(
  mail: MailEditor,
  address: Address,
  wanted: StorageChange & { readonly adopt: boolean },
  earlier: readonly Entry[],
): Placement {
  const { storage } = mail.settings;
  const name = folderNameFor(mail, address);
  const [usual, folder] = [usualPlacement(storage, name), folderOf(storage, name)];
  const placement = applied(usual, wanted, usual, storage.root);
  const isElsewhere = placement.path !== usual.path;
  if (!isElsewhere) requireUnusedFolder(mail, name, folder, earlier);
  if (earlier[0] && !wanted.adopt)
    throw new MailError(
      `${address.text} is deleted, but not purged`,
      `bring it back with "mailtree user restore ${address.text}", run "mailtree purge", or add --adopt to give its mail to a new account`,
    );
  if (earlier[0] && namesStorage(wanted))
    throw new MailError(
      `the new ${address.text} takes over the storage of the deleted one`,
      'change it afterwards with "mailtree user set"',
    );
  if (earlier[0]) return inherited(mail, earlier[0]);
  if (!wanted.adopt && !isElsewhere && isOccupied(storage.root, mailboxOf(name)))
    refuseOccupied(`${folder}/`);
  if (!namesStorage(wanted)) return wanted.adopt ? adopted(folder, usual, storage) : usual;
  const paths = allPathsOf(placement).filter((path) => isElsewhere || !liesIn(path, folder));
  requireUnshared(mail, undefined, paths);
  const taken = mailPathsOf(placement).find((path) => namesIn(path)?.length);
  if (taken && !wanted.adopt) refuseOccupied(taken);
  requireFitting(placement, storage);
  return placement;
}

/** As the root, since the tenant rules let a postmaster give an account no folder but `DOMAIN/LOCAL/`. */
export function place(mail: MailEditor, account: Entry, placement: Placement): Entry {
  const root = mail.asRoot();
  const content = changedContent(placementOf(root, account), placement, mail.settings.mailRoot);
  if (Object.keys(content).length === 0) return root.current(account);
  return root.change(account, content);
}
