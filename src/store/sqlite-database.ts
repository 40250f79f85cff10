/** The SQL of the SQLite store. It blocks, so a server runs it in a thread of its own. */
import { statSync } from "node:fs";
import Sqlite, { type Database, type Statement } from "better-sqlite3";
import { messageOf, systemCode } from "../ldap/input-error.js";
import { checkFormat, FORMAT, migrate } from "./sqlite-format.js";
import { keep } from "./sqlite-keep.js";
import {
  AUDIT_COLUMNS,
  type AuditQuery,
  type AuditRow,
  type Batch,
  type Delta,
  type Head,
  LOG_LENGTH,
  type Lookup,
  newToken,
  type Position,
  type Row,
  type RowQuery,
  requireKnownFormat,
  type Section,
  type SiteFacts,
} from "./store.js";

const ROWS_PER_PAGE = 500;
const LOCK_TIMEOUT_MS = 5000;
const ROW_COLUMNS = "id, parent_id AS parentId, dn, attributes";
const AUDIT_LIST = AUDIT_COLUMNS.join(", ");
const PUT_ENTRY = "REPLACE INTO entries (id, parent_id, dn, attributes) VALUES (?, ?, ?, ?)";
const PUT_LOOKUP = "INSERT OR IGNORE INTO lookups (key, entry_id) VALUES (?, ?)";
const ROW_CONDITIONS: Readonly<Record<RowQuery["by"], string>> = {
  key: "id IN (SELECT entry_id FROM lookups WHERE key = ?)",
  id: "id = ?",
  parent: "parent_id = ?",
};

export class SqliteDatabase {
  private readonly path: string;
  private readonly inode: bigint;
  private readonly database: Database;
  private readonly statements = new Map<string, Statement>();
  private writing = false;

  constructor(path: string) {
    this.path = path;
    this.database = keep(new Sqlite(path, { timeout: LOCK_TIMEOUT_MS }));
    this.inode = statSync(path, { bigint: true }).ino;
    checkFormat(this.database);
    this.useWriteAheadLog();
    this.database.exec("PRAGMA synchronous = FULL");
    // After a large import, the write-ahead file shrinks back to this.
    this.database.exec("PRAGMA journal_size_limit = 16777216");
    migrate(this.database);
  }

  /** Changes when another connection has committed. */
  version(): unknown {
    return this.sql("PRAGMA data_version").pluck().get();
  }

  facts(): SiteFacts {
    return Object.fromEntries(this.sql("SELECT name, value FROM site").raw().all() as [string, string][]);
  }

  head(): Head {
    return {
      position: this.position(),
      lastId: this.sql("SELECT coalesce(max(id), 0) FROM entries").pluck().get() as number,
    };
  }

  rows({ by, value }: RowQuery): Row[] {
    return this.sql(`SELECT ${ROW_COLUMNS} FROM entries WHERE ${ROW_CONDITIONS[by]}`).all(value) as Row[];
  }

  audit({ subject, since, limit }: AuditQuery): AuditRow[] {
    const latest = this.sql(
      `SELECT ${AUDIT_LIST} FROM audit
       WHERE time >= :since AND (:subject IS NULL OR instr(' ' || subjects || ' ', ' ' || :subject || ' '))
       ORDER BY id DESC LIMIT :limit`,
    );
    return (latest.all({ subject: subject ?? null, since, limit }) as AuditRow[]).reverse();
  }

  openSnapshot(): Position {
    this.sql("SAVEPOINT snapshot").run();
    return this.position();
  }

  rowsAfter(id: number): Row[] {
    return this.sql(`SELECT ${ROW_COLUMNS} FROM entries WHERE id > ? ORDER BY id LIMIT ${ROWS_PER_PAGE}`).all(
      id,
    ) as Row[];
  }

  lookupsAfter([key, id]: Lookup): Lookup[] {
    const page = this.sql(
      `SELECT key, entry_id FROM lookups WHERE (key, entry_id) > (?, ?) ORDER BY 1, 2 LIMIT ${ROWS_PER_PAGE}`,
    );
    return page.raw().all(key, id) as Lookup[];
  }

  auditAfter(id: number): (AuditRow & { readonly id: number })[] {
    const page = this.sql(
      `SELECT id, ${AUDIT_LIST} FROM audit WHERE id > ? ORDER BY id LIMIT ${ROWS_PER_PAGE}`,
    );
    return page.all(id) as (AuditRow & { readonly id: number })[];
  }

  closeSnapshot(): void {
    if (this.database.inTransaction) this.sql("RELEASE snapshot").run();
  }

  changesSince(since: Position): Delta | undefined {
    try {
      const position = this.openSnapshot();
      // A newer mailtree may have migrated the file since it was opened.
      requireKnownFormat(this.sql("PRAGMA user_version").pluck().get() as number, FORMAT);
      if (position.sequence === since.sequence && position.token === since.token)
        return { position, changes: [] };
      const token = this.sql("SELECT token FROM changes WHERE sequence = ?").pluck();
      if (since.sequence === 0 ? !token.get(1) : token.get(since.sequence) !== since.token) return undefined;
      const ids = this.sql("SELECT DISTINCT entry_id FROM changes WHERE sequence > ?")
        .pluck()
        .all(since.sequence);
      const byId = this.sql(`SELECT ${ROW_COLUMNS} FROM entries WHERE id = ?`);
      return {
        position,
        changes: (ids as number[]).map((id) => ({ id, row: byId.get(id) as Row | undefined })),
      };
    } finally {
      this.closeSnapshot();
    }
  }

  begin(since: Position): Delta | undefined {
    // SQLite would go on writing to a deleted file, and the write would be acknowledged but lost.
    if (statSync(this.path, { bigint: true, throwIfNoEntry: false })?.ino !== this.inode) {
      throw new Error("the file was moved or deleted while in use; restart mailtree");
    }
    this.sql("BEGIN IMMEDIATE").run();
    this.writing = true;
    return this.changesSince(since);
  }

  stage({ changes, audit, auditSince }: Batch): void {
    this.requireTransaction();
    const token = newToken();
    const put = this.sql(PUT_ENTRY);
    const remove = this.sql("DELETE FROM entries WHERE id = ?");
    const log = this.sql("INSERT INTO changes (token, entry_id) VALUES (?, ?)");
    const list = this.sql(PUT_LOOKUP);
    const unlist = this.sql("DELETE FROM lookups WHERE key = ? AND entry_id = ?");
    for (const { id, row, keysGained, keysLost } of changes) {
      if (row) put.run(id, row.parentId, row.dn, row.attributes);
      else remove.run(id);
      for (const key of keysLost) unlist.run(key, id);
      for (const key of keysGained) list.run(key, id);
      log.run(token, id);
    }
    this.insert({ audit });
    // Rows are in the order of time, so this looks at no more of them than it drops.
    this.sql(
      "DELETE FROM audit WHERE id < coalesce((SELECT id FROM audit WHERE time >= ? ORDER BY id LIMIT 1), 1e18)",
    ).run(auditSince);
    this.sql("DELETE FROM changes WHERE sequence <= ?").run(this.position().sequence - LOG_LENGTH);
  }

  commit(batch: Batch, facts: SiteFacts): Position {
    this.stage(batch);
    this.insert({ facts });
    const position = this.position();
    this.sql("COMMIT").run();
    this.writing = false;
    return position;
  }

  clear(): void {
    this.requireTransaction();
    const { sequence } = this.position();
    for (const table of ["site", "entries", "lookups", "audit", "changes"])
      this.sql(`DELETE FROM ${table}`).run();
    this.sql("INSERT INTO changes VALUES (?, ?, 0)").run(sequence + 2, newToken());
  }

  insert(section: Section): void {
    this.requireTransaction();
    if ("facts" in section) {
      for (const fact of Object.entries(section.facts)) this.sql("REPLACE INTO site VALUES (?, ?)").run(fact);
    } else if ("entries" in section) {
      for (const { id, parentId, dn, attributes } of section.entries)
        this.sql(PUT_ENTRY).run(id, parentId, dn, attributes);
    } else if ("lookups" in section) {
      for (const lookup of section.lookups) this.sql(PUT_LOOKUP).run(lookup);
    } else {
      const note = this.sql(`INSERT INTO audit (${AUDIT_LIST}) VALUES (?, ?, ?, ?, ?, ?, ?)`);
      for (const row of section.audit) note.run(AUDIT_COLUMNS.map((name) => row[name]));
    }
  }

  rollback(): void {
    this.writing = false;
    if (this.database.inTransaction) this.sql("ROLLBACK").run();
  }

  close(): void {
    this.database.close();
  }

  /** After some errors SQLite rolls back by itself, and what followed would commit piece by piece. */
  private requireTransaction(): void {
    if (!this.writing || !this.database.inTransaction) throw new Error("the transaction has ended");
  }

  /** The switch takes a lock for which SQLite does not wait, and two processes may start together. */
  private useWriteAheadLog(): void {
    for (const deadline = Date.now() + LOCK_TIMEOUT_MS; ; ) {
      try {
        this.database.exec("PRAGMA journal_mode = WAL");
        return;
      } catch (error) {
        if (!(error instanceof Sqlite.SqliteError && error.code === "SQLITE_BUSY") || Date.now() > deadline)
          throw error;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
      }
    }
  }

  private position(): Position {
    const last = this.sql("SELECT sequence, token FROM changes ORDER BY sequence DESC LIMIT 1").get();
    return (last as Position | undefined) ?? { sequence: 0, token: "" };
  }

  private sql(text: string): Statement {
    const statement = this.statements.get(text) ?? keep(this.database.prepare(text));
    this.statements.set(text, statement);
    return statement;
  }
}

export function causeOf(error: unknown): string {
  return systemCode(error) === "SQLITE_BUSY"
    ? "another process is writing to it; try again"
    : messageOf(error);
}
