/** One action of the audit trail, read as what it did to each entry, and what in its rows alone rules an undo out. */
import { type AttributeChange, mayBeCut } from "../../directory/persistence/audit.js";
import { MailError } from "../mail-error.js";
import { changeTo, earlierDn, shortName, type TrailRow } from "../reports/audit-events.js";
import { type AttributeRule, ruleFor } from "./attributes.js";
import { type EntryKind, isRehash, kindIn } from "./words.js";

export const DELETED: readonly string[] = ["delete", "mailtreeDeleted"];

export class CannotUndo extends MailError {
  constructor(cause: string, advice?: string) {
    super(`this cannot be undone: ${cause}`, advice);
  }
}

/** An attribute's change in one row. */
export interface Edit {
  readonly attribute: string;
  readonly undo: AttributeRule["undo"];
  readonly label: string;
  readonly added: readonly string[];
  readonly removed: readonly string[];
  readonly places: readonly number[];
}

export interface Step {
  /** After the action. */
  readonly dn: string;
  readonly name: string;
  /** The oldest first, as are the edits. Those leave out the bookkeeping. */
  readonly rows: readonly [TrailRow, ...TrailRow[]];
  readonly edits: readonly Edit[];
  readonly fate: "added" | "removed" | "renamed" | "changed";
  /** Known only for an entry that was added or removed. */
  readonly kind: EntryKind | undefined;
}

function editOf(row: TrailRow, change: AttributeChange): Edit {
  const { attribute, added = [], removed = [] } = change;
  const { undo, label } = ruleFor(change);
  const exact = row.context.exact?.[attribute];
  const isLost = !change.added || (!exact?.added && (mayBeCut(added) || mayBeCut(removed)));
  const lost = { never: `the history does not have all of the earlier ${label}` };
  const isRefused = undo === "follows" || (typeof undo === "object" && !change.added);
  return { attribute, label, added, removed, places: [], ...exact, undo: isLost && !isRefused ? lost : undo };
}

export function editsIn(row: TrailRow): Edit[] {
  return row.changes.map((change) => editOf(row, change)).filter(({ undo }) => undo !== "follows");
}

function stepOf(rows: Step["rows"]): Step {
  const [first, last] = [rows[0], rows.at(-1) as TrailRow];
  const whole = first.action === "add" ? first : last.action === "delete" ? last : undefined;
  const otherwise = earlierDn(first) === last.dn ? "changed" : "renamed";
  const fate = whole === undefined ? otherwise : whole.action === "add" ? "added" : "removed";
  const edits = rows.flatMap(editsIn);
  return { dn: last.dn, name: shortName(last.dn), rows, edits, fate, kind: whole && kindIn(whole) };
}

/** In the order in which the action first touched each entry. */
export function stepsOf(rows: readonly TrailRow[]): Step[] {
  const all: [TrailRow, ...TrailRow[]][] = [];
  const byDn = new Map<string, TrailRow[]>();
  for (const row of rows) {
    const earlier = byDn.get(earlierDn(row));
    if (earlier) earlier.push(row);
    else all.push([row]);
    byDn.delete(earlierDn(row));
    if (row.action !== "delete") byDn.set(row.dn, earlier ?? (all.at(-1) as TrailRow[]));
  }
  return all
    .filter((own) => own[0].action !== "add" || own.at(-1)?.action !== "delete")
    .map(stepOf)
    .filter(({ fate, edits }) => fate !== "changed" || edits.length > 0);
}

export function editsTo({ edits }: Step, ...attributes: string[]): Edit[] {
  return edits.filter(({ attribute }) => attributes.includes(attribute));
}

/** True if the step marked its entry deleted, and false if it restored it. */
export function deletionIn(step: Step): boolean | undefined {
  const edits = step.fate === "changed" ? editsTo(step, ...DELETED) : [];
  const [was, is] = [edits[0]?.removed[0] === "TRUE", edits.at(-1)?.added[0] === "TRUE"];
  return was === is ? undefined : is;
}

/** The values before the edits, or undefined if `values` are not what the edits left. */
export function valuesBefore(values: readonly string[], edits: readonly Edit[]): string[] | undefined {
  let earlier = [...values];
  for (const { added, removed, places, undo } of edits.toReversed()) {
    const [present, fresh] = [new Set(earlier), new Set(added)];
    if (added.some((value) => !present.has(value)) || removed.some((value) => present.has(value)))
      return undefined;
    earlier = earlier.filter((value) => !fresh.has(value));
    const isSingle = undo !== "members" && added.length === 0 && places.length === 0;
    if (isSingle && earlier.length > 0) return undefined;
    for (const [index, value] of removed.entries()) earlier.splice(places[index] ?? earlier.length, 0, value);
  }
  return earlier;
}

/** What is wrong with any action that has this row. */
export function obstacleIn(row: TrailRow): string | undefined {
  const { action, context, dn } = row;
  if (action === "import" || context.purpose?.kind === "import")
    return "it is part of an import; change or delete the entries, or restore a backup";
  if (action === "unlock") return "only wrong passwords lock a login";
  if (isRehash(row)) return "the password is the same, and its earlier hash is not kept";
  const kind = action === "delete" ? kindIn(row) : undefined;
  if (kind === "account" || kind === "domain")
    return `the ${kind} ${shortName(dn)} was purged, and only the purge's archive or a backup has it`;
  if (kind === "admin") return "the history does not keep an admin's password; add the admin again";
  return undefined;
}

/** Why the edits of an entry that is still there cannot be reversed. */
export function obstacleAmong(edits: readonly Edit[]): string | undefined {
  return edits.flatMap(({ undo }) => (typeof undo === "object" ? undo.never : []))[0];
}

/** Whether an undo is worth offering, as far as the row alone can tell. */
export function isReversible(row: TrailRow): boolean {
  if (obstacleIn(row)) return false;
  if (row.action === "delete") return !changeTo(row, "userPassword");
  if (row.action === "add") return kindIn(row) !== undefined;
  const edits = editsIn(row);
  return row.action === "rename" || (edits.length > 0 && !obstacleAmong(edits));
}
