/** Mail folders on this machine. Nothing here follows a link, or changes what lies outside the mail root. */
import { execFileSync } from "node:child_process";
import {
  existsSync,
  lstatSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmdirSync,
  type Stats,
  statSync,
} from "node:fs";
import { rm } from "node:fs/promises";
import { basename, dirname, join, relative, resolve } from "node:path";
import { quote, systemCause, systemCode } from "../../text/input-error.js";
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
  /** Whether the mail servers may work out the folder from the address, rather than ask the directory. */
  readonly byAddress: boolean;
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

/** The bytes in a file, or in the files below a folder. */
function diskUsage(path: string): number {
  const found = look(path);
  if (!found?.isDirectory()) return found?.isFile() ? found.size : 0;
  return readdirSync(path).reduce((bytes, name) => bytes + diskUsage(join(path, name)), 0);
}

/** A path outside the mail root is surveyed from the folder above it. */
export function usageOf(root: string, path: string): number {
  const base = path.startsWith(`${root}/`) ? root : dirname(path);
  if (base === root ? !hasRoot(root) : !existsSync(base))
    throw new MailError(
      `${base === root ? "the mail root " : ""}${base} is not on this machine, so there is nothing to sum`,
    );
  const place = survey(base, path);
  if (place.kind === "unsafe" && !look(path)?.isFile()) throw new MailError(place.cause);
  try {
    return diskUsage(path);
  } catch (error) {
    throw new MailError(`cannot read ${path}: ${systemCause(error)}`);
  }
}

/** It is first moved where nobody else can swap a folder in it for a link. */
export async function removeMail(root: string, folder: string): Promise<void> {
  const trash = mkdtempSync(join(dirname(folder), ".purged-"));
  renameSync(folder, join(trash, basename(folder)));
  await rm(trash, { recursive: true });
  for (let above = dirname(folder); above !== root && readdirSync(above).length === 0; above = dirname(above))
    rmdirSync(above);
}
