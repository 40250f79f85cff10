/** The SQL of the SQLite store. It blocks, so a server runs it in a thread of its own. */
import { statSync } from "node:fs";
import { type ActivityCursor, packActivity } from "../activity.js";
import type { NumberedAuditRow } from "../pages.js";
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
  type SiteMetadata,
} from "../store.js";
import * as activity from "./activity.js";
import { isBusy, LOCK_TIMEOUT_MS, SqliteConnection, type Statement, wholeText } from "./connection.js";
import { checkFormat, FORMAT, migrate } from "./format.js";

type RowColumns = [id: number, parentId: number, dn: string, attributes: string];

const ROWS_PER_PAGE = 500;
const ROW_COLUMNS = "id, parent_id, dn, attributes";
/** Only the audit trail can hold a NUL, at which the driver would end a column. JSON escapes it. */
const AUDIT_JSON = `json_object(${AUDIT_COLUMNS.map((name) => `'${name}', ${name}`).join(", ")})`;
const PUT_AUDIT = `INSERT INTO audit (${AUDIT_COLUMNS.join(", ")})
  VALUES (${AUDIT_COLUMNS.map(() => "CAST(? AS TEXT)").join(", ")})`;
const PUT_ENTRY = "REPLACE INTO entries (id, parent_id, dn, attributes) VALUES (?, ?, ?, ?)";
const PUT_LOOKUP = "INSERT OR IGNORE INTO lookups (key, entry_id) VALUES (?, ?)";
const ROW_CONDITIONS: Readonly<Record<RowQuery["by"], string>> = {
  key: "id IN (SELECT entry_id FROM lookups WHERE key = ?)",
  id: "id = ?",
  parent: "parent_id = ?",
  eldest: "parent_id = ? ORDER BY id LIMIT 10",
};

export class SqliteDatabase {
  private readonly path: string;
  private readonly inode: bigint;
  private readonly database: SqliteConnection;
  private writing = false;

  constructor(path: string) {
    this.path = path;
    this.database = new SqliteConnection(path);
    this.inode = statSync(path, { bigint: true }).ino;
    checkFormat(this.database);
    this.useWriteAheadLog();
    this.database.exec("PRAGMA synchronous = FULL");
    // In KiB. An import writes all over the lookups, which soon outgrow the default of 2 MB.
    this.database.exec("PRAGMA cache_size = -16000");
    // After a large import, the write-ahead file shrinks back to this.
    this.database.exec("PRAGMA journal_size_limit = 16777216");
    migrate(this.database);
  }

  /** Changes when another connection has committed. */
  version(): unknown {
    return this.database.value("PRAGMA data_version");
  }

  metadata(): SiteMetadata {
    return Object.fromEntries(this.sql<[string, string]>("SELECT name, value FROM site").all());
  }

  head(): Head {
    return {
      position: this.position(),
      lastId: this.database.value("SELECT coalesce(max(id), 0) FROM entries") as number,
    };
  }

  rows({ by, value }: RowQuery): Row[] {
    return this.rowsWhere(ROW_CONDITIONS[by], value);
  }

  audit({ subject, anyOf, since, until, limit }: AuditQuery): AuditRow[] {
    const latest = this.sql<[string]>(
      `SELECT ${AUDIT_JSON} FROM audit
       WHERE time >= ?1 AND (?2 IS NULL OR instr(' ' || subjects || ' ', ' ' || CAST(?2 AS TEXT) || ' '))
         AND (?4 IS NULL OR time <= ?4)
         AND (?5 IS NULL OR dn IN (SELECT value FROM json_each(?5)) OR EXISTS (
           SELECT 1 FROM json_each('[' || replace(json_quote(subjects), ' ', '","') || ']')
           WHERE value IN (SELECT value FROM json_each(?5))))
       ORDER BY id DESC LIMIT ?3`,
    );
    const rows = latest.all(
      since,
      subject === undefined ? null : wholeText(subject),
      limit,
      until ?? null,
      anyOf ? JSON.stringify(anyOf) : null,
    );
    return rows.map(([json]) => JSON.parse(json) as AuditRow).reverse();
  }

  openSnapshot(): Position {
    this.sql("SAVEPOINT snapshot").run();
    return this.position();
  }

  rowsAfter(id: number): Row[] {
    return this.rowsWhere(`id > ? ORDER BY id LIMIT ${ROWS_PER_PAGE}`, id);
  }

  lookupsAfter([key, id]: Lookup): Lookup[] {
    const page = this.sql<Lookup>(
      `SELECT key, entry_id FROM lookups WHERE (key, entry_id) > (?, ?) ORDER BY 1, 2 LIMIT ${ROWS_PER_PAGE}`,
    );
    return page.all(key, id);
  }

  auditAfter(after: number): NumberedAuditRow[] {
    const page = this.sql<[number, string]>(
      `SELECT id, ${AUDIT_JSON} FROM audit WHERE id > ? ORDER BY id LIMIT ${ROWS_PER_PAGE}`,
    );
    return page.all(after).map(([id, json]) => ({ id, ...(JSON.parse(json) as AuditRow) }));
  }

  activityAfter(cursor: ActivityCursor): string {
    return activity.activityAfter(this.database, cursor);
  }

  activityOf(ids: readonly number[]): string {
    return activity.activityOf(this.database, ids);
  }

  recordActivity(json: string): boolean {
    return activity.recordActivity(this.database, json);
  }

  updateLogins(json: string, count: number): boolean {
    return activity.updateLogins(this.database, json, count);
  }

  claimPoll(now: number, until: number): boolean {
    return activity.claimPoll(this.database, now, until);
  }

  movePoll(from: number, to: number): boolean {
    return activity.movePoll(this.database, from, to);
  }

  closeSnapshot(): void {
    if (this.database.inTransaction) this.sql("RELEASE snapshot").run();
  }

  changesSince(since: Position): Delta | undefined {
    try {
      const position = this.openSnapshot();
      // A newer mailtree may have migrated the file since it was opened.
      requireKnownFormat(this.database.value("PRAGMA user_version") as number, FORMAT);
      if (position.sequence === since.sequence && position.token === since.token)
        return { position, changes: [] };
      const token = this.database.value("SELECT token FROM changes WHERE sequence = ?", since.sequence || 1);
      if (since.sequence === 0 ? !token : token !== since.token) return undefined;
      const ids = this.sql<[number]>("SELECT DISTINCT entry_id FROM changes WHERE sequence > ?");
      return {
        position,
        changes: ids.all(since.sequence).map(([id]) => ({ id, row: this.rowsWhere("id = ?", id)[0] })),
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
      if (!row) this.sql("DELETE FROM activity WHERE entry_id = ?").run(id);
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

  commit(batch: Batch, metadata: SiteMetadata): Position {
    this.stage(batch);
    this.insert({ facts: metadata });
    const position = this.position();
    this.sql("COMMIT").run();
    this.writing = false;
    return position;
  }

  clear(): void {
    this.requireTransaction();
    const { sequence } = this.position();
    for (const table of ["site", "entries", "lookups", "activity", "audit", "changes"])
      this.sql(`DELETE FROM ${table}`).run();
    this.sql("INSERT INTO changes VALUES (?, ?, 0)").run(sequence + 2, newToken());
  }

  insert(section: Section): void {
    this.requireTransaction();
    if ("facts" in section) {
      for (const [name, value] of Object.entries(section.facts))
        this.sql("REPLACE INTO site VALUES (?, ?)").run(name, value);
    } else if ("entries" in section) {
      for (const { id, parentId, dn, attributes } of section.entries)
        this.sql(PUT_ENTRY).run(id, parentId, dn, attributes);
    } else if ("lookups" in section) {
      for (const lookup of section.lookups) this.sql(PUT_LOOKUP).run(...lookup);
    } else if ("activity" in section) {
      activity.putActivity(this.database, packActivity(section.activity));
    } else {
      const note = this.sql(PUT_AUDIT);
      for (const row of section.audit) note.run(...AUDIT_COLUMNS.map((name) => wholeText(row[name] ?? "")));
    }
  }

  rollback(): void {
    this.writing = false;
    this.database.rollback();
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
        if (!isBusy(error) || Date.now() > deadline) throw error;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
      }
    }
  }

  private position(): Position {
    const last = this.sql<[number, string]>(
      "SELECT sequence, token FROM changes ORDER BY sequence DESC LIMIT 1",
    );
    const [sequence, token] = last.get() ?? [0, ""];
    return { sequence, token };
  }

  private rowsWhere(condition: string, value: number): Row[] {
    return this.sql<RowColumns>(`SELECT ${ROW_COLUMNS} FROM entries WHERE ${condition}`)
      .all(value)
      .map(toRow);
  }

  private sql<Columns extends readonly unknown[]>(text: string): Statement<Columns> {
    return this.database.sql(text);
  }
}

function toRow([id, parentId, dn, attributes]: RowColumns): Row {
  return { id, parentId, dn, attributes };
}
