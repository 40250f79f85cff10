/** Domains and addresses a page at a time, found by words in their names. */

import { oneOf } from "../../config/setting-types.js";
import { parseDomain } from "../../mail/address.js";
import type { DomainInfo } from "../../mail/domains/domains.js";
import { domainInfo } from "../../mail/domains/domains.js";
import { targetsOf } from "../../mail/lists/groups.js";
import { MailError } from "../../mail/mail-error.js";
import type { Kind, MailTree, State } from "../../mail/mail-tree.js";
import type { Page, PageQuery } from "../../mail/reports/paging.js";
import { PAGE_SIZE, pageOf } from "../../mail/reports/paging.js";
import { type Activity, activityOf, type Limits } from "../../mail/usage/activity.js";
import {
  DOMAIN_SORTS,
  type DomainSort,
  type DomainUsage,
  domainRankOf,
  domainUsageOf,
} from "../../mail/usage/domains.js";
import { type Filter, rankOf, type Sort, testOf } from "../../mail/usage/filter.js";
import type { ActivityTable } from "../../mail/usage/table.js";
import type { Entry } from "../../tree/entry.js";
import { ACTIVITY_PROPERTIES, FILTER_FIELDS } from "../activity-fields.js";
import type { Context } from "../context.js";
import { count, DOMAIN, only, text, unlessEmpty, verbatim } from "../fields.js";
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
  /** Only where that is so. */
  readonly expired?: true;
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
    expired: "boolean",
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

/** A server would hold up lookups while it described more. */
const MOST_IN_A_SERVER = 2000;

const LIMIT = count(
  `How many to give; 0 gives all, or in the API ${MOST_IN_A_SERVER} (default: ${PAGE_SIZE})`,
  {
    fromWeb: unlessEmpty,
  },
);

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
    destinations: [...targetsOf(mail, entry), ...mail.texts(entry, "mailtreeRelocatedTo")],
    postmaster: isAccount && mail.rolesOf(entry.key).length > 0,
    ...(mail.hasExpired(entry) && { expired: true }),
    ...(isAccount && usageOf(mail, table, entry)),
  };
}

async function addressesIn(
  context: Context,
  name: string | undefined,
  kinds: readonly Kind[] = ADDRESS_KINDS,
  {
    sort,
    reverse,
    limit = PAGE_SIZE,
    ...query
  }: PageQuery &
    Filter & {
      readonly limit?: number | undefined;
      readonly sort?: Sort | undefined;
      readonly reverse?: boolean | undefined;
    },
): Promise<Page<AddressSummary>> {
  const scope = await scopeOf(context, name);
  const { whole, reader } = scope;
  const table = await context.activity();
  const order = { rank: rankOf(whole, table, sort, reverse), descending: reverse };
  const size = Math.min(limit || Infinity, context.person.actor.isLocal ? Infinity : MOST_IN_A_SERVER);
  const test = testOf(whole, table, query, reader);
  const page = await pageOf(whole, entriesIn(scope), kinds, { ...query, ...order, test, size }, reader);
  return asSeen(context, scope, (mail) => ({
    ...page,
    items: page.items
      .filter((entry) => mail.text(entry, "mail"))
      .map((entry) => summarise(mail, table, entry)),
  }));
}

export interface ListedDomain extends DomainInfo, DomainUsage {}

const DOMAIN_SORT: Field<DomainSort> = {
  type: "string",
  about: "By name, accounts (most first) or used (largest first)",
  read: oneOf(DOMAIN_SORTS),
  fromWeb: unlessEmpty,
};

export const listDomains: Operation<Page<ListedDomain>> = operation({
  summary: "List the domains that you administer",
  role: "postmaster",
  fields: { state: FILTER_FIELDS.state, sort: DOMAIN_SORT, reverse: FILTER_FIELDS.reverse, ...PAGING },
  async run(context, { state, sort, reverse, ...query }) {
    const scope = await scopeOf(context, undefined);
    const { whole } = scope;
    const table = await context.activity();
    const page = await pageOf(whole, scope.domains, ["domain"], {
      ...query,
      test: testOf(whole, table, { state }),
      rank: domainRankOf(whole, table, sort, reverse),
      descending: reverse,
    });
    return asSeen(context, scope, (mail) => ({
      ...page,
      items: page.items.map((domain) => ({
        ...domainInfo(mail, domain),
        ...domainUsageOf(whole, table, domain),
      })),
    }));
  },
  route: "GET /domains",
  returns: pageShape("Domains", DOMAIN_SHAPE),
  command: { none: '"list domains" gives them all at once' },
});

export const listAddresses: Operation<Page<AddressSummary>> = operation({
  summary: "List a domain's accounts, aliases and relocated users",
  role: "postmaster",
  fields: { domain: DOMAIN, kind: KIND, limit: LIMIT, ...FILTER_FIELDS, ...PAGING },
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
    limit: LIMIT,
    ...FILTER_FIELDS,
    ...PAGING,
  },
  run: (context, { words, q = words, kind, domain, ...query }) =>
    addressesIn(context, domain, kind, { ...query, q }),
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
