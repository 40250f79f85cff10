/** Tells vmm's database from others by its tables, since it records no version. 0.6 and 0.7 have the same ones. */
import { InputError } from "../../../text/input-error.js";
import type { Database } from "../sql/database.js";

const TABLES =
  "domain_data domain_name users alias catchall relocated transport quotalimit service_set maillocation mailboxformat";

function has({ tables }: Database, table: string, ...columns: readonly string[]): boolean {
  return columns.every((column) => tables.get(table)?.has(column));
}

function olderVersionOf(database: Database): string | undefined {
  if (!has(database, "users", "local_part", "passwd", "gid") || has(database, "users", "ssid"))
    return undefined;
  return has(database, "domain_name", "is_primary")
    ? "0.5"
    : has(database, "domains", "domaindir")
      ? "0.4 or older"
      : undefined;
}

export function requireVmm(database: Database): void {
  const { label, tables } = database;
  const older = olderVersionOf(database);
  if (older)
    throw new InputError(
      `${label} is the database of vmm ${older}; upgrade it to 0.6 first, as vmm's file UPGRADE says`,
    );
  const wanted = TABLES.split(" ");
  const missing = wanted.filter((table) => !tables.has(table));
  if (missing.length === 0) return;
  if (
    [...tables.keys()].some(
      (table) => table.endsWith("mailbox") && has(database, table, "username", "maildir"),
    )
  )
    throw new InputError(
      `${label} is PostfixAdmin's database, not vmm's; import it with --from postfixadmin`,
    );
  throw new InputError(
    tables.has("domain_data")
      ? `${label} is not a whole database of vmm 0.6 or 0.7: it has no table ${missing.join(", ")} that this user may read`
      : `${label} is not vmm's database: it has no table domain_data that this user may read`,
  );
}
