/** vmm's domains. A gid has one primary name, and its other names are alias domains. */
import type { OldSite } from "../../old-site.js";
import { BadRow, tryRow } from "../bad-row.js";
import type { Database } from "../sql/database.js";
import { isTrue } from "../sql/database.js";
import type { Value } from "../sql/driver.js";
import { SETTING_COLUMNS, type SettingsReader } from "./mailbox-settings.js";

export interface Domain {
  readonly name: string;
  readonly folder: string;
}

/** By gid. */
export type Domains = ReadonlyMap<Value, Domain>;

/** Postfix and Dovecot ask in lower case, and vmm's functions compare exactly. vmm itself stores no capitals. */
export function requireLowerCase(name: string): void {
  if (name !== name.toLowerCase())
    throw new BadRow(
      "Postfix and Dovecot never find it, for its capital letters; put it in lower case, or delete it",
    );
}

/** Calls `read` for a row that has an address, and notes it as bad if it cannot have one. */
export function withAddress(
  site: OldSite,
  origin: string,
  domain: Domain | undefined,
  local: string,
  read: (address: string, domain: Domain) => void,
): void {
  if (!domain) {
    site.remarks.push({ origin, name: `${local}@`, cause: "its domain has no name, so it is left out" });
    return;
  }
  const address = `${local}@${domain.name}`;
  tryRow(site, origin, address, () => {
    requireLowerCase(local);
    read(address, domain);
  });
}

export async function readDomains(
  database: Database,
  settingsOf: SettingsReader,
  site: OldSite,
): Promise<Domains> {
  const data = await database.rows("domain_data", ["gid", "domaindir", ...SETTING_COLUMNS], ["note"]);
  const byGid = new Map(data.map((row) => [row.gid, row]));
  const names = (await database.rows("domain_name", ["gid", "domainname", "is_primary"]))
    .map((row) => ({ gid: row.gid, name: row.domainname ?? "", isPrimary: isTrue(row.is_primary) }))
    .sort((a, b) => Number(b.isPrimary) - Number(a.isPrimary) || (a.name < b.name ? -1 : 1));
  const domains = new Map<Value, Domain>();
  const origin = "table domain_name";
  for (const { gid, name, isPrimary } of names) {
    const row = byGid.get(gid);
    const primary = domains.get(gid)?.name;
    if (row && !primary) domains.set(gid, { name, folder: row.domaindir ?? "" });
    tryRow(site, origin, name, () => {
      if (!row) throw new BadRow("it refers to a row that table domain_data does not have");
      requireLowerCase(name);
      if (primary) return void site.aliasDomains.push({ origin, name, primary });
      site.domains.push({ origin, name, active: true, note: row.note ?? "", ...settingsOf(row) });
      if (!isPrimary)
        site.remarks.push({ origin, name, cause: "its domain has no primary name, so this one is" });
    });
  }
  return domains;
}
