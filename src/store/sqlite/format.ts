/** The tables of the SQLite store. A change of format is one more migration; none is ever edited. */

import { requireKnownFormat } from "../store.js";
import { type Dialect, viewsIn } from "../views.js";
import type { SqliteConnection } from "./connection.js";

/** "mtre", so that mailtree never takes another program's database for its own. */
const APPLICATION_ID = 0x6d747265;

const DIALECT: Dialect = {
  entries: "entries",
  each: (entry, attribute, alias) => `json_each(${entry}.attributes, '$.${attribute}') AS ${alias}`,
  first: (entry, attribute) => `json_extract(${entry}.attributes, '$.${attribute}[0]')`,
  lower: (text) => `lower(${text})`,
  joined: "group_concat(value, ',')",
};

const MIGRATIONS: readonly string[] = [
  `CREATE TABLE site (
     name TEXT PRIMARY KEY,
     value TEXT NOT NULL
   ) STRICT;
   CREATE TABLE entries (
     id INTEGER PRIMARY KEY,
     parent_id INTEGER NOT NULL,
     dn TEXT NOT NULL,
     attributes TEXT NOT NULL
   ) STRICT;
   CREATE INDEX entries_by_parent ON entries (parent_id);
   CREATE TABLE changes (
     sequence INTEGER PRIMARY KEY,
     token TEXT NOT NULL,
     entry_id INTEGER NOT NULL
   ) STRICT;
   CREATE TABLE lookups (
     key INTEGER NOT NULL,
     entry_id INTEGER NOT NULL,
     PRIMARY KEY (key, entry_id)
   ) STRICT, WITHOUT ROWID;
   CREATE TABLE audit (
     id INTEGER PRIMARY KEY,
     time TEXT NOT NULL,
     actor TEXT NOT NULL,
     origin TEXT NOT NULL,
     action TEXT NOT NULL,
     dn TEXT NOT NULL,
     subjects TEXT NOT NULL,
     details TEXT NOT NULL
   ) STRICT;
   ${viewsIn(DIALECT)}`,
  `CREATE TABLE activity (
     entry_id INTEGER PRIMARY KEY,
     uuid TEXT NOT NULL,
     watched_since INTEGER,
     last_login INTEGER,
     used_bytes INTEGER,
     used_messages INTEGER,
     measured INTEGER,
     revision INTEGER NOT NULL
   ) STRICT;
   CREATE INDEX activity_by_revision ON activity (revision);
   CREATE TABLE activity_head (
     revision INTEGER NOT NULL,
     poll_until INTEGER NOT NULL
   ) STRICT;
   INSERT INTO activity_head VALUES (0, 0);
   ALTER TABLE audit ADD COLUMN context TEXT NOT NULL DEFAULT '';`,
];

export const FORMAT: number = MIGRATIONS.length;

/** The format version. Throws, having changed nothing, if this program cannot use the file. */
export function checkFormat(database: SqliteConnection): number {
  const query = database.sql(
    `SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
       FROM pragma_application_id, pragma_user_version`,
  );
  const [owner, version, objects] = query.get() as [number, number, number];
  if (owner !== APPLICATION_ID && objects > 0) throw new Error("it is not a mailtree store");
  requireKnownFormat(version, FORMAT);
  return version;
}

export function migrate(database: SqliteConnection): void {
  if (checkFormat(database) === FORMAT) return;
  database.exec("BEGIN IMMEDIATE");
  try {
    // Another process may have got there first.
    for (const migration of MIGRATIONS.slice(checkFormat(database))) database.exec(migration);
    database.exec(`PRAGMA application_id = ${APPLICATION_ID}`);
    database.exec(`PRAGMA user_version = ${FORMAT}`);
    database.exec("COMMIT");
  } finally {
    database.rollback();
  }
}
