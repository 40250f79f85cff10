/** An account's out-of-office reply. replies/ makes the script by which Dovecot sends it. */
import { quote } from "../text/input-error.js";
import type { Entry } from "../tree/entry.js";
import type { Content } from "./editor.js";
import { MailError } from "./mail-error.js";
import type { MailTree } from "./mail-tree.js";

export interface Vacation {
  readonly active: boolean;
  readonly subject: string;
  readonly message: string;
  /** The first and the last day, as YYYY-MM-DD. */
  readonly from?: string | undefined;
  readonly until?: string | undefined;
}

/** In characters. */
const MAX_SUBJECT = 255;
const MAX_MESSAGE = 5000;

/** Null takes it all away. Another system's subject may have line breaks, which no header can hold. */
export function vacationContent(vacation: Vacation | null): Content {
  return {
    mailtreeVacationActive: vacation?.active ? "TRUE" : undefined,
    mailtreeVacationSubject: vacation?.subject.replace(/[\p{Cc}\u2028\u2029]+/gu, " ").trim(),
    mailtreeVacationMessage: vacation?.message.replace(/\r\n?/g, "\n").trimEnd(),
    mailtreeVacationFrom: vacation?.from,
    mailtreeVacationUntil: vacation?.until,
  };
}

export function vacationOf(mail: MailTree, account: Entry): Vacation | null {
  const active = mail.text(account, "mailtreeVacationActive") === "TRUE";
  const subject = mail.text(account, "mailtreeVacationSubject") ?? "";
  const message = mail.text(account, "mailtreeVacationMessage") ?? "";
  const from = mail.text(account, "mailtreeVacationFrom");
  const until = mail.text(account, "mailtreeVacationUntil");
  return active || subject || message || from || until ? { active, subject, message, from, until } : null;
}

function bounded(what: string, text: string, most: number): string {
  if (text.trim() === "") throw new MailError(`the ${what} is empty`);
  if (text.length > 2 * most || [...text].length > most)
    throw new MailError(`the ${what} has more than ${most} characters`);
  return text;
}

export function parseSubject(text: string): string {
  if (/[\p{Cc}\u2028\u2029]/u.test(text))
    throw new MailError("the subject has a line break or another control character");
  return bounded("subject", text, MAX_SUBJECT).trim();
}

export function parseMessage(given: string): string {
  const text = given.replaceAll("\r\n", "\n");
  if (/[^\P{Cc}\n\t]/u.test(text))
    throw new MailError("the message has a control character that is neither a line break nor a tab");
  return bounded("message", text, MAX_MESSAGE).trimEnd();
}

export function parseDay(text: string): string {
  // Date takes February 30 for a day in March.
  if (/^\d{4}-\d\d-\d\d$/.test(text) && new Date(text).toJSON()?.startsWith(text)) return text;
  throw new MailError(`${quote(text)} is not a date`, "write it as YYYY-MM-DD, such as 2027-08-31");
}

export function requireInOrder({ from, until }: Vacation): void {
  if (from && until && until < from)
    throw new MailError(`the last day, ${until}, is before the first, ${from}`);
}
