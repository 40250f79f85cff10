/**
 * The rows of the audit trail, read. A row's ID is its time and a hash of all that it holds. So every node and every
 * restored copy gives it the same ID, and a store that went back to an earlier state uses none a second time.
 */
import { createHash } from "node:crypto";
import type { AttributeChange, RowContext } from "../../directory/persistence/audit.js";
import { AUDIT_COLUMNS, type AuditRow } from "../../store/store.js";

export interface AuditEvent {
  readonly time: string;
  readonly actor: string;
  readonly origin: string;
  readonly action: string;
  readonly dn: string;
  readonly changes: readonly AttributeChange[];
}

export interface TrailRow extends AuditEvent {
  readonly id: string;
  /** The same in all the rows that one action wrote. */
  readonly actionKey: string;
  readonly subjects: readonly string[];
  /** Empty in the rows of mailtree 0.1.0. */
  readonly context: RowContext;
}

const ID = /^[0-9a-z]{1,9}-[0-9a-z]{9}(?:-\d+)?$/;

export function eventOf({ time, actor, origin, action, dn, details }: AuditRow): AuditEvent {
  return { time, actor, origin, action, dn, changes: JSON.parse(details) as AttributeChange[] };
}

/** PostgreSQL stores U+FFFD for a NUL. */
function hashOf(texts: readonly string[]): string {
  const digest = createHash("sha256").update(texts.join("\n").replaceAll("\0", "\ufffd")).digest();
  return digest.readUIntBE(0, 6).toString(36).padStart(9, "0").slice(-9);
}

/**
 * `rows` are the oldest first. mailtree 0.1.0 did not mark its actions, but gave their rows the same time and author.
 * Its rows can also be equal. Those are counted from the latest, where every query begins.
 */
export function trailOf(rows: readonly AuditRow[]): TrailRow[] {
  const seen = new Map<string, number>();
  const read = (row: AuditRow): TrailRow => {
    const moment = Date.parse(row.time).toString(36);
    const id = `${moment}-${hashOf(AUDIT_COLUMNS.map((name) => row[name] ?? ""))}`;
    const count = (seen.get(id) ?? 0) + 1;
    seen.set(id, count);
    const context = JSON.parse(row.context || "{}") as RowContext;
    return {
      ...eventOf(row),
      id: count > 1 ? `${id}-${count}` : id,
      actionKey: `${moment}-${context.action ?? hashOf([row.actor, row.origin])}`,
      subjects: row.subjects.split(" "),
      context,
    };
  };
  return rows.toReversed().map(read).reverse();
}

/** In milliseconds, of an ID or an action's key. */
export function momentOf(key: string): number {
  return Number.parseInt(key, 36);
}

/** Undefined for what is no ID. */
export function timeInId(id: string): string | undefined {
  return ID.test(id) ? new Date(momentOf(id)).toISOString() : undefined;
}

/** The ID that a refusal gives in parentheses. */
export function idIn(message: string): string | undefined {
  return message.match(/(?<=\()[\w-]+/g)?.find((word) => ID.test(word));
}

export function changeTo({ changes }: AuditEvent, ...attributes: string[]): AttributeChange | undefined {
  return changes.find(({ attribute }) => attributes.includes(attribute));
}

/** The DN that the entry had before the row, which differs for a rename. */
export function earlierDn(event: AuditEvent): string {
  return changeTo(event, "dn")?.removed?.[0] ?? event.dn;
}

/** An address says more than its DN. */
export function shortName(dn: string): string {
  const admin = /^mailtreeAdmin=([^,\\]+),/.exec(dn)?.[1];
  if (admin) return `admin ${admin}`;
  const value = /^(?:mail|mailtreeSuccessorOf|jvd|o)=((?:[^,\\]|\\\W|\\2B)+),/.exec(
    dn.replace(/^cn=postmaster,\w+=/, "mail=postmaster@"),
  )?.[1];
  return value?.replaceAll("\\2B", "+").replace(/\\(\W)/g, "$1") ?? dn;
}
