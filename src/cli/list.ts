/** `mailtree list …`, as a table, as CSV or as JSON. */

import type { MailTree } from "../mail/mail-tree.js";
import {
  type AddressRow,
  type DomainRow,
  listAddresses,
  listAliases,
  listDomains,
  listRelocated,
  listUsers,
  type UserRow,
} from "../mail/reports/listing.js";
import { storeServices } from "../mail/values.js";
import { administer, showPlan } from "./admin.js";
import { type Options, UsageError } from "./options.js";
import { printResult, tell } from "./output.js";
import { csv, table } from "./table.js";

export interface ListOptions extends Options {
  readonly csv?: boolean;
}

interface Listing<Row> {
  readonly find: (mail: MailTree, pattern?: string) => Row[];
  readonly headings: readonly string[];
  /** `exact` is for CSV, whose values must be fit to compute with. */
  readonly cells: (row: Row, exact: boolean) => string[];
}

const DOMAINS: Listing<DomainRow> = {
  find: listDomains,
  headings: ["domain", "kind", "state", "accounts", "aliases", "primary"],
  cells: ({ domain, kind, state, accounts, aliases, primary }) => [
    domain,
    kind,
    state,
    ...(kind === "domain" ? [`${accounts}`, `${aliases}`, ""] : ["", "", primary]),
  ],
};

const USERS: Listing<UserRow> = {
  find: listUsers,
  headings: ["address", "state", "quota", "services", "name"],
  cells: (row, exact) => [
    row.address,
    row.state,
    exact ? `${row.quota}` : showPlan(row).quota,
    storeServices(row.services),
    row.name,
  ],
};

function addresses(find: Listing<AddressRow>["find"], last: string): Listing<AddressRow> {
  return {
    find,
    headings: ["address", "kind", "state", last],
    cells: ({ address, kind, state, target }) => [address, kind, state, target.join(", ")],
  };
}

async function show<Row>(
  what: string,
  { find, headings, cells }: Listing<Row>,
  pattern: string | undefined,
  options: ListOptions,
): Promise<void> {
  if (options.csv && options.json) throw new UsageError("give either --csv or --json");
  const rows = await administer(options, (admin) => admin.look((mail) => find(mail, pattern)));
  const texts = options.json ? [] : rows.map((row) => cells(row, options.csv === true));
  if (options.csv) process.stdout.write(csv(headings, texts));
  else if (rows.length > 0 || options.json)
    printResult(
      options.json,
      rows,
      table(
        headings.map((heading) => heading.toUpperCase()),
        texts,
      ),
    );
  else tell(pattern === undefined ? `there are no ${what} yet` : `no ${what} match ${pattern}`);
}

export function list(kind: string, pattern: string | undefined, options: ListOptions): Promise<void> {
  if (kind === "domains") return show(kind, DOMAINS, pattern, options);
  if (kind === "users") return show(kind, USERS, pattern, options);
  if (kind === "aliases") return show(kind, addresses(listAliases, "destinations"), pattern, options);
  if (kind === "relocated")
    return show("relocated users", addresses(listRelocated, "moved to"), pattern, options);
  return show(kind, addresses(listAddresses, "goes to"), pattern, options);
}
