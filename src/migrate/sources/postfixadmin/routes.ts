/**
 * PostfixAdmin's maps look at the alias table alone, and take no notice of whether a domain is active. mailtree's know
 * accounts and domains. Where the two would part, this changes the alias rows so that mail still goes where it went.
 */
import type { OldAliasDomain, OldDomain } from "../../old-site.js";
import { isTrue } from "../sql/database.js";
import type { AliasMaps, AliasRow } from "./alias-maps.js";
import { domainOf, type Tables } from "./tables.js";

export interface Routes {
  readonly rows: ReadonlyMap<string, AliasRow>;
  readonly aliasDomains: readonly OldAliasDomain[];
}

interface Work {
  readonly tables: Tables;
  readonly maps: AliasMaps;
  readonly domains: ReadonlyMap<string, OldDomain>;
  readonly rows: Map<string, AliasRow>;
}

function redirect({ rows }: Work, address: string, destinations: readonly string[]): void {
  rows.set(address, { ...rows.get(address), active: true, destinations });
}

/** A mailbox is kept from the catch-all only by its own alias row. */
function followMailboxesWithoutRow(work: Work): void {
  const { tables, maps } = work;
  const findings = tables.on("mailbox");
  for (const [address, row] of tables.mailboxes) {
    const destinations = isTrue(row.active) && !maps.own(address) ? maps.answer(address) : undefined;
    if (!destinations) continue;
    redirect(work, address, destinations);
    if (destinations.some((one) => one.toLowerCase() !== address)) {
      const cause = `it has no active alias row, so its mail went to ${destinations.join(", ")}`;
      findings.remark(address, `${cause}; that is now its forwarding`);
    }
  }
}

/** The local parts that take mail, by domain. */
function activeLocalParts({ tables, maps }: Work): Map<string, Set<string>> {
  const targets = new Map([...maps.targets.values()].map((target) => [target, new Set<string>()]));
  const add = (address: string): void => {
    const at = address.lastIndexOf("@");
    if (at > 0) targets.get(address.slice(at + 1))?.add(address.slice(0, at));
  };
  for (const [address, row] of maps.rows) if (row.active) add(address);
  for (const [address, row] of tables.mailboxes) if (isTrue(row.active)) add(address);
  return targets;
}

/** Why mailtree cannot make `domain` an alias domain of `target`. */
function obstacleTo({ maps, domains }: Work, domain: OldDomain, target: string): string | undefined {
  const primary = domains.get(target);
  if (!primary) return "has no row in the table of domains";
  if (maps.targets.has(target)) return "is an alias domain itself";
  if (primary.backupMx) return "is a backup MX domain";
  if (domain.backupMx) return "cannot have a backup MX domain as an alias";
  return domain.active && !primary.active ? "is inactive" : undefined;
}

function linkAliasDomains(work: Work): OldAliasDomain[] {
  const { tables, maps, domains, rows } = work;
  const findings = tables.on("alias_domain");
  const localParts = activeLocalParts(work);
  const linked: OldAliasDomain[] = [];
  for (const [name, row] of tables.aliasDomains) {
    const [domain, target] = [domains.get(name), maps.targets.get(name)];
    if (!domain || target === undefined) {
      const cause = "it has no row in the table of domains, so Postfix takes no mail for it from outside";
      if (!domain) findings.refuse(name, cause, isTrue(row.active));
      else findings.remark(name, "it is no active alias of another domain, and comes over as a plain domain");
      continue;
    }
    const obstacle = obstacleTo(work, domain, target);
    const [ownRest, targetRest] = [maps.own(`@${name}`), maps.own(`@${target}`)];
    if (obstacle) {
      const cause = `its target ${target} ${obstacle}, so it comes over as a plain domain`;
      findings.remark(name, `${cause}, with an alias for each address that the target has`);
      if (targetRest) redirect(work, `@${name}`, targetRest);
    } else {
      linked.push({ origin: findings.origin, name, primary: target });
      if (ownRest && targetRest) {
        rows.set(`@${name}`, { ...rows.get(`@${name}`), active: false, destinations: ownRest });
        const cause = `the catch-all of ${target} came first, so this one comes over switched off`;
        tables.on("alias").remark(`@${name}`, cause);
      }
      if (!ownRest || targetRest) continue;
    }
    for (const local of localParts.get(target) ?? []) {
      const address = `${local}@${name}`;
      if (maps.own(address) || isTrue(tables.mailboxes.get(address)?.active ?? null)) continue;
      // Of a linked domain, only the target's mailboxes without an alias row are left: its own catch-all took their mail.
      if (!obstacle && maps.own(`${local}@${target}`)) continue;
      const [answer, mailbox] = [maps.answer(address), `${local}@${target}`];
      if (!answer && maps.answer(mailbox)?.every((one) => one.toLowerCase() !== mailbox)) {
        findings.refuse(address, `it reached the mailbox ${mailbox}, whose own mail goes elsewhere`, true);
        continue;
      }
      redirect(work, address, answer ?? [mailbox]);
      if (!obstacle)
        findings.remark(address, `the catch-all of ${name} took its mail, so it is now an alias`);
    }
  }
  return linked;
}

/** The aliases of a domain that is inactive or has no row still rewrote the mail that other aliases sent there. */
function bypassDeadDomains(work: Work): void {
  const { tables, maps, domains, rows } = work;
  const findings = tables.on("alias");
  const isDead = (address: string): boolean =>
    address.includes("@") && !domains.get(domainOf(address).toLowerCase())?.active;
  for (const [address, row] of rows) {
    if (!row.active || isDead(address) || !row.destinations.some(isDead)) continue;
    const [pending, seen, ends] = [new Set(row.destinations), new Set<string>(), new Set<string>()];
    for (const one of pending) {
      const key = one.toLowerCase();
      if (seen.has(key)) continue;
      seen.add(key);
      const next = isDead(one) && !one.startsWith("@") ? maps.answer(one) : undefined;
      if (!next || next.some((other) => other.toLowerCase() === key)) ends.add(one);
      for (const other of next ?? []) pending.add(other);
    }
    if (ends.size === 0) {
      findings.refuse(address, "its destinations lead in a circle", true);
      rows.delete(address);
    } else if (
      seen.size > new Set(row.destinations.map((one) => one.toLowerCase())).size ||
      ends.size < seen.size
    ) {
      redirect(work, address, [...ends]);
      findings.remark(
        address,
        "it led through a domain that takes no mail, so it now names the final addresses",
      );
    }
    for (const end of ends) {
      if (domains.get(domainOf(end).toLowerCase())?.active !== false) continue;
      const cause = `its mail for ${end} went to the MX of that inactive domain, and now bounces`;
      findings.remark(address, `${cause}; if the domain has moved away, delete it`);
    }
  }
}

export function routesOf(tables: Tables, maps: AliasMaps, domains: ReadonlyMap<string, OldDomain>): Routes {
  const work: Work = { tables, maps, domains, rows: new Map(maps.rows) };
  followMailboxesWithoutRow(work);
  const aliasDomains = linkAliasDomains(work);
  bypassDeadDomains(work);
  return { rows: work.rows, aliasDomains };
}
