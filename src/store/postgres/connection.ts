/**
 * One connection to PostgreSQL, made when it is needed. After any failure it is dropped, which also ends
 * its transaction, so nothing is ever sent on a connection whose state is in doubt.
 */
import { readFileSync } from "node:fs";
import type { Socket } from "node:net";
import { userInfo } from "node:os";
import type { ConnectionOptions } from "node:tls";
import pg, { type ClientConfig, type QueryResult, type QueryResultRow } from "pg";
import { InputError, messageOf, quote, systemCause, systemCode } from "../../text/input-error.js";
import { passwordFor } from "./password.js";
import { type DatabaseAddress, SSL_MODES } from "./url.js";

const CONNECT_TIMEOUT_SECONDS = 3;
/** Well below the time after which a firewall forgets an idle connection. */
const KEEP_ALIVE_MS = 30_000;
const BIGINT = 20;
const NO_PG_HBA_ENTRY = "28000";
const LOCK_NOT_AVAILABLE = "55P03";
const NO_ANSWER = "it does not answer";

/** IDs, keys and sequence numbers are all far below 2^53. */
const TYPES = new pg.TypeOverrides();
TYPES.setTypeParser(BIGINT, Number);

function readIfNamed(path: string | undefined): Buffer | undefined {
  try {
    return path === undefined || path === "system" ? undefined : readFileSync(path);
  } catch (error) {
    throw new InputError(`cannot read ${path}: ${systemCause(error)}`);
  }
}

/** pg would take what is not a number for its default, and so go to another server. */
function wholeNumber(name: string, text: string, least: number, most: number): number {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new InputError(`the database's ${name} must be a number from ${least} to ${most}`);
}

function loginName(): string {
  try {
    return userInfo().username;
  } catch {
    // In a container, a user ID need not have a name.
    throw new InputError("name the database's user, in the URL or in PGUSER");
  }
}

/** In the order in which libpq tries them. pg's own reading of sslmode takes most modes for verify-full. */
function tlsChoices({
  host,
  sslrootcert,
  sslmode = sslrootcert === "system" ? "verify-full" : "prefer",
  sslcert,
  sslkey,
}: DatabaseAddress): (ConnectionOptions | false)[] {
  const mode = SSL_MODES.find((one) => one === sslmode);
  if (!mode) throw new InputError(`sslmode must be one of ${SSL_MODES.join(", ")}, not ${quote(sslmode)}`);
  // Anyone can get a certificate from a public authority, so only the name in it proves anything.
  if (sslrootcert === "system" && mode !== "verify-full")
    throw new InputError("sslrootcert=system needs sslmode=verify-full");
  if (mode === "disable" || host?.startsWith("/")) return [false];
  if (mode === "verify-ca" && !readIfNamed(sslrootcert))
    throw new InputError("sslmode=verify-ca needs sslrootcert to name a file");
  const tls: ConnectionOptions = {
    ca: readIfNamed(sslrootcert),
    cert: readIfNamed(sslcert),
    key: readIfNamed(sslkey),
    rejectUnauthorized: mode === "verify-full" || sslrootcert !== undefined,
    ...(mode === "verify-full" ? { host } : { checkServerIdentity: () => undefined }),
  };
  return mode === "allow" ? [false, tls] : mode === "prefer" ? [tls, false] : [tls];
}

function deservesSecondTry(error: unknown): boolean {
  return systemCode(error) === NO_PG_HBA_ENTRY || /\bSSL\b|certificate/i.test(messageOf(error));
}

export function causeOf(error: unknown): string {
  if (systemCode(error) === LOCK_NOT_AVAILABLE) return "another process is writing to it; try again";
  // Where a name has several addresses, each has its own failure.
  if (error instanceof AggregateError) return causeOf(error.errors[0]);
  return messageOf(error).replace(/^timeout expired$/, NO_ANSWER);
}

/**
 * Limits silence, and not the time of a whole query, which a large answer would exceed at every attempt.
 * Returns the function that lifts the limit.
 */
function limitSilence(socket: Socket, milliseconds: number): () => void {
  let check: NodeJS.Immediate | undefined;
  const onTimeout = (): void => {
    const { bytesRead } = socket;
    // Timers run before input is read, so after this process was held up, the answer may be waiting.
    check = setImmediate(() => socket.bytesRead === bytesRead && socket.destroy(new Error(NO_ANSWER)));
  };
  socket.setTimeout(milliseconds).on("timeout", onTimeout);
  return () => {
    clearImmediate(check);
    socket.setTimeout(0).off("timeout", onTimeout);
  };
}

export class PostgresConnection {
  private readonly attempts: readonly ClientConfig[];
  private readonly onNew: (client: pg.Client) => void;
  private readonly timeoutMs: number;
  private client: pg.Client | undefined;

  constructor(address: DatabaseAddress, timeoutMs: number, onNew: (client: pg.Client) => void = () => {}) {
    const {
      host,
      port,
      dbname,
      user = loginName(),
      options,
      application_name = "mailtree",
      connect_timeout = "0",
    } = address;
    this.timeoutMs = timeoutMs;
    this.onNew = onNew;
    this.attempts = tlsChoices(address).map((ssl) => ({
      host,
      port: port === undefined ? undefined : wholeNumber("port", port, 1, 65535),
      database: dbname,
      user,
      password: () => passwordFor(address, user),
      options,
      application_name,
      ssl,
      types: TYPES,
      keepAlive: true,
      keepAliveInitialDelayMillis: KEEP_ALIVE_MS,
      connectionTimeoutMillis:
        1000 * (wholeNumber("connect_timeout", connect_timeout, 0, 3600) || CONNECT_TIMEOUT_SECONDS),
    }));
  }

  get isOpen(): boolean {
    return this.client !== undefined;
  }

  async open(): Promise<void> {
    for (const [index, config] of this.attempts.entries()) {
      const client = new pg.Client(config);
      client.on("error", () => this.drop(client)).on("end", () => this.drop(client));
      try {
        await client.connect();
        this.client = client;
        this.onNew(client);
        return;
      } catch (error) {
        this.drop(client);
        if (index === this.attempts.length - 1 || !deservesSecondTry(error)) throw error;
      }
    }
  }

  /** Of several statements, the rows of the last. It never reconnects, which would split a transaction. */
  async query<Row extends QueryResultRow>(text: string, values?: readonly unknown[]): Promise<Row[]> {
    const { client } = this;
    if (!client) throw new Error("the connection was lost");
    const liftLimit = limitSilence(client.connection.stream as Socket, this.timeoutMs);
    try {
      const results: QueryResult<Row> | QueryResult<Row>[] = await client.query<Row>(
        text,
        values && [...values],
      );
      return [results].flat().at(-1)?.rows ?? [];
    } catch (error) {
      this.drop(client);
      throw error;
    } finally {
      liftLimit();
    }
  }

  /** Does not wait for a server that may be hanging. */
  close(): void {
    const { client } = this;
    this.client = undefined;
    client?.end().catch(() => {});
    if (client) setTimeout(() => client.connection.stream.destroy(), 200).unref();
  }

  private drop(client: pg.Client): void {
    if (this.client === client) this.client = undefined;
    client.connection.stream.destroy();
  }
}
