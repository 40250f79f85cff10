/** An account's out-of-office reply. */

import { requireAccount, requireLiveAccount } from "../../mail/accounts.js";
import type { MailTree } from "../../mail/mail-tree.js";
import {
  parseDay,
  parseMessage,
  parseSubject,
  requireInOrder,
  vacationContent,
  vacationOf,
} from "../../mail/vacation.js";
import { sheet } from "../../text/layout.js";
import type { Entry } from "../../tree/entry.js";
import { ADDRESS, required, text, unlessEmpty } from "../fields.js";
import { type Field, type Operation, operation } from "../operation.js";
import { shape } from "../shapes.js";

export interface VacationInfo {
  readonly address: string;
  readonly active: boolean;
  readonly subject: string;
  readonly message: string;
  readonly from: string | null;
  readonly until: string | null;
  readonly repliesAreSent: false;
}

const VACATION = shape<VacationInfo>("Vacation", {
  address: "string",
  active: "boolean",
  subject: "string",
  message: "string",
  from: "string or null",
  until: "string or null",
  repliesAreSent: "boolean",
});

export const NOT_SENT = "mailtree stores the text, but does not send the replies yet.";

function infoOf(mail: MailTree, account: Entry): VacationInfo {
  const { active = false, subject = "", message = "", from, until } = vacationOf(mail, account) ?? {};
  const days = { from: from ?? null, until: until ?? null };
  return { address: mail.nameOf(account), active, subject, message, ...days, repliesAreSent: false };
}

function show({ address, active, subject, message, from, until }: VacationInfo): string[] {
  if (!active && !subject && !message) return [`${address} has no out-of-office reply.`];
  const fields = {
    Reply: active ? "on" : "off",
    From: from ?? "",
    Until: until ?? "",
    Subject: subject,
    Message: message
      .replaceAll("\t", "    ")
      .split(/\r?\n/)
      .map((line) => line || " "),
  };
  return [...sheet(address, fields), NOT_SENT];
}

function day(about: string, label: string): Field<string> {
  const more = {
    label,
    valueName: "date",
    placeholder: "YYYY-MM-DD",
    hint: "Optional.",
    fromWeb: unlessEmpty,
  };
  return { ...text(`${about}, as YYYY-MM-DD`, more), read: parseDay };
}

export const setVacation: Operation<VacationInfo> = operation({
  summary: "Store an out-of-office reply, and switch it on; mailtree does not send it yet",
  role: "owner",
  fields: {
    address: ADDRESS,
    subject: required({ ...text("The subject, on one line", { label: "Subject" }), read: parseSubject }),
    message: required({
      ...text("The text, on any number of lines", { label: "Message" }),
      read: parseMessage,
    }),
    from: day("The first day", "First day"),
    until: day("The last day", "Last day"),
  },
  run: (context, { address, ...given }) =>
    context.changeAndLook((mail) => {
      const vacation = { active: true, ...given };
      requireInOrder(vacation);
      const account = mail.change(requireLiveAccount(mail, address), vacationContent(vacation));
      // In the last time zone, a day ends twelve hours after it does in UTC.
      if (given.until && Date.parse(`${given.until}T24:00-12:00`) < mail.now.getTime())
        mail.warnings.push(`the last day, ${given.until}, has passed`);
      return account;
    }, infoOf),
  route: "PUT /accounts/:address/vacation",
  returns: VACATION,
  blames: "until",
  command: {
    usage: "user vacation set <address>",
    examples: ['ann@example.org --subject "Away" --message "I am back on Monday." --until 2027-08-29'],
    show,
  },
  form: {
    button: "Save and switch on",
    done: () => ({ message: "Saved the reply, which is not sent yet" }),
  },
});

export const getVacation: Operation<VacationInfo> = operation({
  summary: "Show an account's out-of-office reply",
  role: "owner",
  fields: { address: ADDRESS },
  run: (context, { address }) => context.look((mail) => infoOf(mail, requireAccount(mail, address))),
  route: "GET /accounts/:address/vacation",
  returns: VACATION,
  command: { usage: "user vacation info <address>", show },
});

export const endVacation: Operation<VacationInfo> = operation({
  summary: "Switch an out-of-office reply off, and keep its text",
  role: "owner",
  fields: { address: ADDRESS },
  run: (context, { address }) =>
    context.changeAndLook(
      (mail) => mail.change(requireLiveAccount(mail, address), { mailtreeVacationActive: undefined }),
      infoOf,
    ),
  route: "DELETE /accounts/:address/vacation",
  returns: VACATION,
  command: {
    usage: "user vacation off <address>",
    show: ({ address, subject, message }) => [
      `The out-of-office reply of ${address} is off.${subject || message ? " Its text is kept." : ""}`,
    ],
  },
  form: { button: "Switch off", done: () => ({ message: "Switched the reply off, and kept its text" }) },
});
