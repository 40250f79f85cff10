/** The rows that make up a PostfixAdmin site, each under the key by which Postfix finds it. */
import type { OldSite } from "../../old-site.js";
import { type Database, isTrue, type SqlRow } from "../sql/database.js";

type Row<Column extends string> = SqlRow<Column | "active">;
export type DomainRow = Row<
  | "description"
  | "aliases"
  | "mailboxes"
  | "maxquota"
  | "quota"
  | "transport"
  | "backupmx"
  | "password_expiry"
>;
export type MailboxRow = Row<"password" | "name" | "maildir" | "quota" | (typeof NEWER_IN_MAILBOX)[number]>;
export type VacationRow = Row<"subject" | "body" | "activefrom" | "activeuntil">;

export interface Tables {
  readonly domains: Map<string, DomainRow>;
  readonly aliasDomains: Map<string, Row<"target_domain">>;
  readonly mailboxes: Map<string, MailboxRow>;
  readonly aliases: Map<string, Row<"goto" | "description">>;
  readonly vacations: Map<string, VacationRow>;
  readonly admins: readonly Row<"username" | "password" | "superadmin" | "totp_secret">[];
  readonly domainAdmins: readonly Row<"username" | "domain">[];
  /** `table` has no prefix. */
  on(table: string): Findings;
}

const NEWER_IN_MAILBOX = [
  "smtp_active",
  "description",
  "password_expiry",
  "totp_secret",
  "phone",
  "email_other",
] as const;

/** The stand-in domain of superadmins. */
export const ALL = "ALL";

/** Takes the findings about the rows of one table. */
export interface Findings {
  readonly origin: string;
  remark(name: string, cause: string): void;
  /** An inactive row steers no mail, so leaving it behind is only worth a remark. */
  refuse(name: string, cause: string, isActive: boolean): void;
}

function findingsOn(site: OldSite, table: string): Findings {
  const origin = `table ${table}`;
  return {
    origin,
    remark: (name, cause) => site.remarks.push({ origin, name, cause }),
    refuse(name: string, cause: string, isActive: boolean): void {
      if (isActive) site.badRows.push({ origin, name, cause });
      else site.remarks.push({ origin, name, cause: `this inactive row does not come over: ${cause}` });
    },
  };
}

export function domainOf(address: string): string {
  return address.slice(address.lastIndexOf("@") + 1);
}

export async function readTables(database: Database, prefix: string, site: OldSite): Promise<Tables> {
  /** Postfix and Dovecot ask in lower case. Only MySQL then finds a key with capitals, or with spaces at its end. */
  async function keyed<Column extends string, Optional extends string = never>(
    table: string,
    [key, ...columns]: readonly [Column, ...Column[]],
    optional: readonly Optional[] = [],
  ): Promise<Map<string, Row<Column | Optional>>> {
    const rows = new Map<string, Row<Column | Optional>>();
    const findings = findingsOn(site, prefix + table);
    for (const row of await database.rows(prefix + table, [key, ...columns, "active"], optional)) {
      const written = row[key] ?? "";
      if (table === "domain" && written === ALL) continue;
      const name = written.toLowerCase().trim();
      const isFound =
        name === (database.kind === "mysql" ? written.toLowerCase().replace(/ +$/, "") : written);
      if (isFound && !rows.has(name)) rows.set(name, row);
      else {
        const cause = isFound
          ? "another row has the same name"
          : "its name has a capital letter or a space, so no lookup finds it; correct or delete it";
        findings.refuse(written, cause, isTrue(row.active));
      }
    }
    return rows;
  }

  return {
    on: (table: string): Findings => findingsOn(site, prefix + table),
    domains: await keyed(
      "domain",
      ["domain", "description", "aliases", "mailboxes", "maxquota", "quota", "transport", "backupmx"],
      ["password_expiry"],
    ),
    aliasDomains: await keyed("alias_domain", ["alias_domain", "target_domain"]),
    mailboxes: await keyed("mailbox", ["username", "password", "name", "maildir", "quota"], NEWER_IN_MAILBOX),
    aliases: await keyed("alias", ["address", "goto"], ["description"]),
    vacations: await keyed("vacation", ["email", "subject", "body"], ["activefrom", "activeuntil"]),
    admins: await database.rows(
      `${prefix}admin`,
      ["username", "password", "active"],
      ["superadmin", "totp_secret"],
    ),
    domainAdmins: await database.rows(`${prefix}domain_admins`, ["username", "domain", "active"]),
  };
}
