/** Changes to an account's storage. They move no file, and refuse what would hide mail or share it. */
import { existsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import type { Entry } from "../../tree/entry.js";
import type { Address } from "../address.js";
import type { Content, MailEditor } from "../editor.js";
import { MailError } from "../mail-error.js";
import { driverOf, hasSieve, holdsMessages, mailboxesIn, namesIn } from "./evidence.js";
import { formatText, type MailFormat, parsePath, pathsIn, showsEveryFolder } from "./format.js";
import { ownerOf, type Storage } from "./maildir.js";
import {
  allPathsOf,
  effectiveFormat,
  liesIn,
  mailFolderOf,
  type Placement,
  placementContent,
  placementOf,
  requireNotRoot,
  usualPlacement,
} from "./placement.js";
import { overlapTest } from "./sharing.js";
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

export function applied(before: Placement, change: StorageChange, usual: Placement, root: string): Placement {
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

export function locationOf(placement: Placement, storage: Storage): string {
  return formatText(effectiveFormat(placement, storage), mailFolderOf(placement, storage));
}

/** The paths may be any at all, so this loads every account. */
export function requireUnshared(mail: MailEditor, own: Entry | undefined, paths: readonly string[]): void {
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
export function requireFitting(placement: Placement, storage: Storage): void {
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
export function changedContent(before: Placement, after: Placement, root: string): Content {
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
