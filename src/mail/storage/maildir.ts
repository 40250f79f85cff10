/** Mail folders on this machine. Nothing here follows a link, or touches what lies outside the mail root. */
import { execFileSync } from "node:child_process";
import {
  chmodSync,
  lchownSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmdirSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from "node:fs";
import { rm } from "node:fs/promises";
import { basename, dirname, join, relative, resolve } from "node:path";
import { messageOf, quote, systemCause, systemCode, type Warn } from "../../text/input-error.js";
import { type Address, mailboxOf } from "../address.js";
import { MailError } from "../mail-error.js";

export const STORAGE_FORMATS = ["maildir", "mdbox", "sdbox"] as const;

export interface Storage {
  readonly root: string;
  /** "user", "user:group", or their numbers. Without it, whoever owns the root. */
  readonly owner: string | undefined;
  readonly mode: number;
  readonly domainMode: number;
  /** The subfolder of a new account's folder that holds its mail, or "". */
  readonly mailboxRoot: string;
  readonly folders: readonly string[];
  readonly subscribe: boolean;
  readonly format: (typeof STORAGE_FORMATS)[number];
}

export interface Owner {
  readonly uid: number;
  readonly gid: number;
}

export function hasRoot(root: string): boolean {
  try {
    return statSync(root).isDirectory();
  } catch (error) {
    if (systemCode(error) === "ENOENT" || systemCode(error) === "ENOTDIR") return false;
    throw new MailError(
      `cannot read the mail root ${root}: ${systemCause(error)}`,
      "run mailtree as a user who can, or change storage.base",
    );
  }
}

/** The fields of a line of getent(1). */
export function lookUpName(database: "passwd" | "group", name: string): string[] | undefined {
  try {
    return execFileSync("getent", [database, "--", name], { encoding: "utf8" }).split(":");
  } catch {
    return undefined;
  }
}

/** Undefined if nothing says who it is. */
export function ownerOf({ root, owner }: Storage): Owner | undefined {
  if (owner === undefined) return hasRoot(root) ? statSync(root) : undefined;
  const [user = "", group] = owner.split(":");
  const account = lookUpName("passwd", user);
  const uid = /^\d+$/.test(user) ? user : account?.[2];
  const gid =
    group === undefined
      ? (account?.[3] ?? uid)
      : /^\d+$/.test(group)
        ? group
        : lookUpName("group", group)?.[2];
  if (uid === undefined || gid === undefined)
    throw new MailError(
      `storage.owner is ${quote(owner)}, which this machine does not know`,
      "give numbers, as in 5000:5000",
    );
  return { uid: Number(uid), gid: Number(gid) };
}

function look(path: string): Stats | undefined {
  try {
    return lstatSync(path, { throwIfNoEntry: false });
  } catch (error) {
    throw new MailError(
      `cannot read ${path}: ${systemCause(error)}`,
      "run mailtree as root, or as the owner of the mail",
    );
  }
}

export type Place =
  | { readonly kind: "folder" | "absent"; readonly path: string }
  | { readonly kind: "unsafe"; readonly cause: string };

/** What is at `path`, which is either absolute or below the root. */
export function survey(root: string, path: string): Place {
  const inside = relative(root, resolve(root, path));
  const steps = inside.split("/");
  if (inside === "" || steps[0] === ".." || path.split("/").includes(".."))
    return { kind: "unsafe", cause: `${path} is not below the mail root ${root}` };
  for (let depth = 1; depth <= steps.length; depth++) {
    const step = join(root, ...steps.slice(0, depth));
    const found = look(step);
    if (!found) return { kind: "absent", path: join(root, inside) };
    if (!found.isDirectory())
      return { kind: "unsafe", cause: `${step} is ${found.isSymbolicLink() ? "a link" : "not a folder"}` };
  }
  return { kind: "folder", path: join(root, inside) };
}

/** Whether something is there that a new account would inherit. Throws where that would lie behind a link. */
export function isOccupied(root: string, mailbox: string): boolean {
  const place = hasRoot(root) ? survey(root, mailbox) : undefined;
  if (place?.kind === "unsafe")
    throw new MailError(
      `${place.cause}, and mailtree makes mailboxes only in real folders`,
      "replace it, or add --adopt to leave it as it is",
    );
  return place?.kind === "folder";
}

/** IMAP's modified UTF-7 (RFC 3501, section 5.1.3). */
function toImapName(name: string): string {
  return name.replace(/&|[^ -~]+/g, (run) => {
    const base64 = run === "&" ? "" : Buffer.from(run, "utf16le").swap16().toString("base64");
    return `&${base64.replace(/=+$/, "").replaceAll("/", ",")}-`;
  });
}

function fill(folder: string, { mode, folders }: Storage, own: (path: string) => void): void {
  const make = (path: string): void => {
    mkdirSync(path);
    chmodSync(path, mode);
    own(path);
  };
  const write = (path: string, text: string): void => {
    writeFileSync(path, text, { flag: "wx", mode: mode & 0o666 });
    chmodSync(path, mode & 0o666);
    own(path);
  };
  const names = folders.map(toImapName);
  for (const path of [folder, ...names.map((name) => join(folder, `.${name}`))]) {
    if (path !== folder) make(path);
    for (const part of ["cur", "new", "tmp"]) make(join(path, part));
    if (path !== folder) write(join(path, "maildirfolder"), "");
  }
  if (names.length === 0) return;
  write(join(folder, "subscriptions"), `${names.join("\n")}\n`);
  write(join(folder, "courierimapsubscribed"), names.map((name) => `INBOX.${name}\n`).join(""));
}

/** Makes a Maildir where there is none, whole or not at all. For the other formats, Dovecot does that. */
function createMaildir(storage: Storage, mailbox: string, owner: Owner): string | undefined {
  const place =
    storage.format === "maildir" && hasRoot(storage.root) ? survey(storage.root, mailbox) : undefined;
  if (place?.kind !== "absent") return undefined;
  const own = (path: string): void => lchownSync(path, owner.uid, owner.gid);
  let staging: string | undefined;
  try {
    // Built where nobody else can put a link in the way.
    staging = mkdtempSync(join(storage.root, ".new-"));
    const folder = join(staging, "maildir");
    mkdirSync(folder);
    fill(folder, storage, own);
    chmodSync(folder, storage.mode);
    own(folder);
    const parent = dirname(place.path);
    // Another command may be making it too, and only the one that did is told so.
    if (mkdirSync(parent, { recursive: true })) {
      chmodSync(parent, storage.mode);
      own(parent);
    }
    renameSync(folder, place.path);
    return place.path;
  } catch (error) {
    throw new MailError(`cannot make ${place.path}: ${systemCause(error)}`);
  } finally {
    if (staging) rmSync(staging, { recursive: true, force: true });
  }
}

/** The bytes in the files below a folder. */
function diskUsage(folder: string): number {
  let bytes = 0;
  for (const name of readdirSync(folder)) {
    const found = look(join(folder, name));
    if (found?.isDirectory()) bytes += diskUsage(join(folder, name));
    else if (found?.isFile()) bytes += found.size;
  }
  return bytes;
}

export function usageOf(root: string, path: string): number {
  if (!hasRoot(root))
    throw new MailError(`the mail root ${root} is not on this machine, so there is nothing to sum`);
  const place = survey(root, path);
  if (place.kind === "unsafe") throw new MailError(place.cause);
  try {
    return place.kind === "folder" ? diskUsage(place.path) : 0;
  } catch (error) {
    throw new MailError(`cannot read ${path}: ${systemCause(error)}`);
  }
}

/** It is first moved where nobody else can swap a folder in it for a link. */
export async function removeMail(root: string, folder: string): Promise<void> {
  const trash = mkdtempSync(join(dirname(folder), ".purged-"));
  renameSync(folder, join(trash, basename(folder)));
  await rm(trash, { recursive: true });
  if (dirname(folder) !== root && readdirSync(dirname(folder)).length === 0) rmdirSync(dirname(folder));
}

/**
 * Looks up the owner at once, so that a bad setting changes nothing. A Maildir that cannot be made is only a
 * warning: the account exists by then, and Dovecot and Postfix make the folder when they need it.
 */
export function maildirMaker(storage: Storage, warn: Warn): (address: Address, mailPath: string) => void {
  const owner = hasRoot(storage.root) ? ownerOf(storage) : undefined;
  let warned = false;
  return (address, mailPath) => {
    // An adopted mailbox may lie somewhere else.
    if (`${mailPath}/` !== `${storage.root}/${mailboxOf(address)}`) return;
    try {
      if (!owner || !createMaildir(storage, mailboxOf(address), owner) || owner.uid !== 0 || warned) return;
      warned = true;
      warn("the Maildir belongs to root, as which no mail server delivers; set storage.owner");
    } catch (error) {
      warn(messageOf(error));
    }
  };
}
