/** PostfixAdmin's admins. Each has a password of its own, even if a mailbox has the same name. */
import type { OldAdmin } from "../../old-site.js";
import { isTrue } from "../sql/database.js";
import { ALL, type Tables } from "./tables.js";

function rightsByLogin(tables: Tables): Map<string, Set<string>> {
  const findings = tables.on("domain_admins");
  const rights = new Map(
    tables.admins.map(({ username }) => [(username ?? "").toLowerCase(), new Set<string>()]),
  );
  for (const row of tables.domainAdmins) {
    const login = (row.username ?? "").toLowerCase();
    const domain = row.domain === ALL ? ALL : (row.domain ?? "").toLowerCase();
    const own = rights.get(login);
    const drop = (cause: string): void =>
      findings.remark(login, `its right to ${domain} does not come over: ${cause}`);
    if (!own) drop("there is no such admin");
    else if (!isTrue(row.active)) drop("the row is inactive");
    else if (domain !== ALL && !tables.domains.has(domain)) drop("there is no such domain");
    else own.add(domain);
  }
  return rights;
}

export function adminsOf(tables: Tables): OldAdmin[] {
  const findings = tables.on("admin");
  const rights = rightsByLogin(tables);
  return tables.admins.map((row) => {
    const login = (row.username ?? "").toLowerCase();
    const own = rights.get(login) ?? new Set();
    // PostfixAdmin 2.3 has no such column. Since then, ALL alone gives every domain, but no say over other admins.
    const isSuperadmin = row.superadmin === null ? own.has(ALL) : isTrue(row.superadmin);
    if (own.has(ALL) && !isSuperadmin)
      findings.remark(
        login,
        "it has the domain ALL but is no superadmin, so it gets each of today's domains",
      );
    return {
      origin: findings.origin,
      login,
      active: isTrue(row.active),
      passwords: row.password ? [row.password] : [],
      domains: isSuperadmin ? "all" : [...(own.has(ALL) ? tables.domains.keys() : own)].sort(),
    };
  });
}
