/** Placing an account's mail. It moves no file, and refuses what would hide mail or share it. */
import { existsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import type { Entry } from "../../tree/entry.js";
import { type Address, mailboxOf } from "../address.js";
import type { Content, MailEditor } from "../editor.js";
import { MailError } from "../mail-error.js";
import { driverOf, hasSieve, holdsMessages, mailboxesIn, namesIn } from "./evidence.js";
import { formatText, type MailFormat, parsePath, pathsIn, showsEveryFolder } from "./format.js";
import { isOccupied, ownerOf, type Storage } from "./maildir.js";
import {
  allPathsOf,
  effectiveFormat,
  liesIn,
  mailFolderOf,
  mailPathsOf,
  type Placement,
  placementContent,
  placementOf,
  requireNotRoot,
  usualPlacement,
} from "./placement.js";
import { overlapTest, usersOfFolder } from "./sharing.js";
import { troubleFinder } from "./troubles.js";

/** What is undefined stays as it is. A relative path lies below the mail root. */
export interface StorageChange {
  readonly mailPath?: string | undefined;
  readonly mailFormat?: MailFormat | typeof DEFAULT | undefined;
  readonly home?: string | undefined;
  readonly uid?: number | typeof DEFAULT | undefined;
  readonly gid?: number | typeof DEFAULT | undefined;
  /** The administrator's word that the files are as the change needs them. */
  readonly moved?: boolean | undefined;
}

/** With it, a part follows the site again. */
export const DEFAULT = "default";

export function namesStorage({ mailPath, mailFormat, home, uid, gid }: StorageChange): boolean {
  return (mailPath ?? mailFormat ?? home ?? uid ?? gid) !== undefined;
}

function applied(before: Placement, change: StorageChange, usual: Placement, root: string): Placement {
  const part = <T>(given: T | typeof DEFAULT | undefined, present: T | undefined): T | undefined =>
    given === DEFAULT ? undefined : (given ?? present);
  const [given, home] = [part(change.mailPath, before.path), part(change.home, before.home)];
  const path = given === undefined ? usual.path : given === before.path ? given : parsePath(given, root);
  return {
    path,
    format: part(change.mailFormat, before.format) ?? (path === usual.path ? usual.format : undefined),
    home: home === undefined || home === before.home ? home : parsePath(home, root),
    uid: part(change.uid, before.uid),
    gid: part(change.gid, before.gid),
  };
}

function locationOf(placement: Placement, storage: Storage): string {
  return formatText(effectiveFormat(placement, storage), mailFolderOf(placement, storage));
}

/** The paths may be any at all, so this loads every account. */
function requireUnshared(mail: MailEditor, own: Entry | undefined, paths: readonly string[]): void {
  if (paths.length === 0) return;
  for (const path of paths) requireNotRoot(path, mail.settings.mailRoot);
  mail.tree.requireWhole();
  const others = [...mail.tree.entries()].filter(
    (one) => one.id !== own?.id && mail.kindOf(one) === "account",
  );
  const sharerOf = overlapTest(mail, others);
  for (const path of paths) {
    const other = sharerOf(path);
    if (other)
      throw new MailError(
        `${path} overlaps the folders of ${mail.nameOf(other)}, and two accounts cannot share a mailbox`,
      );
  }
}

/** Refuses a placement that Dovecot would show wrongly, or that misses the mail at its path. */
function requireFitting(placement: Placement, storage: Storage): void {
  const format = effectiveFormat(placement, storage);
  if (showsEveryFolder(format) && placement.home === undefined)
    throw new MailError(
      `in the format ${formatText(format)}, the account needs a home outside its mail`,
      "give it one with --home",
    );
  const names = namesIn(placement.path) ?? [];
  if (format.driver === "mbox" && driverOf(names))
    throw new MailError(
      `${placement.path} holds a ${driverOf(names)}, whose files Dovecot would take for broken mboxes`,
      "give another folder with --mail-path",
    );
  const seen = mailboxesIn(placement.path, names).filter((one) => holdsMessages(one.path, one.format.driver));
  const folder = mailFolderOf(placement, storage);
  const [other] = seen;
  if (other && !(seen.some((one) => one.path === folder) && holdsMessages(folder, format.driver)))
    throw new MailError(
      `there is mail in ${formatText(other.format, other.path)}, which Dovecot would not find in ${locationOf(placement, storage)}`,
      `give --mail-path ${other.path} --mail-format ${other.format.driver}`,
    );
}

/** Whether the mail root, or for a path outside it the folder above, is on this machine. */
function isVisible(path: string, root: string): boolean {
  return existsSync(liesIn(path, root) ? root : dirname(path));
}

/** What would be out of the account's reach after the change. */
function whatIsHidden(
  uuid: string,
  before: Placement,
  after: Placement,
  storage: Storage,
): string | undefined {
  const [format, folder] = [effectiveFormat(before, storage), mailFolderOf(before, storage)];
  const isHere = isVisible(before.path, storage.root);
  const unseen = `mailtree cannot see from here what is in ${before.path}`;
  if (locationOf(before, storage) !== locationOf(after, storage)) {
    const held = [folder, ...pathsIn(format)].map((path) => holdsMessages(path, format.driver));
    if (held.includes(true))
      return `there is mail in ${locationOf(before, storage)}, which the change would hide`;
    if (!isHere || held.includes(undefined)) return unseen;
  }
  const [was, is] = [before, after].map(({ home, path }) => home ?? `${path}/home-${uuid}`);
  if (was !== undefined && was !== is) {
    const names = isHere ? namesIn(was) : undefined;
    if (!names) return unseen;
    if (hasSieve(names)) return `there are Sieve scripts in ${was}, which would no longer run`;
  }
  if (before.uid === after.uid) return undefined;
  if (!isHere) return unseen;
  const [kept, uid] = [mailFolderOf(after, storage), after.uid ?? ownerOf(storage)?.uid];
  const held = holdsMessages(kept, effectiveFormat(after, storage).driver);
  if (held === undefined) return unseen;
  return held && statSync(kept).uid !== uid
    ? `the mail in ${kept} does not belong to the uid ${uid}`
    : undefined;
}

/** Only the attributes of the parts that differ, so that the others keep their spelling. */
function changedContent(before: Placement, after: Placement, root: string): Content {
  const [was, is] = [placementContent(before, root), placementContent(after, root)];
  const isPath = (name: string): boolean => name === "homeDirectory" || name === "mailbox";
  return Object.fromEntries(
    Object.entries(is).filter(([name, value]) =>
      isPath(name) ? before.path !== after.path : value !== was[name],
    ),
  );
}

function warnOfTroubles(mail: MailEditor, account: Entry): void {
  for (const trouble of troubleFinder(mail, mail.settings.storage)(account))
    mail.warnings.push(`${mail.nameOf(account)} ${trouble}`);
}

export function changeStorage(
  mail: MailEditor,
  account: Entry,
  address: Address,
  change: StorageChange,
): Entry {
  if (!namesStorage(change)) return account;
  const { storage } = mail.settings;
  const before = placementOf(mail, account);
  const after = applied(before, change, usualPlacement(storage, address), storage.root);
  const content = changedContent(before, after, storage.root);
  const had = allPathsOf(before);
  requireUnshared(
    mail,
    account,
    allPathsOf(after).filter((path) => !had.includes(path)),
  );
  const hidden = change.moved
    ? undefined
    : whatIsHidden(mail.text(account, "entryUUID") ?? "", before, after, storage);
  if (hidden)
    throw new MailError(hidden, "move, convert or chown the files first, and then confirm that with --moved");
  if (locationOf(before, storage) !== locationOf(after, storage) || before.home !== after.home)
    requireFitting(after, storage);
  // A stored format that cannot be read counts as none, and so would not differ.
  const format = change.mailFormat && { mailtreeMailFormat: after.format && formatText(after.format) };
  const changed = mail.change(account, { ...content, ...format });
  warnOfTroubles(mail, changed);
  return changed;
}

/** A rename over LDAP leaves the mail where it was, which is where a new owner of the old address would get theirs. */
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

/** Where a new account's mail goes. `earlier` are the deleted accounts that have its address. */
export function newPlacement(
  mail: MailEditor,
  address: Address,
  wanted: StorageChange & { readonly adopt: boolean },
  earlier: readonly Entry[],
): Placement {
  const { storage } = mail.settings;
  const [usual, folder] = [
    usualPlacement(storage, address),
    `${storage.root}/${mailboxOf(address).slice(0, -1)}`,
  ];
  const placement = applied(usual, wanted, usual, storage.root);
  const isElsewhere = placement.path !== usual.path;
  if (!isElsewhere) requireUnusedFolder(mail, address, folder, earlier);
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
  if (!wanted.adopt && !isElsewhere && isOccupied(storage.root, mailboxOf(address)))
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
  if (Object.keys(content).length === 0) return account;
  return root.change(account, content);
}
