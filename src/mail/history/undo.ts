/**
 * Undoes one action of the audit trail, whole or not at all. It writes through the editor of whoever asks, so it can
 * do nothing that they could not do directly.
 */
import type { Entry } from "../../tree/entry.js";
import { needsDefaultAliases } from "../domains/default-aliases.js";
import type { MailEditor } from "../editor.js";
import { MailError } from "../mail-error.js";
import { addDefaultAliases, removeDefaultAliases } from "../postmasters.js";
import { changeTo, type TrailRow } from "../reports/audit-events.js";
import { isDefaultEntry, withoutConsequences } from "./consequences.js";
import { undoAddition, undoDeletion, undoRemoval } from "./entries.js";
import type { LaterChanges } from "./later.js";
import { besideRename, renameIn, undoRename } from "./renames.js";
import { CannotUndo, deletionIn, editsTo, obstacleAmong, obstacleIn, type Step } from "./steps.js";
import { isYoungerThan } from "./tenant-view.js";
import { entryAt, undoAliasDomains, undoValues } from "./values.js";

export interface Action {
  /** The row that was named. */
  readonly row: TrailRow;
  readonly rows: readonly TrailRow[];
  readonly steps: readonly Step[];
  readonly later: LaterChanges;
  /** Whether whoever asks may know all that the step did. */
  isKnown(step: Step): boolean;
}

function notYours(): CannotUndo {
  return new CannotUndo("it changed more than you may see", "ask the site admin");
}

/** mailtree 0.1.0 did not mark its imports. Nothing else added several addresses at once, but for a domain's own. */
function looksLikeImport({ row }: Action, main: readonly Step[]): boolean {
  return row.context.action === undefined && main.filter(({ fate }) => fate === "added").length > 1;
}

/** The steps that are to be reversed one by one. */
function mainSteps(mail: MailEditor, action: Action): Step[] {
  const { rows, steps, isKnown } = action;
  const renamed = renameIn(steps);
  const main = renamed ? [renamed, ...besideRename(steps)] : withoutConsequences(mail.asRoot(), steps);
  // A rename and a restore reach other tenants' aliases too, whoever makes them.
  const reachesAll = renamed !== undefined || main.every((step) => deletionIn(step) === true);
  if (!(reachesAll ? main : steps).every(isKnown)) throw notYours();
  const obstacle = rows.map(obstacleIn).find(Boolean);
  if (obstacle) throw new CannotUndo(obstacle);
  if (looksLikeImport(action, main)) throw new CannotUndo("it is part of an import");
  if (main.length === 0)
    throw new CannotUndo("it changed only tokens, links or other values that the history does not keep");
  return main;
}

function requireSameEntry(mail: MailEditor, step: Step, later: LaterChanges): Entry {
  const entry = entryAt(mail, step.dn);
  if (!entry) throw new CannotUndo(`${step.name} is gone`);
  if (isYoungerThan(mail, entry, step.rows[0].time) && !later.wasRemade(step.dn))
    throw new CannotUndo(`${step.name} has a later owner`);
  return entry;
}

function requireReversible(mail: MailEditor, step: Step, later: LaterChanges): void {
  const obstacle = step.fate === "changed" && !renameIn([step]) && obstacleAmong(step.edits);
  if (obstacle) throw new CannotUndo(obstacle);
  const present = entryAt(mail, step.dn);
  later.requireUntouched(mail, step, present !== undefined && mail.kindOf(present) === "account");
  if (step.fate === "removed") return;
  const entry = requireSameEntry(mail, step, later);
  if (mail.kindOf(entry) !== "domain" && mail.flag(entry, "deleted") && deletionIn(step) !== true)
    throw new CannotUndo(`${step.name} is deleted`, "restore it first");
}

function reverse(mail: MailEditor, step: Step, steps: readonly Step[]): void {
  const entry = (): Entry => entryAt(mail, step.dn) as Entry;
  if (step.fate === "removed") undoRemoval(mail, step);
  else if (step.fate === "added") undoAddition(mail, entry(), step, steps);
  else {
    const wasDeleted = deletionIn(step);
    if (wasDeleted === true) undoDeletion(mail, entry(), true);
    undoValues(mail, entry(), step);
    if (wasDeleted === false) undoDeletion(mail, entry(), false);
  }
}

/** A backup MX and an alias domain have no postmaster@ and abuse@ of their own. */
function followWithDefaults(mail: MailEditor, steps: readonly Step[]): void {
  const parents = steps.filter(isDefaultEntry).map(({ dn }) => dn.slice(dn.indexOf(",") + 1));
  for (const domain of [...new Set(parents)].flatMap((dn) => entryAt(mail, dn) ?? []))
    if (!mail.flag(domain, "deleted"))
      (needsDefaultAliases(mail, domain) ? addDefaultAliases : removeDefaultAliases)(mail, domain);
}

function reverseAll(mail: MailEditor, main: readonly Step[], steps: readonly Step[]): void {
  const renamed = renameIn(main);
  if (renamed) {
    undoRename(mail, renamed, steps);
    return;
  }
  // An admin is no site admin when it gets its roles back, and the other way round.
  const rank = (step: Step): number =>
    Number(editsTo(step, "mailtreeSiteAdmin").some(({ added }) => added.length > 0));
  for (const step of main.toReversed().sort((left, right) => rank(right) - rank(left)))
    reverse(mail, step, steps);
  undoAliasDomains(
    mail,
    main.filter(({ fate }) => fate === "changed"),
  );
  if (main.some((step) => editsTo(step, "mailtreeBackupMx", "mailtreeAliasDomain").length > 0))
    followWithDefaults(mail, steps);
}

/** Those of the entries that let nobody log in. */
function shutOut(mail: MailEditor, main: readonly Step[]): Step[] {
  return main.filter(({ dn }) => {
    const entry = entryAt(mail, dn);
    const hasLogins =
      entry && (mail.kindOf(entry) === "domain" || mail.text(entry, "userPassword") !== undefined);
    return hasLogins && mail.stateOf(entry) !== "active";
  });
}

export function undoAction(mail: MailEditor, action: Action): void {
  const { row, rows, steps, later } = action;
  if (renameIn(steps)) mail.tree.requireWhole();
  mail.tree.prefetch(steps, ({ dn }) => entryAt(mail, dn));
  const main = mainSteps(mail, action);
  later.requireNotUndone();
  for (const step of main) requireReversible(mail, step, later);
  mail.declare({ kind: "undo", id: row.id, action: row.actionKey });
  const wereShutOut = shutOut(mail, main);
  try {
    reverseAll(mail, main, steps);
  } catch (error) {
    // The advice of another command may name options that this one lacks.
    throw error instanceof MailError && !(error instanceof CannotUndo) ? new CannotUndo(error.plain) : error;
  }
  if (renameIn(main)) return;
  // A restore misses an alias that comes back whole in another step.
  const remade = main.filter(({ fate }) => fate === "removed").map(({ name }) => `${name} is no longer`);
  const warnings = mail.warnings.splice(0).filter((text) => !remade.some((start) => text.startsWith(start)));
  mail.warnings.push(...warnings);
  const areShutOut = shutOut(mail, main);
  for (const { name, dn } of wereShutOut.filter((step) => !areShutOut.includes(step))) {
    const who = mail.kindOf(entryAt(mail, dn) as Entry) === "domain" ? `the accounts of ${name}` : name;
    mail.warnings.push(`${who} can log in again, with the passwords from before`);
  }
  const hasTokens = (one: TrailRow): boolean =>
    main.some(({ dn }) => dn === one.dn) && changeTo(one, "mailtreeApiTokens") !== undefined;
  if (rows.some(hasTokens)) mail.warnings.push("API tokens that were revoked stay revoked");
}
