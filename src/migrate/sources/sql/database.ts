/**
 * Another system's SQLite file, PostgreSQL or MySQL database, read as it was at one moment, and never written.
 * Every value is text. Every failure is an InputError that names the source, and never its password.
 */
import { InputError, quote } from "../../../text/input-error.js";
import type { DatabaseSource } from "../../source.js";
import type { Driver, Value } from "./driver.js";

export type SqlRow<Column extends string> = Readonly<Record<Column, Value>>;

export interface Database {
  readonly kind: Driver["kind"];
  /** The source, for messages. */
  readonly label: string;
  /** The tables and views that the user can see, with their columns in lower case. In PostgreSQL, those on the search path. */
  readonly tables: ReadonlyMap<string, ReadonlySet<string>>;
  /** In no fixed order. A missing table or column is an error, but a missing `optional` column reads as null. */
  rows<Column extends string, Optional extends string = never>(
    table: string,
    columns: readonly Column[],
    optional?: readonly Optional[],
  ): Promise<SqlRow<Column | Optional>[]>;
  count(table: string): Promise<number>;
}

/** PostgreSQL writes a boolean as "true", and the others as 1. NULL is false, as in a WHERE clause. */
export function isTrue(value: Value): boolean {
  return value === "true" || value === "1";
}

/** Each library is loaded only for its own kind of source. */
async function driverFor({ location, password }: DatabaseSource): Promise<Driver> {
  const scheme = /^([a-z][a-z0-9+]*):\/\//i.exec(location)?.[1]?.toLowerCase();
  if (scheme === undefined) return (await import("./sqlite.js")).sqliteDriver(location);
  if (scheme === "postgres" || scheme === "postgresql")
    return (await import("./postgres.js")).postgresDriver(location, password);
  if (scheme === "mysql" || scheme === "mariadb")
    return (await import("./mysql.js")).mysqlDriver(location, password);
  throw new InputError(
    `cannot read a ${scheme}:// URL; give a postgres:// or mysql:// URL, or the path of a SQLite file`,
  );
}

async function attempt<T>(driver: Driver, what: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw new InputError(`cannot read ${what}: ${driver.causeOf(error)}`);
  }
}

async function openDatabase(driver: Driver, source: DatabaseSource): Promise<Database> {
  const { kind, label } = driver;
  const tables = new Map<string, Set<string>>();
  await attempt(driver, label, async () => {
    await driver.begin();
    for (const [table, column] of await driver.query(driver.columnsQuery)) {
      if (table && column) tables.set(table, (tables.get(table) ?? new Set()).add(column.toLowerCase()));
    }
  });

  function columnsOf(table: string): ReadonlySet<string> {
    const columns = tables.get(table);
    if (!columns) throw new InputError(`${label} has no table ${quote(table)} that this user may read`);
    return columns;
  }
  function select(table: string, expressions: readonly string[]): Promise<Value[][]> {
    source.onProgress(() => `reading table ${table}`);
    const text = `SELECT ${expressions.join(", ")} FROM ${driver.quoteName(table)}`;
    return attempt(driver, `table ${quote(table)} of ${label}`, () => driver.query(text));
  }

  return {
    kind,
    label,
    tables,
    async rows<Column extends string, Optional extends string>(
      table: string,
      columns: readonly Column[],
      optional: readonly Optional[] = [],
    ): Promise<SqlRow<Column | Optional>[]> {
      const present = columnsOf(table);
      const missing = columns.find((column) => !present.has(column));
      if (missing) throw new InputError(`table ${quote(table)} of ${label} has no column ${quote(missing)}`);
      const names = [...columns, ...optional.filter((name) => present.has(name))];
      const expressions = names.map(driver.quoteName).map((name) => `${driver.asText(name)} AS ${name}`);
      const blank = Object.fromEntries([...columns, ...optional].map((name) => [name, null]));
      return (await select(table, expressions)).map((values) => {
        const row = { ...blank } as Record<Column | Optional, Value>;
        names.forEach((name, index) => {
          row[name] = values[index] ?? null;
        });
        return row;
      });
    },
    async count(table: string): Promise<number> {
      columnsOf(table);
      return Number((await select(table, ["count(*)"]))[0]?.[0]);
    },
  };
}

/** The database is open, and may hold its writers up, until `read` is done. */
export async function readDatabase<T>(
  source: DatabaseSource,
  read: (database: Database) => Promise<T>,
): Promise<T> {
  const driver = await driverFor(source);
  try {
    return await read(await openDatabase(driver, source));
  } finally {
    driver.close();
  }
}
