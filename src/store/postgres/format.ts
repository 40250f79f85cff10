/** The tables of the PostgreSQL store. A change of format is one more migration; none is ever edited. */

import { requireKnownFormat } from "../store.js";
import { type Dialect, viewsIn } from "../views.js";
import type { PostgresConnection } from "./connection.js";

/** "mtre". */
const MIGRATION_LOCK = 0x6d747265;

const DIALECT: Dialect = {
  entries: "mailtree_entries",
  each: (entry, attribute, alias) =>
    `json_array_elements_text(${entry}.attributes::json -> '${attribute}') AS ${alias} (value)`,
  first: (entry, attribute) => `(${entry}.attributes::json -> '${attribute}' ->> 0)`,
  lower: (text) => `(lower(${text} COLLATE "C") COLLATE "default")`,
  joined: "string_agg(value, ',')",
};

/** The one row of mailtree_head is the write lock. Its stamp changes with every commit. */
const MIGRATIONS: readonly string[] = [
  `CREATE TABLE mailtree_head (
     only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
     format integer NOT NULL,
     sequence bigint NOT NULL,
     token text NOT NULL,
     stamp text NOT NULL
   );
   INSERT INTO mailtree_head VALUES (true, 0, 0, '', '');
   CREATE TABLE mailtree_site (
     name text PRIMARY KEY,
     value text NOT NULL
   );
   CREATE TABLE mailtree_entries (
     id bigint PRIMARY KEY,
     parent_id bigint NOT NULL,
     dn text NOT NULL,
     attributes text NOT NULL
   );
   CREATE INDEX mailtree_entries_by_parent ON mailtree_entries (parent_id);
   CREATE TABLE mailtree_changes (
     sequence bigint PRIMARY KEY,
     token text NOT NULL,
     entry_id bigint NOT NULL
   );
   CREATE TABLE mailtree_lookups (
     key bigint NOT NULL,
     entry_id bigint NOT NULL,
     PRIMARY KEY (key, entry_id)
   );
   CREATE TABLE mailtree_audit (
     id bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
     time text COLLATE "C" NOT NULL,
     actor text NOT NULL,
     origin text NOT NULL,
     action text NOT NULL,
     dn text NOT NULL,
     subjects text NOT NULL,
     details text NOT NULL
   );
   ${viewsIn(DIALECT)}`,
  `CREATE TABLE mailtree_activity (
     entry_id bigint PRIMARY KEY,
     uuid text NOT NULL,
     watched_since bigint,
     last_login bigint,
     used_bytes bigint,
     used_messages bigint,
     measured bigint,
     revision bigint NOT NULL
   );
   CREATE INDEX mailtree_activity_by_revision ON mailtree_activity (revision, entry_id);
   CREATE TABLE mailtree_activity_head (
     only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
     revision bigint NOT NULL,
     poll_until bigint NOT NULL
   );
   INSERT INTO mailtree_activity_head VALUES (true, 0, 0);
   ALTER TABLE mailtree_audit ADD COLUMN context text NOT NULL DEFAULT '';`,
];

export const FORMAT: number = MIGRATIONS.length;

async function formatOf(connection: PostgresConnection): Promise<number> {
  // Not to_regclass, whose cache may not yet show a table that was made while this session waited.
  const tables = await connection.query(
    "SELECT 1 FROM pg_tables WHERE tablename = 'mailtree_head' AND schemaname = ANY (current_schemas(false))",
  );
  if (tables.length === 0) return 0;
  const [head] = await connection.query<{ format: number }>("SELECT format FROM mailtree_head");
  if (!head) throw new Error("mailtree_head is empty; is a restore under way?");
  requireKnownFormat(head.format, FORMAT);
  return head.format;
}

/** Of the nodes that start together, one migrates, and the others wait for it. */
export async function migrate(connection: PostgresConnection): Promise<void> {
  if ((await formatOf(connection)) === FORMAT) return;
  const [{ encoding = "" } = {}] = await connection.query<{ encoding: string }>(
    `BEGIN ISOLATION LEVEL READ COMMITTED;
     SELECT pg_advisory_xact_lock(${MIGRATION_LOCK}), current_setting('server_encoding') AS encoding`,
  );
  if (encoding !== "UTF8" && encoding !== "SQL_ASCII")
    throw new Error(`its encoding is ${encoding}; create the database with UTF8`);
  for (const migration of MIGRATIONS.slice(await formatOf(connection))) await connection.query(migration);
  await connection.query(`UPDATE mailtree_head SET format = ${FORMAT}; COMMIT`);
}
