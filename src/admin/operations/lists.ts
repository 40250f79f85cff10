/** Whole lists, by a pattern: as a table, as CSV or as JSON. */

import type { MailTree } from "../../mail/mail-tree.js";
import type { AddressRow, DomainRow, UserRow } from "../../mail/reports/listing.js";
import * as listing from "../../mail/reports/listing.js";
import { showLastLogin, showUsage } from "../../mail/usage/activity.js";
import type { Column } from "../../mail/usage/table.js";
import { storeServices } from "../../mail/values.js";
import { FILTER_FIELDS } from "../activity-fields.js";
import { verbatim } from "../fields.js";
import { showMailboxSettings } from "../mailbox-fields.js";
import type { Operation } from "../operation.js";
import { operation } from "../operation.js";

interface Listing<Row> {
  readonly word: string;
  readonly summary: string;
  readonly examples?: readonly string[];
  /** What there are none of. */
  readonly plural?: string;
  readonly find: (mail: MailTree, pattern?: string) => Row[];
  readonly headings: readonly string[];
  readonly cells: (row: Row) => string[];
}

const PATTERN = verbatim("% and * stand for any text. A pattern with no @ is about the domain");
const IN_PAGES = {
  none: "a whole list at once would hold up lookups, so GET /domains and GET /addresses give pages",
};

function noneOf(plural: string, pattern: string | undefined): string {
  return pattern === undefined ? `there are no ${plural} yet` : `no ${plural} match ${pattern}`;
}

function listingOf<Row>({
  word,
  summary,
  examples,
  plural = word,
  find,
  headings,
  cells,
}: Listing<Row>): Operation<Row[]> {
  return operation({
    summary,
    role: "root",
    fields: { pattern: PATTERN },
    run: (context, { pattern }) => context.look((mail) => find(mail, pattern)),
    route: IN_PAGES,
    command: {
      usage: `list ${word} [pattern]`,
      examples,
      csv: (rows) => ({ headings, rows: rows.map(cells) }),
      show: (rows, { pattern }) => ({
        headings,
        rows: rows.map(cells),
        empty: noneOf(plural, pattern),
      }),
    },
  });
}

function addressColumns(last: string): Pick<Listing<AddressRow>, "headings" | "cells"> {
  return {
    headings: ["address", "kind", "state", last],
    cells: ({ address, kind, state, target }) => [address, kind, state, target.join(", ")],
  };
}

export const listAllDomains: Operation<DomainRow[]> = listingOf({
  word: "domains",
  summary: "Domains and alias domains",
  find: listing.listDomains,
  headings: ["domain", "kind", "state", "accounts", "aliases", "primary"],
  cells: ({ domain, kind, state, accounts, aliases, primary }) => [
    domain,
    kind,
    state,
    ...(kind === "domain" ? [`${accounts}`, `${aliases}`, ""] : ["", "", primary]),
  ],
});

const USER_HEADINGS = ["address", "state", "quota", "services", "name"];
const ACTIVITY_COLUMNS: readonly (readonly [string, (row: UserRow) => string])[] = [
  ["used", (row) => showUsage(row)],
  ["last login", showLastLogin],
];

function userCells(row: UserRow, quota: string): string[] {
  return [row.address, row.state, quota, storeServices(row.services), row.name];
}

export const listAllUsers: Operation<UserRow[]> = operation({
  summary: "Accounts, with their usage and last login",
  role: "root",
  fields: { pattern: PATTERN, ...FILTER_FIELDS },
  async run(context, { pattern, ...query }) {
    const { mail, accounts } = await context.look((mail) => ({
      mail,
      accounts: listing.findAccounts(mail, pattern),
    }));
    const table = await context.activity(accounts.map(({ entry }) => entry));
    const isKnown = (column: Column): boolean => accounts.some(({ entry }) => table.get(entry, column) > 0);
    if (accounts.length > 0 && query.over && !isKnown("measured"))
      context.warn('no usage is known for these accounts; see "mailtree usage import --help"');
    if (accounts.length > 0 && query.idle !== undefined && !isKnown("lastLogin"))
      context.warn("no login of these accounts has been recorded; mailtree sees only binds and web logins");
    return listing.listUsers(mail, accounts, table, query);
  },
  route: IN_PAGES,
  command: {
    usage: "list users [pattern]",
    examples: ["example.org", "--over 90% --sort percent", "--idle 180d --state active", "--csv > users.csv"],
    csv: (rows) => ({
      headings: [...USER_HEADINGS, "used_bytes", "used_messages", "usage_measured", "last_login"],
      rows: rows.map((row) => [
        ...userCells(row, `${row.quota}`),
        ...[row.usedBytes, row.usedMessages, row.usageMeasured, row.lastLogin].map(
          (value) => `${value ?? ""}`,
        ),
      ]),
    }),
    show(rows, { pattern, over, idle, state, name }) {
      const isFiltered = [over, idle, state, name].some((given) => given !== undefined);
      // A column in which nothing is known is left out.
      const more = ACTIVITY_COLUMNS.filter(([, cell]) => rows.some(cell));
      return {
        headings: [...USER_HEADINGS, ...more.map(([heading]) => heading)],
        rows: rows.map((row) => [
          ...userCells(row, showMailboxSettings(row).quota),
          ...more.map(([, cell]) => cell(row)),
        ]),
        empty: isFiltered ? "no users match" : noneOf("users", pattern),
      };
    },
  },
});

export const listAllAddresses: Operation<AddressRow[]> = listingOf({
  word: "addresses",
  summary: "Every address, in alias domains too",
  examples: ["'ann@%'"],
  find: listing.listAddresses,
  ...addressColumns("goes to"),
});

export const listAllAliases: Operation<AddressRow[]> = listingOf({
  word: "aliases",
  summary: "Aliases, catch-alls and forwards",
  find: listing.listAliases,
  ...addressColumns("destinations"),
});

export const listAllRelocated: Operation<AddressRow[]> = listingOf({
  word: "relocated",
  summary: "Relocated users",
  plural: "relocated users",
  find: listing.listRelocated,
  ...addressColumns("moved to"),
});
