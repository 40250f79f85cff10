/**
 * Reads a PostfixAdmin site, of version 2.3 to 4. The database does not say how Postfix reads it, so this goes by the
 * maps in PostfixAdmin's POSTFIX_CONF.txt and BACKUP_MX.txt.
 */
import { emptySite, type OldDomain, type OldSite } from "../../old-site.js";
import type { DatabaseSource } from "../../source.js";
import { type Database, readDatabase } from "../sql/database.js";
import { addAccounts, addAliases } from "./addresses.js";
import { adminsOf } from "./admins.js";
import { AliasMaps } from "./alias-maps.js";
import { domainsOf } from "./domains.js";
import { findLayout, LAST_CHECKED } from "./layout.js";
import { remarkOnTheRest } from "./left-behind.js";
import { routesOf } from "./routes.js";
import { domainOf, readTables, type Tables } from "./tables.js";

/** Every alias domain has a row among the domains, but needs an entry only for something of its own. */
function addDomains(site: OldSite, domains: Iterable<OldDomain>): void {
  const bare = new Set(site.aliasDomains.map(({ name }) => name));
  for (const { address } of [...site.accounts, ...site.aliases]) bare.delete(domainOf(address));
  for (const admin of site.admins)
    for (const name of admin.domains === "all" ? [] : admin.domains) bare.delete(name);
  for (const domain of domains) {
    if (!bare.has(domain.name) || !domain.active || domain.note) site.domains.push(domain);
  }
}

async function fetchTables(
  database: Database,
  givenPrefix: string | undefined,
  site: OldSite,
): Promise<Tables> {
  const { prefix, version } = await findLayout(database, givenPrefix);
  const tables = await readTables(database, prefix, site);
  await remarkOnTheRest(database, prefix, tables);
  if (version > LAST_CHECKED)
    tables
      .on("config")
      .remark(`version ${version}`, "of this version, only the columns that mailtree knows are read");
  return tables;
}

export async function readPostfixAdmin(source: DatabaseSource): Promise<OldSite> {
  const site: OldSite = { ...emptySite(), usualLocation: "maildir:~" };
  const tables = await readDatabase(source, (database) => fetchTables(database, source.tablePrefix, site));
  const domains = domainsOf(tables);
  const maps = new AliasMaps(tables);
  const { rows, aliasDomains } = routesOf(tables, maps, domains);
  for (const aliasDomain of aliasDomains) site.aliasDomains.push(aliasDomain);
  for (const admin of adminsOf(tables)) site.admins.push(admin);
  addAccounts(site, tables, rows, maps.away);
  addAliases(site, tables, rows);
  addDomains(site, domains.values());
  return site;
}
