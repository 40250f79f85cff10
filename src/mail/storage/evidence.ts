/** What the files in a folder say about the mail there. Undefined stands for "this machine cannot tell". */
import { existsSync, lstatSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { systemCode } from "../../text/input-error.js";
import type { Driver, Location, MailFormat } from "./format.js";

const IS_ROOT = process.getuid?.() === 0;

/** None, if the folder is not there. */
export function namesIn(folder: string): string[] | undefined {
  try {
    if (existsSync(folder)) return readdirSync(folder);
    // It is absent, unless this throws. An import asks 100,000 times, and an exception costs more than the look.
    if (!IS_ROOT) lstatSync(folder, { throwIfNoEntry: false });
    return [];
  } catch (error) {
    return systemCode(error) === "ENOTDIR" ? [] : undefined;
  }
}

/** Of the mailbox whose folder has these names. An mbox has none to know it by. */
export function driverOf(names: readonly string[]): Driver | undefined {
  if (names.includes("cur")) return "maildir";
  if (!names.includes("mailboxes")) return undefined;
  return names.includes("storage") ? "mdbox" : "sdbox";
}

/** The same, in less time than a listing takes. */
export function driverAt(folder: string): Driver | undefined {
  if (existsSync(`${folder}/cur`)) return "maildir";
  return driverOf(["mailboxes", "storage"].filter((name) => existsSync(`${folder}/${name}`)));
}

const SUBFOLDERS = ["Maildir", "mdbox", "sdbox"];

/** The mailboxes in a home that has the files `names`. */
export function mailboxesIn(home: string, names: readonly string[]): Location[] {
  const inner = SUBFOLDERS.filter((name) => names.includes(name)).map((name) => `${home}/${name}`);
  return [home, ...inner].flatMap((path) => {
    const driver = path === home ? driverOf(names) : driverAt(path);
    // An mdbox that has never had a message looks like an sdbox.
    const isEmptyMdbox = driver === "sdbox" && basename(path) === "mdbox";
    return driver ? { path, format: { driver: isEmptyMdbox ? "mdbox" : driver, options: {} } } : [];
  });
}

export function isMailbox(names: readonly string[], { driver, options }: MailFormat): boolean {
  if (options.INBOX !== undefined && existsSync(options.INBOX)) return true;
  return driver === "mbox" ? names.length > 0 && !driverOf(names) : driverOf(names) === driver;
}

/** Whether a home with these names has scripts. */
export function hasSieve(names: readonly string[]): boolean {
  return names.some((name) => name.includes("sieve"));
}

const IS_MESSAGE: Readonly<Record<Driver, (folder: string, name: string, size: number) => boolean>> = {
  maildir: (folder) => folder === "cur" || folder === "new",
  mdbox: (folder, name) => folder === "storage" && /^m\.\d+$/.test(name),
  sdbox: (_, name) => /^u\.\d+$/.test(name),
  mbox: (_, name, size) => size > 0 && !/^\.|^dovecot/.test(name),
};

function searchMessages(path: string, folder: string, driver: Driver): boolean {
  const found = lstatSync(path, { throwIfNoEntry: false });
  if (!found?.isDirectory())
    return found !== undefined && IS_MESSAGE[driver](folder, basename(path), found.size);
  return readdirSync(path).some((name) => searchMessages(join(path, name), basename(path), driver));
}

/** Whether there is a message in that format, at `path` or below it. */
export function holdsMessages(path: string, driver: Driver): boolean | undefined {
  try {
    // With the slash, a link to the mailbox is followed.
    const isFolder = existsSync(`${path}/`);
    return searchMessages(isFolder ? `${path}/` : path, "", driver);
  } catch {
    return undefined;
  }
}
