/** An account's out-of-office reply. */

import { siteSendsReplies, whyUnanswered } from "../../check/vacation.js";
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
import type { Context } from "../context.js";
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
  /** Whether mail would be answered while the reply is on, and within its days. */
  readonly repliesAreSent: boolean;
  readonly whyNotSent: string | null;
}

const VACATION = shape<VacationInfo>("Vacation", {
  address: "string",
  active: "boolean",
  subject: "string",
  message: "string",
  from: "string or null",
  until: "string or null",
  repliesAreSent: "boolean",
  whyNotSent: "string or null",
});

const NOT_SET_UP =
  'the mail server is not set up for them; the site\'s administrator has to run "mailtree client-config dovecot", and then "mailtree check"';

function infoOf({ site, metadata }: Context, mail: MailTree, account: Entry): VacationInfo {
  const { active = false, subject = "", message = "", from, until } = vacationOf(mail, account) ?? {};
  const days = { from: from ?? null, until: until ?? null };
  const whyNotSent =
    whyUnanswered(mail, account) ?? (siteSendsReplies(site, mail, account, metadata) ? null : NOT_SET_UP);
  const sending = { repliesAreSent: whyNotSent === null, whyNotSent };
  return { address: mail.nameOf(account), active, subject, message, ...days, ...sending };
}

export function notSent({ whyNotSent }: VacationInfo): string[] {
  return whyNotSent ? [`No replies are sent: ${whyNotSent}.`] : [];
}

function show(info: VacationInfo): string[] {
  const { address, active, subject, message, from, until } = info;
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
  return [...sheet(address, fields), ...notSent(info)];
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
  summary: "Write an out-of-office reply, and switch it on",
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
    context.changeAndLook(
      (mail) => {
        const vacation = { active: true, ...given };
        requireInOrder(vacation);
        const account = mail.change(requireLiveAccount(mail, address), vacationContent(vacation));
        // In the last time zone, a day ends twelve hours after it does in UTC.
        if (given.until && Date.parse(`${given.until}T24:00-12:00`) < mail.now.getTime())
          mail.warnings.push(`the last day, ${given.until}, has passed`);
        return account;
      },
      (mail, account) => infoOf(context, mail, account),
    ),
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
    done: () => ({ message: "Saved the reply" }),
  },
});

export const getVacation: Operation<VacationInfo> = operation({
  summary: "Show an account's out-of-office reply",
  role: "owner",
  fields: { address: ADDRESS },
  run: (context, { address }) => context.look((mail) => infoOf(context, mail, requireAccount(mail, address))),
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
      (mail, account) => infoOf(context, mail, account),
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
