/** PostfixAdmin's mailboxes and aliases. A mailbox's own alias row is its forwarding. */
import type { OldAccount, OldSite, OldVacation } from "../../old-site.js";
import { isTrue } from "../sql/database.js";
import type { Value } from "../sql/driver.js";
import type { AliasRow } from "./alias-maps.js";
import { domainOf, type Findings, type Tables, type VacationRow } from "./tables.js";

/** The columns' defaults, which stand for no limit, and MySQL's zero date. */
const NO_DAY = ["2000-01-01", "2038-01-18", "0000-00-00"];
const NO_DOMAIN =
  "its domain has no row in the table of domains, so Postfix takes no mail for it from outside";

function dayOf(value: Value): string | undefined {
  const day = /^\d{4}-\d\d-\d\d/.exec(value ?? "")?.[0];
  return day === undefined || NO_DAY.includes(day) ? undefined : day;
}

/** vacation.pl answers only the mail that the alias row hands it. */
function vacationOf(row: VacationRow, isHandedMail: boolean): OldVacation {
  return {
    active: isHandedMail && isTrue(row.active),
    subject: row.subject ?? "",
    message: row.body ?? "",
    from: dayOf(row.activefrom),
    until: dayOf(row.activeuntil),
  };
}

function stateOf(
  address: string,
  isActive: boolean,
  alias: AliasRow | undefined,
  findings: Findings,
): Pick<OldAccount, "active" | "locked" | "forwards"> {
  const all = alias?.destinations ?? [];
  const others = all.filter((one) => one.toLowerCase() !== address);
  const forwards = others.length > 0 ? all : [];
  if (isActive && alias?.active === false && others.length > 0) {
    findings.remark(
      address,
      `its forwarding to ${others.join(", ")} is switched off, and does not come over`,
    );
    return { active: true, locked: false, forwards: [] };
  }
  if (isActive || !alias?.active) return { active: isActive, locked: false, forwards };
  if (others.length === 0) {
    const cause = "it is inactive but its alias row is not, so its mail was accepted and then bounced";
    findings.remark(address, `${cause}; now it goes to the catch-all, or is refused`);
    return { active: false, locked: false, forwards };
  }
  const cause = "it is inactive but its mail is forwarded";
  findings.remark(address, `${cause}, so it comes over as active, with a locked password and no copy kept`);
  return { active: true, locked: true, forwards: others };
}

export function addAccounts(
  site: OldSite,
  tables: Tables,
  aliases: ReadonlyMap<string, AliasRow>,
  away: ReadonlySet<string>,
): void {
  const findings = tables.on("mailbox");
  for (const [address, row] of tables.mailboxes) {
    if (!tables.domains.has(domainOf(address))) {
      findings.refuse(address, NO_DOMAIN, isTrue(row.active) || aliases.get(address)?.active === true);
      continue;
    }
    const vacation = tables.vacations.get(address);
    if (!row.maildir) findings.remark(address, "it has no maildir, so it gets mailtree's usual path");
    const maySend = row.smtp_active === null ? undefined : isTrue(row.smtp_active);
    site.accounts.push({
      origin: findings.origin,
      address,
      ...stateOf(address, isTrue(row.active), aliases.get(address), findings),
      passwords: row.password ? [row.password] : [],
      name: row.name ?? "",
      note: row.description ?? undefined,
      // -1 is "disabled", which limits nothing.
      quota: Math.max(Number(row.quota), 0),
      services: maySend === undefined ? undefined : maySend ? "domain" : ["imap", "pop3", "sieve"],
      storage: { home: row.maildir || undefined },
      vacation: vacation ? vacationOf(vacation, away.has(address)) : null,
    });
  }
  for (const address of tables.vacations.keys()) {
    if (!tables.mailboxes.has(address))
      tables.on("vacation").remark(address, "it has no mailbox, so its text does not come over");
  }
}

export function addAliases(site: OldSite, tables: Tables, aliases: ReadonlyMap<string, AliasRow>): void {
  const findings = tables.on("alias");
  for (const [address, row] of aliases) {
    if (tables.mailboxes.has(address)) continue;
    if (!address.includes("@")) findings.refuse(address, 'it has no "@"', row.active);
    else if (!tables.domains.has(domainOf(address))) findings.refuse(address, NO_DOMAIN, row.active);
    else site.aliases.push({ origin: findings.origin, address, ...row });
  }
}
