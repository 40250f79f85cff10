/** What a purge does with files: finds the mail, archives it, and removes it. */
import { spawnSync } from "node:child_process";
import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { messageOf, systemCause, type Warn } from "../../text/input-error.js";
import { MailError } from "../mail-error.js";
import { hasRoot, removeMail, survey } from "./maildir.js";
import { liesIn, outermost } from "./placement.js";
import type { Due } from "./purge.js";

export interface Condemned extends Due {
  /** Those of its paths that are real folders below the mail root. */
  readonly folders: readonly string[];
}

export function withFolders(root: string, due: readonly Due[], warn: Warn): Condemned[] {
  const isHere = hasRoot(root);
  if (!isHere && due.some(({ paths }) => paths.length > 0))
    warn(`the mail root ${root} is not on this machine, so no mail is archived or removed`);
  return due.map((one) => {
    const places = (isHere ? one.paths : []).map((path) => ({ asked: path, ...survey(root, path) }));
    const folders = outermost(places.flatMap((place) => (place.kind === "folder" ? place.path : [])));
    for (const place of places) {
      const goesAnyway = folders.some((folder) => liesIn(resolve(place.asked), folder));
      if (place.kind === "unsafe" && !goesAnyway)
        warn(`the mail of ${one.name} is left alone: ${place.cause}`);
    }
    return { ...one, folders };
  });
}

function durably(path: string, flags: string, write: (descriptor: number) => void): void {
  const descriptor = openSync(path, flags, 0o600);
  try {
    write(descriptor);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** The system's tar keeps owners, times and hard links, stores a link as a link, and fails if a file changes. */
function tar(root: string, folders: readonly string[], descriptor: number): void {
  const input = folders.map((folder) => `./${relative(root, folder)}\0`).join("");
  const { status, error, stderr } = spawnSync("tar", ["-czf", "-", "-C", root, "--null", "-T", "-"], {
    input,
    stdio: ["pipe", descriptor, "pipe"],
  });
  if (status !== 0) throw new Error(stderr?.toString().trim() || `tar: ${messageOf(error)}`);
}

/** Writes the entries as LDIF and the mail as a .tar.gz. If any of it fails, none of it is left. */
export function archive(root: string, all: readonly Condemned[], folder: string, now: Date): string[] {
  const written: string[] = [];
  const create = (path: string, write: (descriptor: number) => void): void =>
    durably(path, "wx", (descriptor) => {
      written.push(path);
      write(descriptor);
    });
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const real = `${realpathSync(folder)}/`;
    if (all.some(({ folders }) => folders.some((one) => real.startsWith(`${realpathSync(one)}/`))))
      throw new Error("it lies in mail that is to be removed");
    for (const { name, ldif, folders } of all) {
      let stem = join(
        folder,
        `${name.replace(/[^\w@.+-]|^[.-]/g, "_")}-${now.toISOString().replace(/[-:]|\.\d+/g, "")}`,
      );
      while (existsSync(`${stem}.ldif`)) stem += "_";
      create(`${stem}.ldif`, (descriptor) => writeFileSync(descriptor, ldif, "latin1"));
      if (folders.length > 0) create(`${stem}.tar.gz`, (descriptor) => tar(root, folders, descriptor));
    }
    durably(folder, "r", () => {});
    return written;
  } catch (error) {
    for (const path of written) rmSync(path, { force: true });
    throw new MailError(`cannot archive to ${folder}: ${systemCause(error)}`, "nothing was purged");
  }
}

/** A folder is moved within its parent, and then emptied. */
export function requireRemovable(all: readonly Condemned[]): void {
  for (const folder of all.flatMap(({ folders }) => folders)) {
    try {
      for (const path of [dirname(folder), folder]) accessSync(path, constants.W_OK | constants.X_OK);
    } catch {
      throw new MailError(
        `the server may not remove ${folder}, so nothing was purged; use the command "mailtree purge" as the mail's owner`,
      );
    }
  }
}

/** Goes on after a failure, and returns a message for each. */
export async function removeFolders(root: string, all: readonly Condemned[]): Promise<string[]> {
  const failures: string[] = [];
  for (const folder of all.flatMap(({ folders }) => folders)) {
    try {
      // An archive takes time, so this looks again.
      if (survey(root, folder).kind === "folder") await removeMail(root, folder);
    } catch (error) {
      failures.push(`cannot remove ${folder}: ${systemCause(error)}`);
    }
  }
  return failures;
}
