/** Domains and addresses a page at a time, found by words in their names. */

import { parseDomain } from "../../mail/address.js";
import type { DomainInfo } from "../../mail/domains/domains.js";
import { domainInfo } from "../../mail/domains/domains.js";
import { MailError } from "../../mail/mail-error.js";
import type { Kind, MailTree, State } from "../../mail/mail-tree.js";
import type { Page, PageQuery } from "../../mail/reports/paging.js";
import { PAGE_SIZE, pageOf } from "../../mail/reports/paging.js";
import { type Activity, activityOf, type Limits } from "../../mail/usage/activity.js";
import { type Filter, rankOf, type Sort, testOf } from "../../mail/usage/filter.js";
import type { ActivityTable } from "../../mail/usage/table.js";
import type { Entry } from "../../tree/entry.js";
import { ACTIVITY_PROPERTIES, FILTER_FIELDS } from "../activity-fields.js";
import type { Context } from "../context.js";
import { count, DOMAIN, only, text, verbatim } from "../fields.js";
import type { Field, Operation } from "../operation.js";
import { operation } from "../operation.js";
import { pageShape, shape } from "../shapes.js";
import { DOMAIN_SHAPE } from "./domains.js";

/** Only an account has limits and activity. */
export interface AddressSummary extends Partial<Limits & Activity> {
  readonly address: string;
  readonly kind: Kind | undefined;
  readonly state: State;
  readonly name: string;
  readonly destinations: readonly string[];
  readonly postmaster: boolean;
}

const ADDRESS_KINDS: readonly Kind[] = ["account", "alias", "relocated"];

const ADDRESSES = pageShape(
  "Addresses",
  shape<AddressSummary>("Address", {
    address: "string",
    kind: "string",
    state: "string",
    name: "string",
    destinations: "strings",
    postmaster: "boolean",
    quota: "integer",
    messages: "integer",
    ...ACTIVITY_PROPERTIES,
  }),
);

const PAGING = {
  q: only("web", text("Words that must all occur")),
  after: only("web", verbatim("The `next` of the page before")),
  before: only("web", verbatim("The `previous` of the page after")),
};

const KIND: Field<readonly Kind[]> = {
  type: "string",
  about: "One of account, alias and relocated",
  read(given: string): readonly Kind[] {
    const kinds = ADDRESS_KINDS.filter((kind) => given === "" || kind === given);
    if (kinds.length === 0) throw new MailError(`expected one of ${ADDRESS_KINDS.join(", ")}`);
    return kinds;
  },
};

interface Scope {
  readonly whole: MailTree;
  /** As the person may read it. Undefined for the root. */
  readonly reader: MailTree | undefined;
  readonly domains: readonly Entry[];
}

/** The domain, or all that the person administers. */
function scopeOf(context: Context, name: string | undefined): Promise<Scope> {
  return context.look((mail) => {
    mail.tree.requireWhole();
    const domains = name === undefined ? mail.domains() : [mail.requireDomain(name)];
    return {
      whole: mail.asRoot(),
      reader: context.person.actor.isRoot ? undefined : mail,
      domains: domains.filter((one) => context.administers(mail.domainNameOf(one))),
    };
  });
}

/** A command would load the tree anew for a second look, and has nothing to hide. */
async function asSeen<T>(context: Context, { whole }: Scope, look: (mail: MailTree) => T): Promise<T> {
  return context.person.actor.isRoot ? look(whole) : context.look(look);
}

function* entriesIn({ whole, domains }: Scope): Generator<Entry> {
  for (const domain of domains) yield* whole.below(domain);
}

function usageOf(mail: MailTree, table: ActivityTable, account: Entry): Limits & Activity {
  const { quota, messages } = mail.mailboxSettingsOf(account);
  return { quota, messages, ...activityOf(table, account) };
}

function summarise(mail: MailTree, table: ActivityTable, entry: Entry): AddressSummary {
  const isAccount = mail.kindOf(entry) === "account";
  return {
    address: mail.nameOf(entry),
    kind: mail.kindOf(entry),
    state: mail.stateOf(entry),
    name: mail.text(entry, "cn") ?? "",
    destinations: [...mail.destinationsOf(entry), ...mail.texts(entry, "mailtreeRelocatedTo")],
    postmaster: isAccount && mail.rolesOf(entry.key).length > 0,
    ...(isAccount && usageOf(mail, table, entry)),
  };
}

export async function addressesIn(
  context: Context,
  name: string | undefined,
  kinds: readonly Kind[] = ADDRESS_KINDS,
  {
    sort,
    reverse,
    ...query
  }: PageQuery & Filter & { readonly sort?: Sort | undefined; readonly reverse?: boolean | undefined },
): Promise<Page<AddressSummary>> {
  const scope = await scopeOf(context, name);
  const { whole, reader } = scope;
  const table = await context.activity();
  const order = { rank: rankOf(whole, table, sort, reverse), descending: reverse };
  const test = testOf(whole, table, query, reader);
  const page = await pageOf(whole, entriesIn(scope), kinds, { ...query, ...order, test }, reader);
  return asSeen(context, scope, (mail) => ({
    ...page,
    items: page.items
      .filter((entry) => mail.text(entry, "mail"))
      .map((entry) => summarise(mail, table, entry)),
  }));
}

export const listDomains: Operation<Page<DomainInfo>> = operation({
  summary: "List the domains that you administer",
  role: "postmaster",
  fields: PAGING,
  async run(context, query) {
    const scope = await scopeOf(context, undefined);
    const page = await pageOf(scope.whole, scope.domains, ["domain"], query);
    return asSeen(context, scope, (mail) => ({
      ...page,
      items: page.items.map((domain) => domainInfo(mail, domain)),
    }));
  },
  route: "GET /domains",
  returns: pageShape("Domains", DOMAIN_SHAPE),
  command: { none: '"list domains" gives them all at once' },
});

export const listAddresses: Operation<Page<AddressSummary>> = operation({
  summary: "List a domain's accounts, aliases and relocated users",
  role: "postmaster",
  fields: { domain: DOMAIN, kind: KIND, ...FILTER_FIELDS, ...PAGING },
  run: (context, { domain, kind, ...query }) => addressesIn(context, domain, kind, query),
  route: "GET /domains/:domain/addresses",
  returns: ADDRESSES,
  command: { none: '"search --domain" does this' },
});

export const searchAddresses: Operation<Page<AddressSummary>> = operation({
  summary: "List the addresses of all the domains that you administer",
  role: "postmaster",
  fields: {
    words: only("command", verbatim("Words that must all occur")),
    kind: KIND,
    domain: only("command", { type: "string", about: "Only in this domain", read: parseDomain }),
    limit: only("command", count(`How many to show; 0 shows all (default: ${PAGE_SIZE})`)),
    ...FILTER_FIELDS,
    ...PAGING,
  },
  run: (context, { words, q = words, kind, domain, limit, ...query }) =>
    addressesIn(context, domain, kind, { ...query, q, size: limit === 0 ? Infinity : limit }),
  route: "GET /addresses",
  returns: ADDRESSES,
  command: {
    usage: "search <words...>",
    summary: "Find accounts and aliases by a person's name, an address or a destination",
    examples: ["ann smith", "example.net --kind alias"],
    remark: ({ items, total }) =>
      total > items.length ? `these are ${items.length} of ${total}; --limit 0 shows all` : undefined,
    show: ({ items }) => ({
      headings: ["address", "kind", "state", "name", "goes to"],
      rows: items.map(({ address, kind = "", state, name, destinations }) => [
        address,
        kind,
        state,
        name,
        destinations.join(", "),
      ]),
      empty: "nothing matches",
    }),
  },
});
