/** Names what PostfixAdmin keeps and mailtree has no place for. None of it steers mail. */
import { type Database, isTrue } from "../sql/database.js";
import { domainOf, type MailboxRow, type Tables } from "./tables.js";

/** The column names the owner of a row. Without one, the rows are counted. */
const OTHER_TABLES: readonly (readonly [table: string, column: string | undefined, cause: string])[] = [
  ["fetchmail", "mailbox", "mailtree fetches no mail from other servers; keep fetchmail.pl and its table"],
  ["dkim", "domain_name", "its DKIM keys do not come over; keep the table for the program that signs"],
  ["mailbox_app_password", "username", "its app passwords do not come over; make new ones"],
  ["totp_exception_address", undefined, "the exceptions from two-factor login do not come over"],
  ["log", undefined, "the log of changes does not come over"],
];

const NO_TOTP =
  "its two-factor login (TOTP) does not come over, so the password is enough until it is set up again";

function remarkOnColumns(tables: Tables): void {
  const findings = tables.on("mailbox");
  const today = new Date().toISOString().slice(0, 10);
  const hasExpired = (address: string, { active, password_expiry }: MailboxRow): boolean =>
    isTrue(active) &&
    password_expiry !== null &&
    password_expiry < today &&
    Number(tables.domains.get(domainOf(address))?.password_expiry) > 0;
  let [expired, contacts] = [0, 0];
  for (const [address, row] of tables.mailboxes) {
    if (row.totp_secret) findings.remark(address, NO_TOTP);
    if (hasExpired(address, row)) expired++;
    if (row.phone || row.email_other) contacts++;
  }
  // PostfixAdmin sets a date for everyone, and few sites have Dovecot look at it.
  if (expired > 0)
    findings.remark(
      "password_expiry",
      `passwords do not expire, so those past their date work (${expired} in all)`,
    );
  if (contacts > 0)
    findings.remark(
      "phone and email_other",
      `the contacts for password recovery do not come over (${contacts} in all)`,
    );
  for (const { username, totp_secret } of tables.admins) {
    if (totp_secret) tables.on("admin").remark(username ?? "", NO_TOTP);
  }
}

export async function remarkOnTheRest(database: Database, prefix: string, tables: Tables): Promise<void> {
  remarkOnColumns(tables);
  for (const [name, column, cause] of OTHER_TABLES) {
    // PostfixAdmin creates some of them without the prefix.
    const table = [prefix + name, name].find((one) => database.tables.has(one));
    if (table === undefined || (table !== prefix + name && !/^(?:mailbox_app|totp)/.test(name))) continue;
    const findings = tables.on(name);
    if (column === undefined) {
      const count = await database.count(table);
      if (count > 0) findings.remark(name, `${cause} (${count} in all)`);
    } else {
      const rows = await database.rows(table, [column]);
      for (const owner of new Set(rows.map((row) => row[column]))) findings.remark(owner ?? "", cause);
    }
  }
}
