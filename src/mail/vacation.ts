/** An account's out-of-office reply. It is stored, and nothing sends it yet. */
import type { Entry } from "../tree/entry.js";
import type { Content } from "./editor.js";
import type { MailTree } from "./mail-tree.js";

export interface Vacation {
  readonly active: boolean;
  readonly subject: string;
  readonly message: string;
  /** The first and the last day, as YYYY-MM-DD. */
  readonly from?: string | undefined;
  readonly until?: string | undefined;
}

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
