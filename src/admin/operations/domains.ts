/** Domains. */

import { hashForSite } from "../../directory/logins/new-passwords.js";
import { generatePassword } from "../../directory/operations/password-modify.js";
import { parseDomain } from "../../mail/address.js";
import type { DomainInfo } from "../../mail/domains/domains.js";
import * as domains from "../../mail/domains/domains.js";
import { reconfigureDomain, setUpDomain } from "../../mail/domains/setup.js";
import type { MailTask } from "../../mail/editor.js";
import { parseQuota } from "../../mail/quota.js";
import { maildirMaker } from "../../mail/storage/new-maildir.js";
import { placementOf } from "../../mail/storage/placement.js";
import type { Entry } from "../../tree/entry.js";
import type { Context, HashedPassword } from "../context.js";
import { DOMAIN_SHAPE, type Domain, showDomain } from "../domain-view.js";
import { count, DOMAIN, flag, text, yesOrNo } from "../fields.js";
import { DOMAIN_MAILBOX_FIELDS } from "../mailbox-fields.js";
import { type Field, type Operation, operation } from "../operation.js";
import { KEPT_UNTIL_PURGE, passwordSecret, saved } from "../wording.js";

export { DOMAIN_SHAPE };

function cap(about: string, label: string, size?: "size"): Field<number> {
  const field = count(`${about}; 0 is unlimited, and -1 allows no more`, {
    label,
    placeholder: "Unlimited",
    valueName: size ?? "count",
  });
  const read = size ? parseQuota : field.read;
  return { ...field, read: (given, warn) => (given.trim() === "-1" ? -1 : read(given, warn)) };
}

const ALIAS_OF: Field<string | null> = {
  type: "string",
  about: 'The domain whose addresses stand in for those that this one lacks, or "none"',
  read: (given) => (/^none$/i.test(given.trim()) ? null : parseDomain(given)),
  fromWeb: (given) => given.trim() || "none",
  valueName: "domain",
  label: "Alias of",
  placeholder: "No other domain",
  hint: "Its own addresses come first. Every other one stands for the same address in that domain.",
};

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
  maxAccounts: cap("The most accounts", "Most accounts"),
  maxAliases: cap("The most aliases", "Most aliases"),
  maxQuota: cap("The largest quota of one account", "Largest quota", "size"),
  maxStorage: cap("The most that the accounts' quotas add up to", "Sum of quotas", "size"),
  backupMx: yesOrNo("Whether its mail is relayed to another server, whatever the address", {
    label: "Backup MX",
    hint: "Take mail for every address, and relay it by the transport or the MX.",
  }),
  inactiveToCatchAll: yesOrNo("Whether the catch-all gets the mail of inactive addresses", {
    label: "Inactive addresses go to the catch-all",
    hint: "Without this, their mail is refused.",
  }),
  aliasOf: ALIAS_OF,
} as const;

export function changingDomain(context: Context, task: MailTask<Entry>): Promise<DomainInfo> {
  return context.change((mail) => domains.domainInfo(mail, task(mail)));
}

async function madeUpPassword(context: Context): Promise<HashedPassword> {
  const generated = generatePassword(context.site);
  const hashes = await context.withPasswords((passwords) => hashForSite(context.site, passwords, generated));
  return { hashes, generated };
}

function whatItGot({ backupMx, aliasOf, password }: Domain): string {
  if (backupMx) return "as a backup MX";
  if (aliasOf) return `as an alias domain of ${aliasOf} with addresses of its own`;
  return password ? "with the account postmaster@ and the alias abuse@" : "with postmaster@ and abuse@";
}

export const addDomain: Operation<Domain> = operation({
  summary: "Add a domain, with postmaster@ and abuse@",
  role: "root",
  fields: { domain: { ...DOMAIN, label: "Name", placeholder: "example.org" }, ...SETTINGS },
  async run(context, { domain: name, ...setup }): Promise<Domain> {
    const { mail: settings, storage } = context.settings;
    const makeMaildir =
      settings.postmasterAccount && maildirMaker(storage, (message) => context.log(message));
    const password = makeMaildir ? await madeUpPassword(context) : undefined;
    const { info, placement } = await context.change((mail) => {
      const { domain, account } = setUpDomain(mail, name, setup, password?.hashes);
      return { info: domains.domainInfo(mail, domain), placement: account && placementOf(mail, account) };
    });
    if (!placement || !makeMaildir) return info;
    makeMaildir(placement);
    return { ...info, password: password?.generated };
  },
  route: "POST /domains",
  returns: DOMAIN_SHAPE,
  blames: "domain",
  creates: true,
  command: {
    usage: "domain add <domain>",
    examples: ["example.org --quota 1G", "example.net --backup-mx yes"],
    show: (added) => [
      `Added the domain ${added.domain}, ${whatItGot(added)}.${added.backupMx ? "" : ` Next: mailtree user add NAME@${added.domain}`}`,
      ...(added.password ? [`Password of postmaster@${added.domain}: ${added.password}`] : []),
    ],
  },
  form: {
    button: "Add the domain",
    done: (added) => ({
      message: `Added ${added.domain}, ${whatItGot(added)}`,
      to: ["domains", added.domain],
      secret: passwordSecret(added.password),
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
  command: { usage: "domain info <domain>", show: showDomain },
});

export const changeDomain: Operation<DomainInfo> = operation({
  summary: "Change a domain, and so the accounts that follow it",
  role: "root",
  fields: { domain: DOMAIN, ...SETTINGS },
  run: (context, { domain, ...change }) =>
    changingDomain(context, (mail) => reconfigureDomain(mail, domain, change)),
  route: "PATCH /domains/:domain",
  returns: DOMAIN_SHAPE,
  command: {
    usage: "domain set <domain>",
    examples: ["example.org --services imap,smtp --max-accounts 50", "example.org --active no"],
    needsOption: true,
    show: showDomain,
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
