/** Where an account's mail lies, in which format and as whose files; and the attributes that say so. */
import type { Entry } from "../../tree/entry.js";
import { type Address, mailboxOf } from "../address.js";
import type { Content } from "../editor.js";
import { MailError } from "../mail-error.js";
import type { MailTree } from "../mail-tree.js";
import { formatText, type MailFormat, parseFormat, pathsIn } from "./format.js";
import type { Storage } from "./maildir.js";

/** What is undefined follows the site. */
export interface Placement {
  readonly path: string;
  readonly format?: MailFormat | undefined;
  /** Dovecot's, with the Sieve scripts. */
  readonly home?: string | undefined;
  readonly uid?: number | undefined;
  readonly gid?: number | undefined;
}

/** Dovecot's default for `first_valid_uid`. */
export const FIRST_VALID_UID = 500;

const MAX_ID = 2 ** 32 - 2;

export function requireId(name: "uid" | "gid", id: number): number {
  if (id === 0) throw new MailError(`the ${name} cannot be 0, since no mail server delivers as root`);
  if (!Number.isInteger(id) || id < 0 || id > MAX_ID)
    throw new MailError(`the ${name} must be a number from 1 to ${MAX_ID}`);
  return id;
}

/** Whether `path` is `folder`, or lies in it. */
export function liesIn(path: string, folder: string): boolean {
  return path.startsWith(folder) && (folder === "/" || (path[folder.length] ?? "/") === "/");
}

export function requireNotRoot(path: string, root: string): void {
  if (liesIn(root, path))
    throw new MailError(`${path} cannot be one account's folder, since it is or holds the mail root`);
}

/** Where a new account's mail goes. */
export function usualPlacement({ root, format, mailboxRoot }: Storage, address: Address): Placement {
  const folder = `${root}/${mailboxOf(address).slice(0, -1)}`;
  if (mailboxRoot === "" || (format !== "maildir" && mailboxRoot === format)) return { path: folder };
  const own = format === "maildir" ? undefined : { driver: format, options: {} };
  return { path: `${folder}/${mailboxRoot}`, format: own };
}

export function effectiveFormat({ format }: Placement, storage: Storage): MailFormat {
  return format ?? { driver: storage.format, options: {} };
}

/** The folder that Dovecot opens. The site's mdbox or sdbox is a subfolder of that name. */
export function mailFolderOf({ path, format }: Placement, storage: Storage): string {
  return format || storage.format === "maildir" ? path : `${path}/${storage.format}`;
}

/** All that is the account's own on disk, but for its home. */
export function mailPathsOf({ path, format }: Placement): string[] {
  return format ? [path, ...pathsIn(format)] : [path];
}

export function allPathsOf(placement: Placement): string[] {
  return placement.home ? [...mailPathsOf(placement), placement.home] : mailPathsOf(placement);
}

/** Without those that lie in another. */
export function outermost(paths: readonly string[]): string[] {
  const all = new Set(paths);
  const isInner = (path: string): boolean =>
    path.split("/").some((_, index, steps) => index > 0 && all.has(steps.slice(0, index).join("/")));
  return [...all].filter((path) => !isInner(path));
}

/** Undefined, too, for a value that came by LDIF and cannot be read. `check` names those. */
function readFormat(stored: string | undefined): MailFormat | undefined {
  try {
    return stored === undefined ? undefined : parseFormat(stored);
  } catch (error) {
    if (error instanceof MailError) return undefined;
    throw error;
  }
}

export function placementOf(mail: MailTree, account: Entry): Placement {
  const id = (name: string): number | undefined => {
    const text = mail.text(account, name);
    return text === undefined ? undefined : Number(text);
  };
  return {
    path: mail.mailPathOf(account),
    format: readFormat(mail.text(account, "mailtreeMailFormat")),
    home: mail.text(account, "mailtreeHome"),
    uid: id("uidNumber"),
    gid: id("gidNumber"),
  };
}

/** `mailbox` is relative to the first of `roots` that holds it, so that no two accounts have the same. */
export function placementContent({ path, format, home, uid, gid }: Placement, ...roots: string[]): Content {
  const root = roots.find((one) => liesIn(path, one)) ?? "/";
  return {
    homeDirectory: root,
    mailbox: `${path.slice(root === "/" ? 1 : root.length + 1)}/`,
    mailtreeMailFormat: format && formatText(format),
    mailtreeHome: home,
    uidNumber: uid?.toString(),
    gidNumber: gid?.toString(),
  };
}
