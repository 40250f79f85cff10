/** A SQLite source. Nothing is created beside the file, so it may lie in a folder that cannot be written. */
import { closeSync, existsSync, openSync, readSync, realpathSync, statSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { DatabaseSync, type DatabaseSyncInstance } from "@photostructure/sqlite";
import { causeOf, LOCK_TIMEOUT_MS } from "../../../store/sqlite/connection.js";
import { quote, systemCause } from "../../../text/input-error.js";
import { type Driver, doubleQuoted, type Value } from "./driver.js";

const MAGIC = "SQLite format 3\0";
const WRITE_VERSION_OFFSET = 18;
const WAL = 2;

const COLUMNS = `SELECT tables.name, columns.name FROM sqlite_master AS tables, pragma_table_info(tables.name) AS columns
  WHERE tables.type = 'table' AND tables.sql NOT LIKE 'CREATE VIRTUAL%'`;

function headerOf(path: string): Buffer {
  if (!statSync(path).isFile()) throw new Error("it is not a file");
  const header = Buffer.alloc(100);
  const file = openSync(path, "r");
  try {
    readSync(file, header);
  } finally {
    closeSync(file);
  }
  if (header.toString("latin1", 0, MAGIC.length) === MAGIC) return header;
  const isDump = /^\s*(--|\/\*|PGDMP|PRAGMA|BEGIN|CREATE|SET )/.test(header.toString("latin1"));
  throw new Error(
    isDump
      ? "it is a dump; load it into a database, and name that"
      : "it is not a SQLite database; for a server, give a postgres:// or mysql:// URL",
  );
}

function stampOf(path: string): string {
  const stats = [path, `${path}-wal`].map((file) => statSync(file, { bigint: true, throwIfNoEntry: false }));
  return stats.map((one) => `${one?.mtimeNs} ${one?.size}`).join();
}

export function sqliteDriver(location: string): Driver {
  let database: DatabaseSyncInstance | undefined;
  let isUnchanged = (): boolean => true;
  return {
    kind: "sqlite",
    // It may be a URL with a slip in it.
    label:
      /:.*@|password/is.test(location) && !existsSync(location)
        ? quote(location.replace(/:.*@/s, ":…@"))
        : location,
    columnsQuery: COLUMNS,
    async begin(): Promise<void> {
      const path = realpathSync(location);
      // Even a reader would create the -wal and -shm files of a WAL database that nobody has open, and leave them.
      // So that one is read without locks, and must stay as it is meanwhile.
      const isUnlocked = headerOf(path)[WRITE_VERSION_OFFSET] === WAL && !existsSync(`${path}-shm`);
      let parameters = "";
      if (isUnlocked) {
        const stamp = stampOf(path);
        isUnchanged = () => stampOf(path) === stamp;
        parameters = existsSync(`${path}-wal`) ? "&vfs=unix-none" : "&immutable=1";
      }
      database = new DatabaseSync(`${pathToFileURL(path)}?mode=ro${parameters}`, {
        readOnly: true,
        timeout: LOCK_TIMEOUT_MS,
        returnArrays: true,
      });
      database.exec(`${isUnlocked ? "PRAGMA locking_mode = EXCLUSIVE;" : ""} BEGIN`);
    },
    quoteName: doubleQuoted,
    // The driver would cut a string short at a NUL, and a shorter address is someone else's.
    asText: (column) =>
      `CASE WHEN instr(${column}, char(0)) THEN CAST(${column} AS BLOB) ELSE CAST(${column} AS TEXT) END`,
    async query(text: string): Promise<Value[][]> {
      const rows = (database?.prepare(text).all() ?? []) as (Value | Uint8Array)[][];
      if (!isUnchanged()) throw new Error("it changed while it was read; try again");
      return rows.map((row) =>
        row.map((value) => (value instanceof Uint8Array ? Buffer.from(value).toString() : value)),
      );
    },
    causeOf: (error) => systemCause(causeOf(error)),
    close(): void {
      if (database?.isTransaction) database.exec("ROLLBACK");
      database?.close();
    },
  };
}
