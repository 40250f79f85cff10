/** What PostfixAdmin's three documented virtual_alias_maps answer, less the addresses of vacation.pl. */
import { MailError } from "../../../mail/mail-error.js";
import { destinationsIn } from "../../../mail/routing/destinations.js";
import { hasPlaceholder } from "../../../mail/routing/placeholders.js";
import { destinationsOf } from "../../values.js";
import { isTrue } from "../sql/database.js";
import { domainOf, type Tables } from "./tables.js";

export interface AliasRow {
  readonly active: boolean;
  /** Never empty. */
  readonly destinations: readonly string[];
  readonly note?: string | undefined;
}

function whyUnusable(destinations: readonly string[]): string | undefined {
  if (destinations.some(hasPlaceholder))
    return "a destination has %n, %d or %=, which mailtree would take for a placeholder";
  if (destinations.slice(1).some((one) => one.startsWith("@")))
    return "a destination of the form @domain works only in the first place";
  // The import would refuse these too, but with the whole mailbox, and even in an inactive row.
  try {
    destinationsOf(destinations);
    return undefined;
  } catch (error) {
    if (error instanceof MailError) return error.message;
    throw error;
  }
}

export class AliasMaps {
  readonly rows = new Map<string, AliasRow>();
  /** The active alias domains, and their targets. */
  readonly targets = new Map<string, string>();
  /** The addresses whose mail is also handed to vacation.pl. */
  readonly away = new Set<string>();

  constructor(tables: Tables) {
    const findings = tables.on("alias");
    for (const [address, row] of tables.aliases) {
      const active = isTrue(row.active);
      const written = destinationsIn(row.goto ?? "").filter(Boolean);
      const robot = `${address.replace("@", "#")}@`;
      const destinations = written.filter((one) => !one.toLowerCase().startsWith(robot));
      const isAway = active && destinations.length < written.length;
      if (isAway) this.away.add(address);
      if (isAway && destinations.length === 0 && tables.mailboxes.has(address)) {
        findings.remark(address, "its mail was answered and then dropped; now the mailbox keeps it");
        destinations.push(address);
      }
      const cause = row.goto === address ? undefined : whyUnusable(destinations);
      if (cause) {
        findings.refuse(address, cause, active);
        // If the row is skipped, the mailbox keeps its mail from the catch-all.
        if (tables.mailboxes.has(address)) this.rows.set(address, { active, destinations: [address] });
      } else if (destinations.length > 0)
        this.rows.set(address, { active, destinations, note: row.description ?? undefined });
      else if (isAway) findings.refuse(address, "its only destination is the vacation robot", active);
      else
        findings.remark(address, "it has no destination, so Postfix ignores it, and it does not come over");
    }
    for (const [name, row] of tables.aliasDomains) {
      const target = (row.target_domain ?? "").toLowerCase().trim();
      if (isTrue(row.active) && target !== name) this.targets.set(name, target);
    }
  }

  /** The destinations of the active row with just this key. */
  own(key: string): readonly string[] | undefined {
    const row = this.rows.get(key);
    return row?.active ? row.destinations : undefined;
  }

  /** The third map answers for every key in an alias domain, so the target's catch-all beats the domain's own. */
  catchAll(domain: string): readonly string[] | undefined {
    const target = this.targets.get(domain);
    return (target === undefined ? undefined : this.own(`@${target}`)) ?? this.own(`@${domain}`);
  }

  /** Where Postfix sends an address next, or undefined if it stays as it is. */
  answer(address: string): readonly string[] | undefined {
    const domain = domainOf(address).toLowerCase();
    const local = address.slice(0, address.lastIndexOf("@")).toLowerCase();
    const target = this.targets.get(domain);
    const find = (user: string): readonly string[] | undefined => {
      const found = this.own(`${user}@${domain}`) ?? (target ? this.own(`${user}@${target}`) : undefined);
      return found && completed(found, user);
    };
    const [, user = "", tag = ""] = /^([^+]+)(\+.*)$/s.exec(local) ?? [];
    const found =
      find(local) ?? (tag ? find(user)?.map((one) => one.replace(/@|$/, (at) => tag + at)) : undefined);
    const rest = this.catchAll(domain);
    return found ?? (rest && completed(rest, local));
  }
}

/** `@domain` keeps the local part. */
function completed(destinations: readonly string[], local: string): readonly string[] {
  return destinations.map((one) => (one.startsWith("@") ? local + one : one));
}
