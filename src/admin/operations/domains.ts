/** Domains. */

import type { DomainInfo } from "../../mail/domains.js";
import * as domains from "../../mail/domains.js";
import type { MailTask } from "../../mail/editor.js";
import { sheet } from "../../text/layout.js";
import type { Entry } from "../../tree/entry.js";
import type { Context } from "../context.js";
import { count, DOMAIN, flag, text, yesOrNo } from "../fields.js";
import { DOMAIN_MAILBOX_FIELDS, MAILBOX_PROPERTIES, showMailboxSettings } from "../mailbox-fields.js";
import type { Operation } from "../operation.js";
import { operation } from "../operation.js";
import type { Shape } from "../shapes.js";
import { shape } from "../shapes.js";
import { KEPT_UNTIL_PURGE, saved } from "../wording.js";

export const DOMAIN_SHAPE: Shape = shape<DomainInfo>("Domain", {
  domain: "string",
  state: "string",
  active: "boolean",
  deleted: "boolean",
  note: "string",
  ...MAILBOX_PROPERTIES,
  editAccounts: "boolean",
  editPostmasters: "boolean",
  backupMx: "boolean",
  inactiveToCatchAll: "boolean",
  aliasOf: "string or null",
  maxAccounts: "integer",
  maxAliases: "integer",
  maxQuota: "integer",
  maxStorage: "integer",
  storage: "integer",
  accounts: "integer",
  aliases: "integer",
  relocated: "integer",
  aliasDomains: "strings",
  catchAll: "strings",
  postmasters: "strings",
  admins: "strings",
  dn: "string",
});

const SETTINGS = {
  ...DOMAIN_MAILBOX_FIELDS,
  note: text("A note", { label: "Note" }),
  active: yesOrNo("Whether it takes mail and logins", { label: "Active" }),
  editAccounts: yesOrNo("Whether its postmasters may edit accounts and aliases", {
    label: "Can edit accounts",
    hint: "Postmasters add, change and delete addresses. Without this, they only reset passwords.",
  }),
  editPostmasters: yesOrNo("Whether its postmasters may appoint postmasters", {
    label: "Appoint postmasters",
    hint: "Postmasters give the role to others, and take it away.",
  }),
  maxAccounts: count("The most accounts; 0 is unlimited", {
    label: "Most accounts",
    placeholder: "Unlimited",
  }),
} as const;

export function changingDomain(context: Context, task: MailTask<Entry>): Promise<DomainInfo> {
  return context.change((mail) => domains.domainInfo(mail, task(mail)));
}

function show(info: DomainInfo): string[] {
  const { quota, messages, services, transport } = showMailboxSettings(info);
  return sheet(info.domain, {
    State: info.state,
    Note: info.note,
    Accounts: `${info.accounts}${info.maxAccounts > 0 ? ` of at most ${info.maxAccounts}` : ""}`,
    Aliases: String(info.aliases),
    Relocated: info.relocated > 0 ? String(info.relocated) : "",
    "Catch-all": info.catchAll,
    "Alias domains": info.aliasDomains,
    Quota: quota,
    Messages: messages,
    Services: services,
    Transport: transport,
    Postmasters: info.postmasters,
    "Edit accounts": info.editAccounts ? "yes" : "no",
    "Edit postmasters": info.editPostmasters ? "yes" : "no",
    DN: info.dn,
  });
}

export const addDomain: Operation<DomainInfo> = operation({
  summary: "Add a domain, with postmaster@ and abuse@",
  role: "root",
  fields: {
    domain: {
      ...DOMAIN,
      label: "Name",
      placeholder: "example.org",
      hint: "It gets the aliases postmaster@ and abuse@.",
    },
    ...SETTINGS,
  },
  run: (context, { domain, ...change }) =>
    changingDomain(context, (mail) => domains.addDomain(mail, domain, change)),
  route: "POST /domains",
  returns: DOMAIN_SHAPE,
  blames: "domain",
  creates: true,
  command: {
    usage: "domain add <domain>",
    examples: ["example.org --quota 1G"],
    show: ({ domain }) => [
      `Added the domain ${domain}, with postmaster@ and abuse@. Next: mailtree user add NAME@${domain}`,
    ],
  },
  form: {
    button: "Add the domain",
    done: ({ domain }) => ({
      message: `Added ${domain}, with postmaster@ and abuse@`,
      to: ["domains", domain],
    }),
  },
});

export const getDomain: Operation<DomainInfo> = operation({
  summary: "Show a domain",
  role: "postmaster",
  fields: { domain: DOMAIN },
  run: (context, { domain }) =>
    context.look((mail) => {
      // Only the command follows an alias domain. A client of the API asks this to learn whether a domain exists.
      const primary = context.person.actor.isLocal ? mail.primaryOf(domain) : undefined;
      return domains.domainInfo(mail, primary ?? mail.requireDomain(domain));
    }),
  route: "GET /domains/:domain",
  returns: DOMAIN_SHAPE,
  command: { usage: "domain info <domain>", show },
});

export const changeDomain: Operation<DomainInfo> = operation({
  summary: "Change a domain, and so the accounts that follow it",
  role: "root",
  fields: { domain: DOMAIN, ...SETTINGS },
  run: (context, { domain, ...change }) =>
    changingDomain(context, (mail) => domains.changeDomain(mail, domain, change)),
  route: "PATCH /domains/:domain",
  returns: DOMAIN_SHAPE,
  command: {
    usage: "domain set <domain>",
    examples: ["example.org --services imap,smtp --max-accounts 50", "example.org --active no"],
    needsOption: true,
    show,
  },
  form: { button: "Save", done: saved },
});

export const deleteDomain: Operation<DomainInfo> = operation({
  summary: "Stop a domain at once, and mark it for the purge",
  role: "root",
  fields: { domain: DOMAIN, force: flag("Even if it holds accounts") },
  run: (context, { domain, force = false }) =>
    changingDomain(context, (mail) => domains.deleteDomain(mail, domain, force)),
  route: "DELETE /domains/:domain",
  returns: DOMAIN_SHAPE,
  command: {
    usage: "domain delete <domain>",
    examples: ["example.org --force"],
    show: ({ domain }) => [
      `Deleted the domain ${domain}. Until "mailtree purge", "mailtree domain restore ${domain}" brings it back.`,
      "Mail that your users and aliases send to it now goes to its MX, as for any other domain.",
    ],
  },
  form: {
    button: "Delete the domain…",
    ask: ({ domain }) => ({
      title: `Delete ${domain}?`,
      consequence: `All of its addresses stop getting mail at once, and nobody in it can log in. ${KEPT_UNTIL_PURGE}`,
      button: "Delete the domain",
    }),
    done: ({ domain }) => ({ message: `Deleted ${domain}` }),
  },
});

export const restoreDomain: Operation<DomainInfo> = operation({
  summary: "Bring back a deleted domain",
  role: "root",
  fields: { domain: DOMAIN },
  run: (context, { domain }) => changingDomain(context, (mail) => domains.restoreDomain(mail, domain)),
  route: "POST /domains/:domain/restore",
  returns: DOMAIN_SHAPE,
  command: { usage: "domain restore <domain>", show: ({ domain }) => [`Restored the domain ${domain}.`] },
  form: { button: "Restore the domain", done: ({ domain }) => ({ message: `Restored ${domain}` }) },
});
