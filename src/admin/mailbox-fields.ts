/** Quota, services and transport: a domain sets them, and an account follows it or has its own. */

import { hasQuotaCap } from "../mail/domains/caps.js";
import type { MailboxSettings } from "../mail/mail-tree.js";
import { formatSize, parseQuota } from "../mail/quota.js";
import { DEFAULT_TRANSPORT, parseServices, parseTransport } from "../mail/values.js";
import { InputError } from "../text/input-error.js";
import { count } from "./fields.js";
import type { Field } from "./operation.js";
import type { Property } from "./shapes.js";

type MailboxFields<Inherit> = {
  readonly [Part in keyof MailboxSettings]: Field<MailboxSettings[Part] | Inherit>;
};

export const SERVICE_CHOICES: readonly (readonly [string, string])[] = [
  ["imap", "IMAP"],
  ["pop3", "POP3"],
  ["smtp", "Sending (SMTP)"],
  ["sieve", "Sieve"],
];

const OWN: MailboxFields<never> = {
  quota: {
    ...count("Bytes, or a size such as 500M; 0 is unlimited", { valueName: "size", label: "Quota" }),
    read: parseQuota,
    role: "root",
    delegated: hasQuotaCap,
    placeholder: "Unlimited",
    hint: "Such as 500M or 2G.",
  },
  messages: count("The most messages; 0 is unlimited", {
    role: "root",
    label: "Messages",
    placeholder: "Unlimited",
  }),
  services: {
    type: "list",
    about: "Some of imap,pop3,smtp,sieve, or none",
    read: parseServices,
    // A form's boxes come behind a "none", so that something is sent when no box is ticked.
    fromWeb: (given) => given.replace(/^none\n/, "") || "none",
    role: "root",
    valueName: "list",
    label: "Services",
    hint: "These govern logins. Mail is delivered anyway.",
    choices: SERVICE_CHOICES,
  },
  transport: {
    type: "string",
    about: "A Postfix transport, such as smtp:[mx.example.org]",
    read: parseTransport,
    role: "root",
    label: "Transport",
    placeholder: "The server’s default",
    hint: "For Postfix, such as smtp:[mx.example.org].",
  },
};

const INHERITS = /^domain$/im;

function forDomain<T>(field: Field<T>): Field<T> {
  return {
    ...field,
    read(given: string, warn: (message: string) => void): T {
      if (INHERITS.test(given)) throw new InputError('only an account can have the value "domain"');
      return field.read(given, warn);
    },
  };
}

function forAccount<T>({ hint: _, ...field }: Field<T>): Field<T | "domain"> {
  return {
    ...field,
    about: `${field.about}; "domain" follows the domain`,
    read: (given, warn) => (INHERITS.test(given) ? "domain" : field.read(given, warn)),
    fromWeb: field.choices ? field.fromWeb : (given) => given.trim() || "domain",
    choices: field.choices && [["domain", "Follow the domain"], ...field.choices],
  };
}

export const DOMAIN_MAILBOX_FIELDS: MailboxFields<never> = {
  quota: forDomain(OWN.quota),
  messages: forDomain(OWN.messages),
  services: forDomain(OWN.services),
  transport: forDomain(OWN.transport),
};

export const ACCOUNT_MAILBOX_FIELDS: MailboxFields<"domain"> = {
  quota: forAccount(OWN.quota),
  messages: forAccount(OWN.messages),
  services: forAccount(OWN.services),
  transport: forAccount(OWN.transport),
};

export const MAILBOX_PROPERTIES: Readonly<Record<keyof MailboxSettings, Property>> = {
  quota: "integer",
  messages: "integer",
  services: "strings",
  transport: "string",
};

/** For a terminal. */
export function showMailboxSettings({
  quota,
  messages,
  services,
  transport,
}: MailboxSettings): Record<keyof MailboxSettings, string> {
  return {
    quota: quota > 0 ? formatSize(quota) : "unlimited",
    messages: messages > 0 ? String(messages) : "unlimited",
    services: services.join(",") || "none",
    transport: transport && transport !== DEFAULT_TRANSPORT ? transport : "Postfix's default",
  };
}
