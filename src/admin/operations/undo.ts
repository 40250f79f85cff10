/** Takes back one action of the audit trail. */

import type { MailTask } from "../../mail/editor.js";
import { concernsOf, LaterChanges } from "../../mail/history/later.js";
import { renameIn } from "../../mail/history/renames.js";
import { CannotUndo, editsIn, editsTo, obstacleIn, type Step, stepsOf } from "../../mail/history/steps.js";
import { type Action, undoAction } from "../../mail/history/undo.js";
import { entryAt } from "../../mail/history/values.js";
import { MailError, NotFoundError } from "../../mail/mail-error.js";
import { shortName, type TrailRow, timeInId } from "../../mail/reports/audit-events.js";
import { quote } from "../../text/input-error.js";
import type { Context } from "../context.js";
import { CONFIRMATION, flag, only, required } from "../fields.js";
import { asSeen, describeRow, EVENT, type HistoryEvent, readTrail } from "../history.js";
import { confirmIfOld } from "../logins/confirmation.js";
import { type Operation, operation } from "../operation.js";
import { notYours, refusalOf } from "../refusal.js";
import { type Items, shape } from "../shapes.js";
import { requireSmallOrLocal } from "./rename-domain.js";

/** `items` are the first rows of the action, which has `total`. */
interface Undone extends Items<HistoryEvent> {
  readonly id: string;
  readonly total: number;
}

export interface UndoPreview extends Undone {
  /** Why an undo would be refused. */
  readonly refusal: string | null;
  /** What it would warn of. */
  readonly notes: readonly string[];
  /** Whether it gives someone a role or changes an admin, for which the pages may ask for the password. */
  readonly givesRights: boolean;
}

const MAX_ITEMS = 100;
const MAX_LATER_ROWS = 100_000;
/** Beyond this, the store is quicker to give every row. */
const MAX_CONCERNS = 200;
/** The clock of another node may be behind. */
const SKEW_MS = 3_600_000;

const UNDONE = { id: "string", items: () => EVENT, total: "integer" } as const;

const ID = required({
  type: "string",
  about: "The ID of a row of the audit trail",
  read(given: string): string {
    const id = given.trim().toLowerCase();
    if (timeInId(id)) return id;
    throw new MailError(`${quote(given)} is not the ID of a change`, 'see "mailtree audit"');
  },
});

/** Only those that the person may see count, or a refusal would tell of other tenants. */
async function laterThan(context: Context, row: TrailRow, steps: readonly Step[]): Promise<LaterChanges> {
  const concerns = await context.look((mail) => [row.dn, ...concernsOf(mail, steps)]);
  const rows = await readTrail(context, {
    anyOf: concerns.length <= MAX_CONCERNS ? concerns : undefined,
    since: new Date(Math.max(0, Date.parse(row.time) - SKEW_MS)).toISOString(),
    limit: MAX_LATER_ROWS,
  });
  const end = rows.findLastIndex(({ actionKey }) => actionKey === row.actionKey);
  if (end < 0) throw new CannotUndo("too much has changed since");
  const later = await asSeen(context, rows.slice(end + 1));
  return new LaterChanges(
    row.actionKey,
    later.filter((one) => one !== undefined),
  );
}

/** To a postmaster, another tenant's row is the same as one that never was. */
async function actionOf(
  context: Context,
  id: string,
): Promise<{ readonly action: Action; readonly undone: Undone }> {
  const time = timeInId(id);
  const moment = await readTrail(context, { since: time, until: time });
  const row = moment.find((one) => one.id === id);
  const rows = moment.filter(({ actionKey }) => actionKey === row?.actionKey);
  const seen = await asSeen(context, rows);
  if (!row || !seen[rows.indexOf(row)])
    throw context.person.actor.isRoot
      ? new NotFoundError(`there is no change ${id} on record`, 'see "mailtree audit"')
      : notYours();
  const known = new Set(
    rows.filter(
      (one, index) => editsIn({ ...one, changes: [], ...seen[index] }).length === editsIn(one).length,
    ),
  );
  // An import or a purge may have very many rows, and this one is enough to refuse it.
  const steps = stepsOf(obstacleIn(row) ? [row] : rows);
  const later = await laterThan(context, row, steps);
  const visible = seen.filter((one) => one !== undefined);
  return {
    action: { row, rows, steps, later, isKnown: (step) => step.rows.every((one) => known.has(one)) },
    undone: { id, items: visible.slice(0, MAX_ITEMS).map(describeRow), total: visible.length },
  };
}

function isAdminStep({ dn }: Step): boolean {
  return /^mailtreeAdmin=/i.test(dn);
}

function givesRights({ steps, isKnown }: Action): boolean {
  const appoints = (step: Step): boolean =>
    editsTo(step, "roleOccupant").some(({ removed }) => removed.some((dn) => dn !== step.dn));
  return steps
    .filter(isKnown)
    .some((step) => step.fate === "changed" && (isAdminStep(step) || appoints(step)));
}

/** As with any change of an admin, nobody makes one to their own login. */
function undoing(context: Context, action: Action): MailTask<readonly string[]> {
  const { person } = context;
  return (mail) => {
    const isOwn = (step: Step): boolean => entryAt(mail, step.dn)?.key === person.entry?.key;
    if (person.entry && action.steps.some((step) => isOwn(step) && isAdminStep(step)))
      throw new CannotUndo("it concerns your own login", "leave it to another admin");
    const renamed = renameIn(action.steps);
    const entry = renamed && action.isKnown(renamed) && entryAt(mail, renamed.dn);
    if (entry && mail.kindOf(entry) === "domain") {
      if (!person.actor.isRoot) throw new CannotUndo("only the site admin may rename a domain");
      requireSmallOrLocal(context, mail, entry);
    }
    undoAction(mail, action);
    return [...new Set(mail.warnings)];
  };
}

/** Throws what the undo would, and gives its warnings. */
async function rehearse(context: Context, action: Action): Promise<readonly string[]> {
  let notes: readonly string[] = [];
  await context.rehearse((mail) => {
    notes = undoing(context, action)(mail);
  });
  return notes;
}

/** The words of a row, with the name of its entry where they lack it. */
export function linesOf({ items, total }: Undone): string[] {
  const lines = items.flatMap(({ dn, summary }) => {
    const [name, words] = [shortName(dn), summary.join("; ")];
    return words ? (words.includes(name) ? words : `${name}: ${words}`) : [];
  });
  return total > items.length ? [...lines, `and ${total - items.length} more`] : lines;
}

export const previewUndo: Operation<UndoPreview> = operation({
  summary: "Show what an undo would take back, or why it would be refused",
  role: "postmaster",
  fields: { id: ID },
  async run(context, { id }): Promise<UndoPreview> {
    const { action, undone } = await actionOf(context, id);
    const preview = { ...undone, refusal: null, notes: [], givesRights: givesRights(action) };
    try {
      return { ...preview, notes: await rehearse(context, action) };
    } catch (error) {
      const refusal = refusalOf(error);
      if (!refusal || refusal.status >= 500) throw error;
      return { ...preview, refusal: refusal.message };
    }
  },
  route: "GET /audit/:id",
  returns: shape<UndoPreview>("UndoPreview", {
    ...UNDONE,
    refusal: "string or null",
    notes: "strings",
    givesRights: "boolean",
  }),
  command: { none: "undo --dry-run does it" },
});

export const undo: Operation<Undone> = operation({
  summary: "Undo a change of the audit trail, with all that was part of the same action",
  role: "postmaster",
  fields: {
    id: ID,
    dryRun: only("command", flag("Only say what would be undone, or why it cannot be")),
    current: CONFIRMATION,
  },
  async run(context, { id, dryRun, current }) {
    const { action, undone } = await actionOf(context, id);
    if (givesRights(action)) await confirmIfOld(context, current);
    if (dryRun) for (const note of await rehearse(context, action)) context.warn(note);
    else await context.change(undoing(context, action));
    return undone;
  },
  route: "POST /audit/:id/undo",
  returns: shape<Undone>("Undone", UNDONE),
  command: {
    usage: "undo <id>",
    summary: "Undo a change of the audit trail",
    examples: ["mt4x0k2a-3f9qz81bd --dry-run"],
    show: (undone, { dryRun }) => [
      dryRun ? "This would be undone:" : "Undone:",
      ...linesOf(undone).map((line) => `  ${line}`),
    ],
  },
  form: {
    button: "Undo",
    done(undone) {
      const [first = "the change", ...more] = linesOf(undone);
      return {
        message: `Undone: ${first}${more.length > 0 ? `, and ${more.length} more` : ""}`,
        to: ["audit"],
      };
    },
  },
});
