/**
 * The shared store. It keeps no state in the session outside a transaction, and names no prepared statement,
 * so it works through a pooler in transaction mode.
 */
import type { QueryResultRow } from "pg";
import type { ActivityStore } from "../activity.js";
import { dumpPages, eachPage, type NumberedAuditRow, type Pages } from "../pages.js";
import {
  AUDIT_COLUMNS,
  type AuditQuery,
  type AuditRow,
  type Batch,
  type Delta,
  type Head,
  newToken,
  type Position,
  type Row,
  type RowQuery,
  requireKnownFormat,
  type Section,
  type SiteMetadata,
  type Store,
  StoreError,
  type Use,
} from "../store.js";
import { LOCK_ACTIVITY, postgresActivity } from "./activity.js";
import { causeOf, PostgresConnection } from "./connection.js";
import { FORMAT, migrate } from "./format.js";
import { type DatabaseAddress, showAddress } from "./url.js";
import { CHANNEL, PostgresWatch } from "./watch.js";
import { insertion, staging, withoutNul } from "./writes.js";

/** In milliseconds: for an answer, for the write lock, and for which a silent holder may keep that lock. */
const PATIENCE: Readonly<
  Record<Use, { readonly answer: number; readonly lock: number; readonly idle: number }>
> = {
  server: { answer: 4000, lock: 3000, idle: 10_000 },
  command: { answer: 60_000, lock: 15_000, idle: 600_000 },
  import: { answer: 60_000, lock: 15_000, idle: 600_000 },
};

const ROWS_PER_PAGE = 2000;
const ROWS = 'SELECT id, parent_id AS "parentId", dn, attributes FROM mailtree_entries';
const HEAD = "SELECT format, sequence, token, stamp, pg_is_in_recovery() AS standby";
const ROW_CONDITIONS: Readonly<Record<RowQuery["by"], string>> = {
  key: "id IN (SELECT entry_id FROM mailtree_lookups WHERE key = $1)",
  id: "id = $1",
  parent: "parent_id = $1",
  eldest: "id IN (SELECT id FROM mailtree_entries WHERE parent_id = $1 ORDER BY id LIMIT 10)",
};

interface HeadRow extends Position {
  readonly format: number;
  readonly stamp: string;
  readonly standby: boolean;
}

/** The head, once for each changed entry, or alone. */
type LogRow = HeadRow & {
  readonly continues: boolean;
  readonly id: number | null;
  readonly parentId: number | null;
  readonly dn: string;
  readonly attributes: string;
};

/** A standby may be behind this node, and following it would bring deleted entries back. */
function checked<T extends HeadRow>([head, ...more]: readonly T[]): [T, ...T[]] {
  if (!head) throw new Error("mailtree_head is empty; is a restore under way?");
  if (head.standby) throw new Error("it is a standby; point mailtree at the primary");
  requireKnownFormat(head.format, FORMAT);
  return [head, ...more];
}

function positionOf({ sequence, token }: Position): Position {
  return { sequence, token };
}

export class PostgresStore implements Store {
  readonly location: string;
  readonly activity: ActivityStore = postgresActivity((text, values) => this.query(text, values));
  private readonly address: DatabaseAddress;
  private readonly patience: (typeof PATIENCE)[Use];
  private readonly connection: PostgresConnection;
  private migrated = false;
  /** The end of the log, while this holds the write lock. */
  private writing: Position | undefined;
  private reading = false;
  private watcher: PostgresWatch | undefined;

  constructor(address: DatabaseAddress, use: Use) {
    this.location = showAddress(address);
    this.address = address;
    this.patience = PATIENCE[use];
    this.connection = new PostgresConnection(address, this.patience.answer);
  }

  async metadata(): Promise<SiteMetadata> {
    const [{ metadata }] = await this.readHead<HeadRow & { metadata: SiteMetadata | null }>(
      `${HEAD}, (SELECT json_object_agg(name, value ORDER BY name) FROM mailtree_site) AS metadata FROM mailtree_head`,
    );
    return metadata ?? {};
  }

  async head(): Promise<Head> {
    const [head] = await this.readHead<HeadRow & { last: number }>(
      `${HEAD}, (SELECT coalesce(max(id), 0) FROM mailtree_entries) AS last FROM mailtree_head`,
    );
    return { position: this.writing ?? positionOf(head), lastId: head.last };
  }

  rows({ by, value }: RowQuery): Promise<Row[]> {
    return this.query(`${ROWS} WHERE ${ROW_CONDITIONS[by]} ORDER BY id`, [value]);
  }

  async audit({ subject, anyOf, since, until, limit }: AuditQuery): Promise<AuditRow[]> {
    const latest = await this.query<AuditRow>(
      `SELECT ${AUDIT_COLUMNS.join(", ")} FROM mailtree_audit
       WHERE time >= $1 AND ($2::text IS NULL OR strpos(' ' || subjects || ' ', ' ' || $2 || ' ') > 0)
         AND ($4::text IS NULL OR time <= $4)
         AND ($5::text[] IS NULL OR dn = ANY ($5) OR string_to_array(subjects, ' ') && $5)
       ORDER BY id DESC LIMIT $3`,
      [since, subject && withoutNul(subject), limit, until, anyOf?.map(withoutNul)],
    );
    return latest.reverse();
  }

  scan(visit: (rows: readonly Row[]) => void | Promise<void>): Promise<Position> {
    return this.inSnapshot(() => eachPage((last) => this.rowsAfter(last?.id ?? 0), visit));
  }

  async dump(visit: (section: Section) => Promise<void>): Promise<void> {
    const pages: Pages = {
      metadata: () => this.metadata(),
      rowsAfter: (id) => this.rowsAfter(id),
      activityAfter: this.activity.after,
      lookupsAfter: async (last) => {
        const page = `SELECT key, entry_id AS id FROM mailtree_lookups WHERE (key, entry_id) > ($1, $2) ORDER BY 1, 2 LIMIT ${ROWS_PER_PAGE}`;
        return (await this.query<{ key: number; id: number }>(page, last)).map(({ key, id }) => [key, id]);
      },
      auditAfter: (id) =>
        this.query<NumberedAuditRow>(
          `SELECT id, ${AUDIT_COLUMNS.join(", ")} FROM mailtree_audit WHERE id > $1 ORDER BY id LIMIT ${ROWS_PER_PAGE}`,
          [id],
        ),
    };
    await this.inSnapshot(() => dumpPages(pages, visit));
  }

  /** One statement, and so one snapshot. The LIMIT keeps the planner to the index, whatever its statistics say. */
  async changesSince(since: Position): Promise<Delta | undefined> {
    const rows = await this.readHead<LogRow>(
      `${HEAD}, continues, entry_id AS id, parent_id AS "parentId", dn, attributes
       FROM mailtree_head CROSS JOIN (
         SELECT count(*) > 0 AS continues FROM mailtree_changes
         WHERE sequence = greatest($1::bigint, 1) AND (token = $2 OR $1 = 0)) AS log
       LEFT JOIN (SELECT DISTINCT entry_id FROM mailtree_changes WHERE sequence > $1) AS changed ON continues
       LEFT JOIN LATERAL (SELECT * FROM mailtree_entries WHERE id = entry_id LIMIT 1) AS entry ON true`,
      [since.sequence, since.token],
    );
    const [head] = rows;
    const position = positionOf(head);
    if (head.sequence === since.sequence && head.token === since.token) return { position, changes: [] };
    if (!head.continues) return undefined;
    const changes = rows.flatMap(({ id, parentId, dn, attributes }) =>
      id === null ? [] : { id, row: parentId === null ? undefined : { id, parentId, dn, attributes } },
    );
    return { position, changes };
  }

  async begin(since: Position): Promise<Delta | undefined> {
    const { lock, idle } = this.patience;
    const [head] = await this.readHead<HeadRow>(
      `BEGIN ISOLATION LEVEL READ COMMITTED;
       SET LOCAL lock_timeout = ${lock};
       SET LOCAL idle_in_transaction_session_timeout = ${idle};
       SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off';
       ${HEAD} FROM mailtree_head FOR UPDATE`,
    );
    this.writing = positionOf(head);
    // This commit's stamp is about to hide that one's, which may have changed only the metadata.
    this.watcher?.notice(head.stamp);
    return head.sequence === since.sequence && head.token === since.token
      ? { position: this.writing, changes: [] }
      : this.changesSince(since);
  }

  async stage(batch: Batch): Promise<void> {
    const [after, token] = [this.requireLock(), newToken()];
    for (const statement of staging(batch, after, token)) await this.query(...statement);
    if (batch.changes.length > 0) this.writing = { sequence: after.sequence + batch.changes.length, token };
  }

  async clear(): Promise<void> {
    const position = { sequence: this.requireLock().sequence + 2, token: newToken() };
    await this.query(LOCK_ACTIVITY);
    // Not TRUNCATE, after which a snapshot from before it would see empty tables.
    for (const table of ["site", "entries", "lookups", "activity", "audit", "changes"])
      await this.query(`DELETE FROM mailtree_${table}`);
    await this.query("INSERT INTO mailtree_changes VALUES ($1, $2, 0)", [position.sequence, position.token]);
    this.writing = position;
  }

  async insert(section: Section): Promise<void> {
    this.requireLock();
    await this.query(...insertion(section));
  }

  async commit(batch: Batch, metadata: SiteMetadata): Promise<Position> {
    await this.stage(batch);
    if (Object.keys(metadata).length > 0) await this.insert({ facts: metadata });
    const [position, stamp] = [this.requireLock(), newToken()];
    this.watcher?.remember(stamp);
    try {
      // Several statements cannot take parameters. These values are a number and hexadecimal digits.
      await this.query(
        `UPDATE mailtree_head SET sequence = ${position.sequence}, token = '${position.token.replace(/\W/g, "")}', stamp = '${stamp}';
         NOTIFY ${CHANNEL}, '${stamp}'; COMMIT`,
      );
    } catch (error) {
      // It may have happened, or may yet, and the follower must then hear of it.
      this.watcher?.forget();
      throw error;
    }
    this.writing = undefined;
    return position;
  }

  async rollback(): Promise<void> {
    try {
      if (this.writing && this.connection.isOpen) await this.query("ROLLBACK");
    } finally {
      this.writing = undefined;
    }
  }

  watch(listener: () => void): void {
    this.watcher?.close();
    this.watcher = new PostgresWatch(this.address, this.patience.answer, listener);
  }

  async close(): Promise<void> {
    this.watcher?.close();
    this.connection.close();
  }

  private rowsAfter(id: number): Promise<Row[]> {
    return this.query(`${ROWS} WHERE id > $1 ORDER BY id LIMIT ${ROWS_PER_PAGE}`, [id]);
  }

  /** Under the write lock nothing else changes, so that transaction serves. */
  private async inSnapshot(read: () => Promise<void>): Promise<Position> {
    const { writing } = this;
    if (writing) return read().then(() => writing);
    const [head] = await this.readHead<HeadRow>(
      `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; ${HEAD} FROM mailtree_head`,
    );
    this.reading = true;
    try {
      await read();
      await this.query("COMMIT");
      return positionOf(head);
    } catch (error) {
      this.connection.close();
      throw error;
    } finally {
      this.reading = false;
    }
  }

  private requireLock(): Position {
    if (!this.writing) throw this.failure(new Error("the transaction has ended"));
    return this.writing;
  }

  private readHead<T extends HeadRow>(text: string, values?: readonly unknown[]): Promise<[T, ...T[]]> {
    return this.connected(async () => checked(await this.connection.query<T>(text, values)));
  }

  private query<T extends QueryResultRow>(text: string, values?: readonly unknown[]): Promise<T[]> {
    return this.connected(() => this.connection.query<T>(text, values));
  }

  /** Tables are made only at first. Where they vanish later, that is a failure, and not an empty directory. */
  private async connected<T>(work: () => Promise<T>): Promise<T> {
    try {
      if (!this.connection.isOpen && !this.writing && !this.reading) await this.connection.open();
      if (!this.migrated) await migrate(this.connection);
      this.migrated = true;
      return await work();
    } catch (error) {
      this.connection.close();
      throw this.failure(error);
    }
  }

  private failure(error: unknown): StoreError {
    return new StoreError(`cannot use the store ${this.location}: ${causeOf(error)}`);
  }
}
