/** The statements that write to the PostgreSQL store. Each takes many rows, as arrays, in one round trip. */
import {
  AUDIT_COLUMNS,
  type AuditRow,
  type Batch,
  type KeyedChange,
  LOG_LENGTH,
  type Lookup,
  type Position,
  type Row,
  type Section,
} from "../store.js";
import { activityInsertion } from "./activity.js";

export type Statement = readonly [text: string, values: readonly unknown[]];

/** So that no statement runs into a timeout. */
const ROWS_PER_STATEMENT = 2000;

/** Collects the values of a statement, and gives the text that stands for each. */
class Values {
  readonly list: unknown[] = [];

  one(value: unknown, type: "bigint" | "text"): string {
    return `$${this.list.push(value)}::${type}`;
  }

  column<T>(items: readonly T[], type: "bigint" | "text", pick: (item: T) => number | string): string {
    return `${this.one(items.map(pick), type)}[]`;
  }

  pairs(lookups: readonly Lookup[]): string {
    return `unnest(${this.column(lookups, "bigint", ([key]) => key)}, ${this.column(lookups, "bigint", ([, id]) => id)})`;
  }
}

function putEntries(values: Values, rows: readonly Row[]): string {
  const columns = [
    values.column(rows, "bigint", ({ id }) => id),
    values.column(rows, "bigint", ({ parentId }) => parentId),
    values.column(rows, "text", ({ dn }) => dn),
    values.column(rows, "text", ({ attributes }) => attributes),
  ];
  return `INSERT INTO mailtree_entries SELECT * FROM unnest(${columns.join(", ")})
    ON CONFLICT (id) DO UPDATE SET parent_id = excluded.parent_id, dn = excluded.dn, attributes = excluded.attributes`;
}

function putLookups(values: Values, lookups: readonly Lookup[]): string {
  return `INSERT INTO mailtree_lookups SELECT * FROM ${values.pairs(lookups)} ON CONFLICT DO NOTHING`;
}

/** PostgreSQL's text cannot hold a NUL, which an address can. */
export function withoutNul(text: string): string {
  return text.replaceAll("\0", "\ufffd");
}

function putAudit(values: Values, rows: readonly AuditRow[]): string {
  const columns = AUDIT_COLUMNS.map((name) =>
    values.column(rows, "text", (row) => withoutNul(row[name] ?? "")),
  );
  return `INSERT INTO mailtree_audit (${AUDIT_COLUMNS.join(", ")}) SELECT * FROM unnest(${columns.join(", ")})`;
}

export function insertion(section: Section): Statement {
  const values = new Values();
  if ("entries" in section) return [putEntries(values, section.entries), values.list];
  if ("activity" in section) return activityInsertion(section.activity);
  if ("lookups" in section) return [putLookups(values, section.lookups), values.list];
  if ("audit" in section) return [putAudit(values, section.audit), values.list];
  return [
    "INSERT INTO mailtree_site SELECT * FROM unnest($1::text[], $2::text[]) ON CONFLICT (name) DO UPDATE SET value = excluded.value",
    [Object.keys(section.facts), Object.values(section.facts)],
  ];
}

/** The parts of one statement cannot see each other, so only the last word on each entry and key is sent. */
function netEffect(changes: readonly KeyedChange[]): {
  rows: Row[];
  gone: number[];
  gained: Lookup[];
  lost: Lookup[];
} {
  const entries = [...new Map(changes.map(({ id, row }) => [id, row]))];
  const keys = new Map<string, { readonly lookup: Lookup; readonly present: boolean }>();
  for (const { id, keysGained, keysLost } of changes) {
    for (const key of keysLost) keys.set(`${key} ${id}`, { lookup: [key, id], present: false });
    for (const key of keysGained) keys.set(`${key} ${id}`, { lookup: [key, id], present: true });
  }
  return {
    rows: entries.flatMap(([, row]) => row ?? []),
    gone: entries.flatMap(([id, row]) => (row ? [] : id)),
    gained: [...keys.values()].filter(({ present }) => present).map(({ lookup }) => lookup),
    lost: [...keys.values()].filter(({ present }) => !present).map(({ lookup }) => lookup),
  };
}

/** `after` is the position in the log that the batch follows. */
export function* staging(
  { changes, audit, auditSince }: Batch,
  after: Position,
  token: string,
): Generator<Statement> {
  for (let start = 0; start < Math.max(changes.length, audit.length); start += ROWS_PER_STATEMENT) {
    const [part, notes] = [
      changes.slice(start, start + ROWS_PER_STATEMENT),
      audit.slice(start, start + ROWS_PER_STATEMENT),
    ];
    const { rows, gone, gained, lost } = netEffect(part);
    const values = new Values();
    const first = after.sequence + Math.min(start, changes.length);
    const steps = [
      rows.length > 0 && putEntries(values, rows),
      gone.length > 0 &&
        `DELETE FROM mailtree_entries WHERE id = ANY (${values.column(gone, "bigint", (id) => id)})`,
      gone.length > 0 &&
        `DELETE FROM mailtree_activity WHERE entry_id IN (SELECT entry_id FROM mailtree_activity
           WHERE entry_id = ANY (${values.column(gone, "bigint", (id) => id)}) FOR UPDATE SKIP LOCKED)`,
      gained.length > 0 && putLookups(values, gained),
      lost.length > 0 &&
        `DELETE FROM mailtree_lookups WHERE (key, entry_id) IN (SELECT * FROM ${values.pairs(lost)})`,
      notes.length > 0 && putAudit(values, notes),
      `INSERT INTO mailtree_changes SELECT ${values.one(first, "bigint")} + n, ${values.one(token, "text")}, id
         FROM unnest(${values.column(part, "bigint", ({ id }) => id)}) WITH ORDINALITY AS change (id, n)`,
      // With a lower bound, so that the index scan passes no row that is deleted but not yet vacuumed.
      `DELETE FROM mailtree_changes WHERE sequence > ${values.one(first - LOG_LENGTH, "bigint")}
         AND sequence <= ${values.one(first + part.length - LOG_LENGTH, "bigint")}`,
      `DELETE FROM mailtree_audit WHERE time < ${values.one(auditSince, "text")} AND id >= (SELECT min(id) FROM mailtree_audit)
         AND id < (SELECT min(id) + ${values.one(notes.length + 20, "bigint")} FROM mailtree_audit)`,
    ];
    const named = steps.filter(Boolean).map((step, index) => `step${index} AS (${step})`);
    yield [`WITH ${named.join(", ")} SELECT 1`, values.list];
  }
}
