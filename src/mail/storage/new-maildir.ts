/** Makes a new account's Maildir, if that lies in real folders below the mail root. All else is left to Dovecot. */
import { chmodSync, lchownSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { messageOf, systemCause, type Warn } from "../../text/input-error.js";
import { MailError } from "../mail-error.js";
import { formatText } from "./format.js";
import { hasRoot, type Owner, ownerOf, type Storage, survey } from "./maildir.js";
import { effectiveFormat, type Placement } from "./placement.js";

/** IMAP's modified UTF-7 (RFC 3501, section 5.1.3). */
function toImapName(name: string): string {
  return name.replace(/&|[^ -~]+/g, (run) => {
    const base64 = run === "&" ? "" : Buffer.from(run, "utf16le").swap16().toString("base64");
    return `&${base64.replace(/=+$/, "").replaceAll("/", ",")}-`;
  });
}

function fill(folder: string, { mode, folders, subscribe }: Storage, own: (path: string) => void): void {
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
  if (names.length === 0 || !subscribe) return;
  write(join(folder, "subscriptions"), `${names.join("\n")}\n`);
  write(join(folder, "courierimapsubscribed"), names.map((name) => `INBOX.${name}\n`).join(""));
}

/** The first below the root is the domain's, which all its accounts pass through. The others are the account's. */
function makeParents(storage: Storage, path: string, site: Owner, account: Owner): void {
  const steps = relative(storage.root, dirname(path)).split("/").filter(Boolean);
  for (const index of steps.keys()) {
    const folder = join(storage.root, ...steps.slice(0, index + 1));
    // Another command may be making it too, and only the one that did is told so.
    if (!mkdirSync(folder, { recursive: true })) continue;
    const { uid, gid } = index === 0 ? site : account;
    chmodSync(folder, index === 0 ? storage.domainMode : storage.mode);
    lchownSync(folder, uid, gid);
  }
}

/** Whole or not at all. */
function createMaildir(storage: Storage, path: string, site: Owner, account: Owner): void {
  const own = (one: string): void => lchownSync(one, account.uid, account.gid);
  let staging: string | undefined;
  try {
    // Built where nobody else can put a link in the way.
    staging = mkdtempSync(join(storage.root, ".new-"));
    const folder = join(staging, "maildir");
    mkdirSync(folder);
    fill(folder, storage, own);
    chmodSync(folder, storage.mode);
    own(folder);
    makeParents(storage, path, site, account);
    renameSync(folder, path);
  } catch (error) {
    throw new MailError(`cannot make ${path}: ${systemCause(error)}`);
  } finally {
    if (staging) rmSync(staging, { recursive: true, force: true });
  }
}

/**
 * Looks up the owner at once, so that a bad setting changes nothing. A Maildir that cannot be made is only a
 * warning: the account exists by then, and Dovecot and Postfix make the folder when they need it.
 */
export function maildirMaker(storage: Storage, warn: Warn): (placement: Placement) => void {
  const site = hasRoot(storage.root) ? ownerOf(storage) : undefined;
  let warned = false;
  return (placement) => {
    if (!site || formatText(effectiveFormat(placement, storage)) !== "maildir") return;
    try {
      const place = survey(storage.root, placement.path);
      if (place.kind !== "absent") return;
      const account = { uid: placement.uid ?? site.uid, gid: placement.gid ?? site.gid };
      createMaildir(storage, place.path, site, account);
      if (account.uid !== 0 || warned) return;
      warned = true;
      warn("the Maildir belongs to root, as which no mail server delivers; set storage.owner");
    } catch (error) {
      warn(messageOf(error));
    }
  };
}
