/**
 * vmm's aliases, catch-alls and relocated users. Its maps take an alias first, then an account or a relocated user,
 * and the catch-all last, as mailtree's do.
 */
import type { OldSite } from "../../old-site.js";
import { BadRow } from "../bad-row.js";
import { splitResult } from "../postfix-virtual/result.js";
import type { Database, SqlRow } from "../sql/database.js";
import type { Value } from "../sql/driver.js";
import { type Domains, withAddress } from "./domains.js";

type DestinationRow = SqlRow<"gid" | "destination"> & { readonly address?: Value };

/** vmm fills a placeholder in whatever follows it. Postfix gets the rows as one list. */
function destinationsOf(rows: readonly DestinationRow[]): string[] {
  const destinations = rows.flatMap(({ destination }) => (destination ? splitResult(destination) : []));
  if (destinations.length === 0) throw new BadRow("it has no destination");
  if (destinations.some((one) => /%\{[nd=]\}/.test(one)))
    throw new BadRow("vmm takes %{n}, %{d} and %{=} as they are, and mailtree for placeholders");
  if (destinations.some((one) => !one.includes("@") && /%[nd=]/.test(one)))
    throw new BadRow("a destination with a placeholder needs a domain");
  return [...new Set(destinations.map((one) => one.replace(/%([nd])(?=[A-Za-z\d])/g, "%{$1}")))].sort();
}

function addAliases(site: OldSite, table: string, rows: readonly DestinationRow[], domains: Domains): void {
  const groups = new Map<string, [DestinationRow, ...DestinationRow[]]>();
  for (const row of rows) {
    const key = `${row.gid} ${row.address}`;
    if (!groups.get(key)?.push(row)) groups.set(key, [row]);
  }
  const origin = `table ${table}`;
  for (const group of groups.values()) {
    const [{ gid, address: local }] = group;
    withAddress(site, origin, domains.get(gid), local ?? "", (address) => {
      if (local === "") throw new BadRow('it has nothing before the "@"');
      site.aliases.push({ origin, address, active: true, destinations: destinationsOf(group) });
    });
  }
}

export async function readAliases(database: Database, domains: Domains, site: OldSite): Promise<void> {
  addAliases(site, "alias", await database.rows("alias", ["gid", "address", "destination"]), domains);
  addAliases(site, "catchall", await database.rows("catchall", ["gid", "destination"]), domains);
  const aliases = new Map(site.aliases.map((alias) => [alias.address, alias]));
  const origin = "table relocated";
  for (const row of await database.rows("relocated", ["gid", "address", "destination"])) {
    withAddress(site, origin, domains.get(row.gid), row.address ?? "", (address) => {
      if (aliases.get(address)?.destinations.includes(address) === false)
        site.remarks.push({
          origin,
          name: address,
          cause: "the alias of that address comes first, so it is left out",
        });
      else site.relocated.push({ origin, address, newAddress: row.destination ?? "" });
    });
  }
}
