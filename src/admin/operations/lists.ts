/** Whole lists, by a pattern: as a table, as CSV or as JSON. */

import type { MailTree } from "../../mail/mail-tree.js";
import type { AddressRow, DomainRow, UserRow } from "../../mail/reports/listing.js";
import * as listing from "../../mail/reports/listing.js";
import { storeServices } from "../../mail/values.js";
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
  /** `exact` is for CSV, whose values must be fit to compute with. */
  readonly cells: (row: Row, exact: boolean) => string[];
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
    fields: { pattern: verbatim("% and * stand for any text. A pattern with no @ is about the domain") },
    run: (context, { pattern }) => context.look((mail) => find(mail, pattern)),
    route: {
      none: "a whole list at once would hold up lookups, so GET /domains and GET /addresses give pages",
    },
    command: {
      usage: `list ${word} [pattern]`,
      examples,
      csv: (rows) => ({ headings, rows: rows.map((row) => cells(row, true)) }),
      show: (rows, { pattern }) => ({
        headings,
        rows: rows.map((row) => cells(row, false)),
        empty: pattern === undefined ? `there are no ${plural} yet` : `no ${plural} match ${pattern}`,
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

export const listAllUsers: Operation<UserRow[]> = listingOf({
  word: "users",
  summary: "Accounts",
  examples: ["example.org", "--csv > users.csv"],
  find: listing.listUsers,
  headings: ["address", "state", "quota", "services", "name"],
  cells: (row, exact) => [
    row.address,
    row.state,
    exact ? `${row.quota}` : showMailboxSettings(row).quota,
    storeServices(row.services),
    row.name,
  ],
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
