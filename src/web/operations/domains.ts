/** Domains, their other names, and lists of their addresses. */

import { addAliasDomain, deleteAliasDomain } from "../../mail/alias-domains.js";
import * as domains from "../../mail/domains.js";
import type { MailTask } from "../../mail/editor.js";
import { MailError } from "../../mail/mail-error.js";
import type { Kind, MailTree, State } from "../../mail/mail-tree.js";
import { parseCount } from "../../mail/quota.js";
import { type Page, type PageQuery, pageOf } from "../../mail/reports/paging.js";
import type { Entry } from "../../tree/entry.js";
import { type Context, wholeTree } from "../context.js";
import { type Field, type Operation, operation } from "../operation.js";
import { Refusal } from "../refusal.js";
import { DOMAIN, DOMAIN_PLAN, domainAt, flag, PAGING, text } from "./fields.js";

export interface AddressSummary {
  readonly address: string;
  readonly kind: Kind | undefined;
  readonly state: State;
  readonly name: string;
  readonly destinations: readonly string[];
  readonly postmaster: boolean;
}

const ADDRESS_KINDS: readonly Kind[] = ["account", "alias", "relocated"];

const SETTINGS = {
  ...DOMAIN_PLAN,
  note: text("A note"),
  active: flag("Whether it takes mail and logins"),
  editAccounts: flag("Whether its postmasters may edit accounts and aliases"),
  editPostmasters: flag("Whether its postmasters may appoint postmasters"),
  maxAccounts: {
    type: "amount",
    about: "0 is unlimited",
    read: (given: string): number => parseCount(given.trim() || "0"),
  },
} as const;

const KIND: Field<readonly Kind[]> = {
  type: "string",
  about: "account, alias or relocated",
  read(given: string): readonly Kind[] {
    const kinds = ADDRESS_KINDS.filter((kind) => given === "" || kind === given);
    if (kinds.length === 0) throw new MailError(`expected one of ${ADDRESS_KINDS.join(", ")}`);
    return kinds;
  },
};

function changing(context: Context, name: string, task: MailTask<unknown>): Promise<domains.DomainInfo> {
  return context.change((mail) => {
    const domain = domainAt(mail, name);
    task(mail);
    return domains.domainInfo(mail, mail.current(domain));
  });
}

function ownDomains(context: Context): Entry[] {
  return context.look((mail) =>
    mail.domains().filter((domain) => context.administers(mail.domainNameOf(domain))),
  );
}

function* entriesIn(mail: MailTree, within: readonly Entry[]): Generator<Entry> {
  for (const domain of within) yield* mail.below(domain);
}

async function addressesIn(
  context: Context,
  name: string | undefined,
  kinds: readonly Kind[] = ADDRESS_KINDS,
  query: PageQuery = {},
): Promise<Page<AddressSummary>> {
  const whole = wholeTree(context.web);
  const within = name === undefined ? ownDomains(context) : [context.look((mail) => domainAt(mail, name))];
  const reader = context.isRoot ? undefined : context.look((mail) => mail);
  const page = await pageOf(whole, entriesIn(whole, within), kinds, query, reader);
  return context.look((mail) => {
    const items = page.items
      .filter((entry) => mail.text(entry, "mail"))
      .map((entry) => ({
        address: mail.nameOf(entry),
        kind: mail.kindOf(entry),
        state: mail.stateOf(entry),
        name: mail.kindOf(entry) === "account" ? (mail.text(entry, "cn") ?? "") : "",
        destinations: [...mail.destinationsOf(entry), ...mail.texts(entry, "mailtreeRelocatedTo")],
        postmaster: mail.kindOf(entry) === "account" && mail.rolesOf(entry.key).length > 0,
      }));
    return { ...page, items };
  });
}

export const listDomains: Operation<Page<domains.DomainInfo>> = operation({
  route: "GET /domains",
  summary: "List the domains that you administer",
  role: "postmaster",
  fields: PAGING,
  returns: "Domains",
  async run(context, query) {
    const page = await pageOf(wholeTree(context.web), ownDomains(context), ["domain"], query);
    return context.look((mail) => ({
      ...page,
      items: page.items.map((domain) => domains.domainInfo(mail, domain)),
    }));
  },
});

export const addDomain: Operation<domains.DomainInfo> = operation({
  route: "POST /domains",
  summary: "Add a domain, with postmaster@ and abuse@",
  role: "root",
  fields: { domain: DOMAIN, ...SETTINGS },
  returns: "Domain",
  blames: "domain",
  creates: true,
  run: (context, { domain, ...change }) =>
    context.change((mail) => domains.domainInfo(mail, domains.addDomain(mail, domain, change))),
});

export const getDomain: Operation<domains.DomainInfo> = operation({
  route: "GET /domains/:domain",
  summary: "Show a domain",
  role: "postmaster",
  fields: { domain: DOMAIN },
  returns: "Domain",
  run: (context, { domain }) => context.look((mail) => domains.domainInfo(mail, domainAt(mail, domain))),
});

export const changeDomain: Operation<domains.DomainInfo> = operation({
  route: "PATCH /domains/:domain",
  summary: "Change a domain",
  role: "root",
  fields: { domain: DOMAIN, ...SETTINGS },
  returns: "Domain",
  run: (context, { domain, ...change }) =>
    changing(context, domain, (mail) => domains.changeDomain(mail, domain, change)),
});

export const deleteDomain: Operation<domains.DomainInfo> = operation({
  route: "DELETE /domains/:domain",
  summary: "Stop a domain at once, and mark it for the purge",
  role: "root",
  fields: { domain: DOMAIN, force: flag("Even if it holds accounts") },
  returns: "Domain",
  run: (context, { domain, force = false }) =>
    changing(context, domain, (mail) => domains.deleteDomain(mail, domain, force)),
});

export const restoreDomain: Operation<domains.DomainInfo> = operation({
  route: "POST /domains/:domain/restore",
  summary: "Bring back a deleted domain",
  role: "root",
  fields: { domain: DOMAIN },
  returns: "Domain",
  run: (context, { domain }) => changing(context, domain, (mail) => domains.restoreDomain(mail, domain)),
});

export const addOtherName: Operation<domains.DomainInfo> = operation({
  route: "POST /domains/:domain/alias-domains",
  summary: "Give a domain another name",
  role: "root",
  fields: { domain: DOMAIN, name: DOMAIN },
  returns: "Domain",
  blames: "name",
  creates: true,
  run: (context, { domain, name }) => changing(context, domain, (mail) => addAliasDomain(mail, name, domain)),
});

export const deleteOtherName: Operation<domains.DomainInfo> = operation({
  route: "DELETE /domains/:domain/alias-domains/:name",
  summary: "Take such a name away",
  role: "root",
  fields: { domain: DOMAIN, name: DOMAIN },
  returns: "Domain",
  run: (context, { domain, name }) =>
    changing(context, domain, (mail) => {
      if (mail.primaryOf(name) !== mail.domainNamed(domain))
        throw new Refusal(404, `${name} is not an alias domain of ${domain}`);
      deleteAliasDomain(mail, name);
    }),
});

export const listAddresses: Operation<Page<AddressSummary>> = operation({
  route: "GET /domains/:domain/addresses",
  summary: "List a domain's accounts, aliases and relocated users",
  role: "postmaster",
  fields: { domain: DOMAIN, kind: KIND, ...PAGING },
  returns: "Addresses",
  run: (context, { domain, kind, ...query }) => addressesIn(context, domain, kind, query),
});

export const searchAddresses: Operation<Page<AddressSummary>> = operation({
  route: "GET /addresses",
  summary: "List the addresses of all the domains that you administer",
  role: "postmaster",
  fields: { kind: KIND, ...PAGING },
  returns: "Addresses",
  run: (context, { kind, ...query }) => addressesIn(context, undefined, kind, query),
});
