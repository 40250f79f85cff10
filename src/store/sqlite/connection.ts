/** One connection to a SQLite file. What is peculiar to the driver, @photostructure/sqlite 1, is kept here. */
import { resolve } from "node:path";
import { DatabaseSync, type DatabaseSyncInstance } from "@photostructure/sqlite";
import { messageOf } from "../../text/input-error.js";

export const LOCK_TIMEOUT_MS = 5000;

type Parameter = string | number | Buffer | null;

/** A row is the array of its columns, which the driver makes faster than an object. */
export interface Statement<Columns> {
  run(...parameters: Parameter[]): void;
  get(...parameters: Parameter[]): Columns | undefined;
  all(...parameters: Parameter[]): Columns[];
}

export class SqliteConnection {
  private readonly database: DatabaseSyncInstance;
  private readonly statements = new Map<string, Statement<unknown>>();

  constructor(path: string) {
    // A relative path that begins with "file:" would be read as a URI.
    this.database = new DatabaseSync(resolve(path), { timeout: LOCK_TIMEOUT_MS, returnArrays: true });
  }

  get inTransaction(): boolean {
    return this.database.isTransaction;
  }

  exec(script: string): void {
    this.database.exec(script);
  }

  /** Each text is prepared once. */
  sql<Columns extends readonly unknown[]>(text: string): Statement<Columns> {
    const statement = this.statements.get(text) ?? this.database.prepare(text);
    this.statements.set(text, statement);
    return statement as Statement<Columns>;
  }

  /** The first column of the first row. */
  value(text: string, ...parameters: Parameter[]): unknown {
    return this.sql(text).get(...parameters)?.[0];
  }

  rollback(): void {
    if (this.inTransaction) this.exec("ROLLBACK");
  }

  /**
   * The driver cannot finalize a statement, so SQLite keeps the file open until they are all collected or the
   * thread ends. A transaction would hold its lock for that long.
   */
  close(): void {
    this.rollback();
    this.statements.clear();
    this.database.close();
  }
}

/** For `CAST(? AS TEXT)`. The driver would cut a string short at a NUL. */
export function wholeText(text: string): string | Buffer {
  return text.includes("\0") ? Buffer.from(text) : text;
}

/** By SQLite's words, since the errors of `all` carry no result code. */
export function isBusy(error: unknown): boolean {
  return messageOf(error) === "database is locked";
}

export function causeOf(error: unknown): string {
  return isBusy(error)
    ? "another process is writing to it; try again"
    : messageOf(error).replace(/^Failed to open database: /, "");
}
