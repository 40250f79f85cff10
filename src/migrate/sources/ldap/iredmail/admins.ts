/** Who may log in to iRedAdmin, and for which domains. A domain names its admins; an admin has no list. */
import type { OldSite } from "../../../old-site.js";
import { hasService, type IredEntry, isEnabled } from "./entries.js";

export function addAdmins(site: OldSite, entries: readonly IredEntry[]): void {
  const named = new Map<string, { readonly by: IredEntry; readonly domains: string[] }>();
  for (const domain of entries.filter((entry) => entry.is("mailDomain"))) {
    for (const login of domain.words("domainAdmin")) {
      if (!named.has(login)) named.set(login, { by: domain, domains: [] });
      named.get(login)?.domains.push(...domain.words("domainName"));
    }
  }
  const isGlobal = (entry: IredEntry): boolean => entry.has("domainGlobalAdmin", "yes");
  const users = entries.filter(
    (entry) => entry.is("mailUser") && (isGlobal(entry) || hasService(entry, "domainadmin")),
  );
  const seen = new Set<string>();
  // iRedAdmin tries an entry below o=domainAdmins before the user of that address.
  for (const entry of [...entries.filter((one) => one.is("mailAdmin")), ...users]) {
    const [login = ""] = entry.addresses();
    const domains = isGlobal(entry) ? "all" : (named.get(login)?.domains ?? []);
    const isUser = entry.is("mailUser");
    if (seen.has(login) || (isUser && domains.length === 0)) continue;
    seen.add(login);
    // Only an admin with a password of its own can administer the whole site.
    const passwords = isUser && domains !== "all" ? "account" : entry.values("userPassword");
    site.admins.push({ origin: entry.origin, login, active: isEnabled(entry), passwords, domains });
    if (isUser && domains === "all")
      site.remarks.push(
        entry.remark(
          login,
          "as a site admin it has a copy of its account's password; from now on the two are separate",
        ),
      );
  }
  for (const [login, { by }] of named) {
    if (!seen.has(login))
      site.remarks.push(
        by.remark(
          login,
          "it is a domainAdmin, but no admin or user with the service domainadmin, so it gets no role",
        ),
      );
  }
}
