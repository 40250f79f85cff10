/** How an account's mail is stored, written like Dovecot's `mail_location` less its path: `mdbox:ALT=/slow/ann`. */
import { quote } from "../../text/input-error.js";
import { MailError } from "../mail-error.js";

export const DRIVERS = ["maildir", "mdbox", "sdbox", "mbox"] as const;
export type Driver = (typeof DRIVERS)[number];

/** The options whose value is a path. */
export const PATH_OPTIONS = ["INBOX", "INDEX", "CONTROL", "ALT"] as const;
export type Option = (typeof PATH_OPTIONS)[number] | "LAYOUT" | "UTF-8";

export interface MailFormat {
  readonly driver: Driver;
  readonly options: Readonly<Partial<Record<Option, string>>>;
}

export interface Location {
  readonly path: string;
  readonly format: MailFormat;
}

/** These change neither which mail a user sees, nor its flags. */
const TUNING = /^(?:VOLATILEDIR|INDEXCACHE|INDEXPVT|LISTINDEX|ITERINDEX|ALTNOCHECK|NO-NOSELECT)$/;

/** Absolute, and in normal form. A relative one lies below `root`. */
export function parsePath(given: string, root: string): string {
  if (/[^ -~]/.test(given))
    throw new MailError(`the path ${quote(given)} has a character that is not printable ASCII`);
  if (given.startsWith("~")) throw new MailError(`the path ${quote(given)} cannot begin with "~"`);
  const whole = given.startsWith("/") ? given : `${root}/${given}`;
  if (!/\/[/.]/.test(whole)) return whole.length > 1 && whole.endsWith("/") ? whole.slice(0, -1) : whole;
  const steps = whole.split("/").filter((step) => step !== "" && step !== ".");
  if (steps.includes("..")) throw new MailError(`the path ${quote(given)} has ".." in it`);
  return `/${steps.join("/")}`;
}

/** At each colon, but for "::", which stands for a colon in a path. */
export function splitLocation(text: string): string[] {
  return (text.match(/(?:[^:]|::)+/g) ?? []).map((part) => part.replaceAll("::", ":"));
}

export function parseDriver(name: string): Driver {
  const driver = DRIVERS.find((one) => one === name.toLowerCase().replace(/^dbox$/, "sdbox"));
  if (driver) return driver;
  throw new MailError(`${quote(name)} is not a mail format`, `give one of ${DRIVERS.join(", ")}`);
}

export function layoutOf({ driver, options }: MailFormat): string {
  return options.LAYOUT ?? (driver === "maildir" ? "maildir++" : "fs");
}

/** `pathOf` reads the value of an option that names a path. */
export function parseOptions(
  driver: Driver,
  parts: readonly string[],
  pathOf: (given: string) => string,
): MailFormat {
  const options: Partial<Record<Option, string>> = {};
  const usualLayout = layoutOf({ driver, options });
  for (const part of parts) {
    const [, name = "", value = ""] = /^([^=]*)=?(.*)$/s.exec(part) ?? [];
    if (TUNING.test(name) || part === "INDEX=MEMORY" || part.toLowerCase() === `layout=${usualLayout}`)
      continue;
    const withPath = PATH_OPTIONS.find((one) => one === name);
    if (withPath && value !== "") options[withPath] = pathOf(value);
    else if (name === "LAYOUT" && /^(?:fs|maildir\+\+)$/i.test(value)) options.LAYOUT = value.toLowerCase();
    else if (part === "UTF-8") options[part] = "";
    else
      throw new MailError(
        `mailtree cannot pass ${quote(part)} on to Dovecot`,
        "it knows INBOX=, INDEX=, CONTROL=, ALT=, LAYOUT=fs, LAYOUT=maildir++ and UTF-8",
      );
  }
  return { driver, options };
}

function absolutePath(given: string): string {
  if (!given.startsWith("/")) throw new MailError(`expected an absolute path, not ${quote(given)}`);
  return parsePath(given, "/");
}

export function parseFormat(text: string): MailFormat {
  const [driver = "", ...parts] = splitLocation(text.trim());
  return parseOptions(parseDriver(driver), parts, absolutePath);
}

/** With `path`, it is a `mail_location`. */
export function formatText({ driver, options }: MailFormat, path?: string): string {
  if (path === undefined && Object.keys(options).length === 0) return driver;
  const parts = Object.entries(options).map(([name, value]) => (value ? `${name}=${value}` : name));
  return [driver, ...(path === undefined ? [] : [path]), ...parts]
    .map((part) => part.replaceAll(":", "::"))
    .join(":");
}

export function pathsIn({ options }: MailFormat): string[] {
  return PATH_OPTIONS.map((name) => options[name]).filter((path) => path !== undefined);
}

/** Whether IMAP would show a home inside the mail's folder as one of the user's folders. */
export function showsEveryFolder(format: MailFormat): boolean {
  return (format.driver === "mbox" || format.driver === "maildir") && layoutOf(format) === "fs";
}
