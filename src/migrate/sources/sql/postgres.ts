/** A PostgreSQL source. Its URL, TLS, variables and password file are libpq's, as for mailtree's own store. */
import { causeOf, PostgresConnection } from "../../../store/postgres/connection.js";
import { parseDatabaseUrl, showAddress, withEnvironment } from "../../../store/postgres/url.js";
import { systemCode } from "../../../text/input-error.js";
import {
  CONNECT_TIMEOUT_SECONDS,
  type Driver,
  doubleQuoted,
  HOW_TO_GIVE_PASSWORD,
  SILENCE_MS,
  type Value,
} from "./driver.js";

const INVALID_PASSWORD = "28P01";

const COLUMNS = `SELECT relname::text, attname::text FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
  WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND attnum > 0 AND NOT attisdropped
    AND pg_table_is_visible(pg_class.oid) AND relnamespace <> 'pg_catalog'::regnamespace
    AND has_any_column_privilege(pg_class.oid, 'SELECT')`;

/** With row_security off, a policy that would hide rows makes the query fail. */
const BEGIN = `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
  SET LOCAL DateStyle = ISO; SET LOCAL row_security = off`;

export function postgresDriver(url: string, password: string | undefined): Driver {
  const given = { ...(password !== undefined && { password }), ...parseDatabaseUrl(url) };
  const address = { connect_timeout: `${CONNECT_TIMEOUT_SECONDS}`, ...withEnvironment(given, process.env) };
  const connection = new PostgresConnection(address, SILENCE_MS);
  return {
    kind: "postgres",
    label: showAddress(address),
    columnsQuery: COLUMNS,
    async begin(): Promise<void> {
      await connection.open();
      await connection.query(BEGIN);
    },
    quoteName: doubleQuoted,
    asText: (column) => `${column}::text`,
    async query(text: string): Promise<Value[][]> {
      return (await connection.query<Record<string, Value>>(text)).map(Object.values);
    },
    causeOf(error: unknown): string {
      if (systemCode(error) === INVALID_PASSWORD) return "it refuses the user or the password";
      return causeOf(error).replace(/(?<=^it asks for a password; ).*/, HOW_TO_GIVE_PASSWORD);
    },
    close: () => connection.close(),
  };
}
