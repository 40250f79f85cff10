/** Finds PostfixAdmin's tables in a database, or says what is there instead. */
import { InputError, quote } from "../../../text/input-error.js";
import type { Database } from "../sql/database.js";

/** `config.version` counts changes of the tables. PostfixAdmin 2.3 begins at the first, and 3.3.13 has 1847. */
const OLDEST = 729;
/** From here on, the columns that are needed decide. */
export const LAST_CHECKED = 1849;
const NEWEST = 1899;

export interface Layout {
  readonly prefix: string;
  readonly version: number;
}

/** Some of these have tables named domain, mailbox and alias too, which mean something else. */
const OTHERS: readonly (readonly [table: string, verdict: string])[] = [
  ["domain_data", "it is vmm's, so use --from vmm"],
  ["forwardings", "it is iRedMail's, whose SQL form cannot be imported"],
  ["mailtree_entries", "it is mailtree's own"],
  ["lookups", "it is mailtree's own"],
];

function notPostfixAdmin({ label, tables }: Database, otherwise: string): InputError {
  const verdict = OTHERS.find(([table]) => tables.has(table))?.[1];
  return new InputError(`${label} is not a PostfixAdmin database: ${verdict ?? otherwise}`);
}

function findPrefix(database: Database, given: string | undefined): string {
  const { label, tables } = database;
  const prefixes = [...tables.keys()]
    .flatMap((table) => /^(.*)mailbox$/s.exec(table)?.[1] ?? [])
    .filter((prefix) => tables.has(`${prefix}domain`) && tables.has(`${prefix}alias`))
    .sort();
  const [first] = prefixes;
  if (first === undefined)
    throw notPostfixAdmin(database, "this user sees no tables named domain, mailbox and alias in it");
  const shown = prefixes.map(quote).join(", ");
  if (given === undefined) {
    if (prefixes.length === 1) return first;
    throw new InputError(
      `${label} has several sets of PostfixAdmin's tables; choose one with --table-prefix: ${shown}`,
    );
  }
  // PostgreSQL puts the names that PostfixAdmin gives it in lower case.
  const found = [given, given.toLowerCase()].find((prefix) => prefixes.includes(prefix));
  if (found !== undefined) return found;
  throw new InputError(
    `${label} has no PostfixAdmin tables with the prefix ${quote(given)}; it has ${shown}`,
  );
}

export async function findLayout(database: Database, givenPrefix: string | undefined): Promise<Layout> {
  const prefix = findPrefix(database, givenPrefix);
  const table = `${prefix}config`;
  if (!database.tables.get(table)?.has("value") || database.tables.has("forwardings"))
    throw notPostfixAdmin(database, `this user sees no table ${quote(table)}, which holds the version`);
  const rows = await database.rows(table, ["name", "value"]);
  const text = rows.find(({ name }) => name === "version")?.value ?? "";
  const version = /^\d+$/.test(text) ? Number(text) : Number.NaN;
  if (version >= OLDEST && version <= NEWEST) return { prefix, version };
  const advice = version < OLDEST ? "; upgrade it with PostfixAdmin's setup.php first" : "";
  throw new InputError(
    `${database.label} has the unknown version ${quote(text)} in table ${quote(table)}; ` +
      `mailtree reads ${OLDEST} to ${NEWEST}, which is PostfixAdmin 2.3 to 4${advice}`,
  );
}
