/** A MySQL or MariaDB source: `mysql://user:password@host:port/database?socket=PATH&sslmode=MODE`. */
import { readFileSync } from "node:fs";
import { isIP } from "node:net";
import { userInfo } from "node:os";
import { type Connection, type ConnectionOptions, createConnection } from "mysql2/promise";
import { causeOf } from "../../../store/postgres/connection.js";
import { type DatabaseAddress, parseDatabaseUrl, showAddress } from "../../../store/postgres/url.js";
import { InputError, systemCause, systemCode } from "../../../text/input-error.js";
import {
  CONNECT_TIMEOUT_SECONDS,
  type Driver,
  HOW_TO_GIVE_PASSWORD,
  SILENCE_MS,
  type Value,
} from "./driver.js";

const FORM =
  'expected mysql://user@host:port/database, with "@", "/" and "%" in a password written as %40, %2F and %25, ' +
  "and no parameters but socket, sslmode, sslrootcert and connect_timeout";
const PARTS = "user password host port dbname sslmode sslrootcert connect_timeout".split(" ");
const SSL_MODES = ["disable", "prefer", "require", "verify-full"];

const COLUMNS =
  "SELECT table_name, column_name FROM information_schema.columns WHERE table_schema = DATABASE()";

/** The URL has PostgreSQL's form, in which a socket is a host that begins with "/". */
function parseUrl(url: string): DatabaseAddress {
  let address: DatabaseAddress;
  try {
    address = parseDatabaseUrl(url.replace(/^\w+/, "postgres").replace(/(?<=[?&])socket=/, "host="));
  } catch {
    throw new InputError(FORM);
  }
  const { dbname, port = "3306", connect_timeout = "1", sslmode = "prefer" } = address;
  if (!dbname || Object.keys(address).some((part) => !PARTS.includes(part))) throw new InputError(FORM);
  if (!/^\d+$/.test(port) || Number(port) < 1 || Number(port) > 65535)
    throw new InputError("the database's port must be a number from 1 to 65535");
  if (!/^[1-9]\d{0,3}$/.test(connect_timeout))
    throw new InputError("the database's connect_timeout must be a number of seconds");
  if (!SSL_MODES.includes(sslmode)) throw new InputError(`sslmode must be one of ${SSL_MODES.join(", ")}`);
  // mysql2 does not compare a certificate with an IP address.
  if (sslmode === "verify-full" && isIP(address.host ?? ""))
    throw new InputError("sslmode=verify-full needs the server's name, not its IP address");
  return address;
}

function tlsOptions({ sslmode, sslrootcert }: DatabaseAddress): NonNullable<ConnectionOptions["ssl"]> {
  const verifyIdentity = sslmode === "verify-full";
  if (sslrootcert === undefined) return { rejectUnauthorized: verifyIdentity, verifyIdentity };
  try {
    return { ca: readFileSync(sslrootcert), rejectUnauthorized: true, verifyIdentity };
  } catch (error) {
    throw new InputError(`cannot read ${sslrootcert}: ${systemCause(error)}`);
  }
}

async function connect(address: DatabaseAddress): Promise<Connection> {
  const { host = "localhost", port = "3306", dbname = "", password = "", sslmode = "prefer" } = address;
  const isSocket = host.startsWith("/");
  const options: ConnectionOptions = {
    ...(isSocket ? { socketPath: host } : { host, port: Number(port) }),
    user: address.user ?? userInfo().username,
    password,
    database: dbname,
    // The server converts each column from its own character set, latin1 among them.
    charset: "utf8mb4",
    connectTimeout: 1000 * Number(address.connect_timeout ?? CONNECT_TIMEOUT_SECONDS),
    rowsAsArray: true,
    flags: ["-LOCAL_FILES"],
  };
  if (isSocket || sslmode === "disable") return createConnection(options);
  try {
    return await createConnection({ ...options, ssl: tlsOptions(address) });
  } catch (error) {
    if (sslmode !== "prefer" || systemCode(error) !== "HANDSHAKE_NO_SSL_SUPPORT") throw error;
    return createConnection(options);
  }
}

export function mysqlDriver(url: string, password: string | undefined): Driver {
  const address = { ...(password !== undefined && { password }), ...parseUrl(url) };
  const { host = "" } = address;
  const shown = host.startsWith("/")
    ? `${showAddress({ ...address, host: "" })}?socket=${host}`
    : showAddress(address);
  let connection: Connection | undefined;
  async function query(sql: string): Promise<Value[][]> {
    if (!connection) throw new Error("the connection was lost");
    return (await connection.query({ sql, timeout: SILENCE_MS }))[0] as Value[][];
  }
  return {
    kind: "mysql",
    label: shown.replace(/^postgres/, "mysql"),
    columnsQuery: COLUMNS,
    async begin(): Promise<void> {
      connection = await connect(address);
      // The next query reports a connection that broke between two.
      connection.on("error", () => {});
      await query("SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ");
      // A server may be set to ignore the client's character set, or to cut results short.
      await query("SET NAMES utf8mb4, sql_select_limit = 18446744073709551615");
      await query("START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY");
    },
    quoteName: (name) => `\`${name.replaceAll("`", "``")}\``,
    asText: (column) => `CAST(${column} AS CHAR)`,
    query,
    causeOf(error: unknown): string {
      switch (systemCode(error)) {
        case "ER_ACCESS_DENIED_ERROR":
        case "ER_ACCESS_DENIED_NO_PASSWORD_ERROR":
          return address.password
            ? "it refuses the user or the password"
            : `it refuses the user without a password; ${HOW_TO_GIVE_PASSWORD}`;
        case "ER_BAD_DB_ERROR":
        case "ER_DBACCESS_DENIED_ERROR":
          return "there is no such database, or this user may not read it";
        case "ETIMEDOUT":
        case "PROTOCOL_SEQUENCE_TIMEOUT":
          return "it does not answer";
        default:
          return causeOf(error);
      }
    },
    close: () => connection?.destroy(),
  };
}
