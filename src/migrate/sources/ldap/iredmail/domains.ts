/** iRedMail's domains, with their limits and their other names. */
import { SERVICES } from "../../../../mail/values.js";
import type { OldDomain, OldSite } from "../../../old-site.js";
import { type AliasMaps, isSameList } from "../alias-maps.js";
import { domainOf } from "../entry.js";
import { amountReader, MIB, transportIn } from "../values.js";
import { hasService, type IredEntry, isEnabled, settingOf } from "./entries.js";

const UNITS: Readonly<Record<string, number>> = { gb: 2 ** 30, tb: 2 ** 40 };

export function domainIn(site: OldSite, entry: IredEntry): OldDomain {
  const [name = ""] = entry.words("domainName");
  const amount = amountReader(site, entry, name);
  const setting = (what: string, unit?: number): number =>
    amount(what, settingOf(entry, what.toLowerCase()), unit) ?? 0;
  const [storage, unit = ""] = settingOf(entry, "domainquota")?.split(":") ?? [];
  return {
    origin: entry.origin,
    name,
    active: isEnabled(entry) && hasService(entry, "mail"),
    note: entry.line("description") || entry.line("cn"),
    backupMx: entry.has("domainBackupMX", "yes"),
    inactiveToCatchAll: true,
    transport: transportIn(entry.text("mtaTransport")),
    services: SERVICES,
    quota: Math.max(setting("defaultQuota", MIB), 0),
    maxAccounts: setting("numberOfUsers"),
    maxAliases: setting("numberOfAliases"),
    maxQuota: setting("maxUserQuota", MIB),
    maxStorage: amount("domainQuota", storage, Object.hasOwn(UNITS, unit) ? UNITS[unit] : MIB) ?? 0,
  };
}

/** The local parts that the maps know, by domain. */
function localPartsIn(maps: AliasMaps): Map<string, string[]> {
  const found = new Map<string, string[]>();
  for (const key of maps.keys()) {
    const domain = domainOf(key);
    if (!found.has(domain)) found.set(domain, []);
    found.get(domain)?.push(key.slice(0, -domain.length));
  }
  return found;
}

/**
 * In iRedMail, an alias domain has only the addresses that an entry lists as its shadowAddress. In mailtree it has all
 * of the primary's. So where one is missing, the name comes over as a domain of its own, with aliases.
 */
export function addOtherNames(
  site: OldSite,
  maps: AliasMaps,
  domains: ReadonlyMap<OldDomain, IredEntry>,
): void {
  const named = [...domains].filter(([, entry]) => entry.text("domainAliasName") !== undefined);
  const localParts = named.length > 0 ? localPartsIn(maps) : new Map<string, string[]>();
  for (const [primary, entry] of named) {
    for (const name of entry.words("domainAliasName")) {
      const { origin, active, backupMx, transport } = primary;
      const own: OldDomain = { origin, name, active, backupMx, transport, inactiveToCatchAll: true };
      const standAlone = (domain: OldDomain, why: string): void => {
        site.domains.push(domain);
        site.remarks.push(
          entry.remark(name, `${why}, so it comes over as a domain of its own, and not as an alias domain`),
        );
      };
      const at = (local: string, domain: string): readonly string[] => maps.destinationsOf(local + domain);
      const missing = localParts
        .get(primary.name)
        ?.find((local) => at(local, primary.name).length > 0 && at(local, name).length === 0);
      if (!hasService(entry, "domainalias"))
        standAlone({ ...own, active: false }, `${primary.name} lacks the service domainalias`);
      else if (backupMx) standAlone(own, "its mail is relayed as it is addressed");
      else if (missing !== undefined && active)
        standAlone(own, `${missing}${primary.name} has no shadowAddress in it`);
      else {
        site.aliasDomains.push({ origin, name, primary: primary.name });
        const locals = localParts.get(name) ?? [];
        const isTwin = (local: string): boolean =>
          at(local, name).length === 0 || isSameList(at(local, name), at(local, primary.name));
        const twins = locals.filter(isTwin);
        for (const local of twins) maps.delete(local + name);
        if (twins.length < locals.length) site.domains.push(own);
      }
    }
  }
}
