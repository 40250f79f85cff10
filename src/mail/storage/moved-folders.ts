/** A rename leaves the mail where it lies, unless the administrator has moved it to the folder of the new name. */
import { existsSync } from "node:fs";
import type { Entry } from "../../tree/entry.js";
import { type Address, splitAddress } from "../address.js";
import type { Content, MailEditor } from "../editor.js";
import { MailError } from "../mail-error.js";
import { formerNamesOf } from "../renames/former-names.js";
import { holdsMessages } from "./evidence.js";
import { PATH_OPTIONS } from "./format.js";
import { hasRoot } from "./maildir.js";
import {
  allPathsOf,
  effectiveFormat,
  liesIn,
  type Placement,
  placementContent,
  placementOf,
} from "./placement.js";
import { folderNameIn, folderNamesOf, retire } from "./retired-folders.js";
import { overlapTest, withoutNumber } from "./sharing.js";

/** Courier's default, which a rename spells out. Only an account with a `mailbox` is found by its folder. */
export const DEFAULT_MAILBOX = "Maildir/";

interface Move {
  readonly account: Entry;
  readonly before: Placement;
  readonly after: Placement;
}

/** With no local part, the domain's. */
function folderOf({ local, domain }: Address): string {
  return local === "" ? domain : `${domain}/${local}`;
}

function hasFolder(path: string, folder: string): boolean {
  return `${path}/`.includes(`/${folder}/`);
}

function moveOf(root: MailEditor, account: Entry, from: string, to: string): Move {
  const moved = (path: string): string => `${path}/`.replace(`/${from}/`, () => `/${to}/`).slice(0, -1);
  const before = placementOf(root, account);
  const { path, home, format } = before;
  const options = { ...format?.options };
  for (const name of PATH_OPTIONS) if (options[name] !== undefined) options[name] = moved(options[name]);
  const after = { path: moved(path), home: home && moved(home), format: format && { ...format, options } };
  return { account, before, after: { ...before, ...after } };
}

function isLeftBehind({ settings }: MailEditor, { before }: Move): boolean {
  return holdsMessages(before.path, effectiveFormat(before, settings.storage).driver) === true;
}

/** For an account whose mail the administrator says they have moved. */
function statedMove(mail: MailEditor, root: MailEditor, account: Entry, from: string, to: string): Move {
  const move = moveOf(root, account, from, to);
  const { before, after } = move;
  if (after.path === before.path)
    mail.warnings.push(
      `the mail of ${root.nameOf(account)} is not in ${from}, so it is still looked for in ${before.path}`,
    );
  else if (isLeftBehind(root, move))
    throw new MailError(`there is still mail in ${before.path}`, `move it to ${after.path} first`);
  return move;
}

/** After an earlier rename, its folder is named after another address, or has a number. */
function presentFolderOf(root: MailEditor, account: Entry, address: Address): string {
  const path = root.mailPathOf(account);
  const name = folderNameIn(root.settings.storage.root, path);
  if (!name || hasFolder(path, folderOf(address))) return folderOf(address);
  const locals = [address.text, ...formerNamesOf(root, account)].map((text) => splitAddress(text)?.local);
  return folderOf(locals.includes(withoutNumber(name.local)) ? name : address);
}

/**
 * The domain's folder may have an earlier name, and may hold the mail of accounts that have left the domain. Where
 * the files can be seen, they say which of all that has been moved.
 */
function domainMoves(mail: MailEditor, own: readonly Entry[], name: string, to: string): Move[] {
  const root = mail.asRoot();
  const base = root.settings.storage.root;
  const names = [name, ...formerNamesOf(root, root.requireDomain(name)).reverse()].filter(
    (one) => one !== to,
  );
  const from = names.find((one) => own.some((account) => hasFolder(root.mailPathOf(account), one))) ?? name;
  const [isOwn, isHere] = [new Set(own), hasRoot(base)];
  return accountsOf(root).flatMap((account) => {
    const path = root.mailPathOf(account);
    if (isOwn.has(account) && hasFolder(path, from)) return statedMove(mail, root, account, from, to);
    const source = names.find((one) => liesIn(path, `${base}/${one}`));
    const move = source === undefined ? undefined : moveOf(root, account, source, to);
    const hasMoved = isHere
      ? move && existsSync(move.after.path) && !existsSync(path)
      : source === from && root.domainNameOf(account) !== from;
    if (move && hasMoved) {
      if (!isOwn.has(account))
        mail.warnings.push(`the mail of ${root.nameOf(account)} is now looked for in ${move.after.path}`);
      return move;
    }
    return isOwn.has(account) ? statedMove(mail, root, account, from, to) : [];
  });
}

function accountsOf(root: MailEditor): Entry[] {
  return [...root.tree.entries()].filter((entry) => root.kindOf(entry) === "account");
}

function freshPathsOf({ before, after }: Move): string[] {
  return allPathsOf(after).filter((path) => !allPathsOf(before).includes(path));
}

function requireUnshared(root: MailEditor, moves: readonly Move[]): void {
  const moving = new Set(moves.map(({ account }) => account));
  const sharerOf = overlapTest(
    root,
    accountsOf(root).filter((account) => !moving.has(account)),
  );
  const arrivals = new Map<string, Move>();
  for (const move of moves) {
    for (const path of freshPathsOf(move)) {
      const earlier = arrivals.get(path);
      const other =
        sharerOf(path) ?? (earlier?.before.path === move.before.path ? undefined : earlier?.account);
      if (other)
        throw new MailError(
          `${path} overlaps the folders of ${root.nameOf(other)}, and two accounts cannot share a mailbox`,
        );
      arrivals.set(path, move);
    }
  }
}

function contentOf(root: MailEditor, { account, after }: Move): Content {
  const usual = root.settings.storage.root;
  const base = root.text(account, "homeDirectory")?.replace(/\/$/, "") || usual;
  const content = placementContent(after, ...[base, usual].filter((one) => one !== after.path));
  // A stored format that cannot be read counts as none, and must not be lost.
  const { mailtreeMailFormat, ...rest } = content;
  return after.format ? content : rest;
}

/** For each account whose storage changes, the attributes that say so. With a domain, it may be one of another. */
export function contentAfterMove(
  mail: MailEditor,
  accounts: readonly Entry[],
  oldName: Address,
  newName: Address,
  moved: boolean = false,
): Map<Entry, Content> {
  const root = mail.asRoot();
  const [from, to] = [folderOf(oldName), folderOf(newName)];
  const contents = new Map<Entry, Content>();
  if (!moved && mail.settings.storage.byAddress && accounts.length > 0)
    throw new MailError(
      `this site's mail servers may work out the folder from the address, and would not find the mail under the new one. ` +
        `The site admin must first move ${from} to ${to} and confirm that, or else switch storage.by_address off`,
      'the flag is --moved, and the command "mailtree config set storage.by_address no"',
    );
  for (const account of accounts)
    if (root.text(account, "mailbox") === undefined) contents.set(account, { mailbox: DEFAULT_MAILBOX });
  if (!moved) return contents;
  const stated =
    oldName.local === ""
      ? domainMoves(mail, accounts, from, to)
      : accounts.map((one) => statedMove(mail, root, one, presentFolderOf(root, one, oldName), to));
  const moves = stated.filter((move) => freshPathsOf(move).length > 0);
  requireUnshared(root, moves);
  for (const move of moves) contents.set(move.account, contentOf(root, move));
  return contents;
}

/** No key leads from a folder to its account where the domain has no dot, so the next owner would not be kept out. */
export function guardUnlistedFolder(root: MailEditor, account: Entry, old: Address): void {
  if (!old.domain.includes("."))
    retire(
      root,
      folderNamesOf(root, account).filter(({ domain }) => domain === old.domain),
    );
}
