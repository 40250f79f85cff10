/**
 * The moment from which an account or an alias counts as inactive. Nothing is written when it comes: whoever asks for
 * the entry's state looks at the clock.
 */
import { formatTime } from "../schema/generalized-time.js";
import { quote } from "../text/input-error.js";
import type { Entry } from "../tree/entry.js";
import type { Content, MailEditor } from "./editor.js";
import { MailError } from "./mail-error.js";
import type { MailTree } from "./mail-tree.js";
import { EXPIRY_ATTRIBUTE } from "./stored-expiry.js";

export { EXPIRY_ATTRIBUTE, readExpiry } from "./stored-expiry.js";

export interface ExpiryInfo {
  /** As `showExpiry` writes it. */
  readonly expires: string | null;
  readonly expired: boolean;
}

const DAY_MS = 86_400_000;
const DAY_AND_TIME = /^(\d{4}-\d\d-\d\d)(?:T((?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d)?(?:Z|[+-]\d\d:\d\d)))?$/;

/** Null for "never". A day is the last on which the address works, and ends at midnight UTC. */
export function parseExpiry(given: string): Date | null {
  const text = given.trim().toUpperCase();
  if (text === "NEVER") return null;
  const [, day = "", time] = DAY_AND_TIME.exec(text) ?? [];
  const moment = new Date(time ? text : Date.parse(day) + DAY_MS);
  // Date takes February 30 for a day in March.
  if (!new Date(day).toJSON()?.startsWith(day) || Number.isNaN(moment.getTime()))
    throw new MailError(
      `${quote(given)} is not a date`,
      'write the last day like 2027-08-31, a moment like 2027-08-31T17:00+02:00, or "never"',
    );
  if (moment.getTime() < 0 || moment.getUTCFullYear() > 9999)
    throw new MailError(
      `${quote(given)} is not between 1970-01-01 and 9999-12-30`,
      'for no expiry, write "never"',
    );
  return moment;
}

/** In a form that `parseExpiry` takes: the last day if the moment is midnight UTC, and else the moment. */
export function showExpiry(moment: number): string {
  if (moment % DAY_MS === 0) return new Date(moment - DAY_MS).toISOString().slice(0, 10);
  return `${new Date(moment).toISOString().slice(0, 19)}Z`;
}

/** Undefined leaves it as it is. */
export function expiryContent(expires: Date | null | undefined): Content {
  return expires === undefined ? {} : { [EXPIRY_ATTRIBUTE]: expires ? formatTime(expires) : undefined };
}

export function expiryInfo(mail: MailTree, entry: Entry): ExpiryInfo {
  const moment = mail.expiryOf(entry);
  return { expires: moment === undefined ? null : showExpiry(moment), expired: mail.hasExpired(entry) };
}

/** For a line of a command's output. */
export function describeExpiry({ expires, expired }: ExpiryInfo): string {
  if (expires === null) return "";
  return `${expires.includes("T") ? expires : `after ${expires} (UTC)`}${expired ? ", which has passed" : ""}`;
}

/** After a change that may not do what was meant. `active` is what was asked for. */
export function warnOfExpiry(
  mail: MailEditor,
  before: Entry | undefined,
  after: Entry,
  active: boolean | undefined,
): void {
  const moment = mail.expiryOf(after);
  if (moment === undefined) return;
  const name = mail.nameOf(after);
  const isNew = !before || mail.expiryOf(before) !== moment;
  if (mail.hasExpired(after) && (isNew || (active && mail.flag(after, "active"))))
    mail.warnings.push(
      `${name} has expired (${showExpiry(moment)}), so it is inactive until that is changed`,
    );
  for (const holder of isNew ? mail.aliasesOf(after) : [])
    mail.warnings.push(`${mail.nameOf(holder)} goes on sending mail to ${name} after it has expired`);
}
