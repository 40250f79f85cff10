/**
 * What has happened since an action. The entries alone cannot say: an account that was disabled, enabled and disabled
 * again looks untouched, and so does an address that has a new owner. A change that was itself undone does not count.
 */
import type { MailTree } from "../mail-tree.js";
import { changeTo, earlierDn, momentOf, shortName, type TrailRow } from "../reports/audit-events.js";
import { baseOf, destinationsIn, unquoted } from "../routing/destinations.js";
import { CannotUndo, DELETED, type Edit, editsIn, type Step } from "./steps.js";
import { domainDnIn, isRehash, kindIn, summaryOf } from "./words.js";

/** These give mail or a right to whoever has the address that they name. */
const ADDRESS_LISTS = [
  "mail",
  "maildrop",
  "mailtreeForward",
  "mailtreeRelocatedTo",
  "mailtreeAllowedPoster",
  "mailtreeAllowedSender",
];

/** The addresses, domains and DNs to which an undo of the step would give mail or a right again. */
function namesRevivedBy(mail: MailTree, { edits }: Step): string[] {
  return edits.flatMap(({ attribute, removed }) => {
    if (["roleOccupant", "member", "uniqueMember"].includes(attribute))
      return removed.filter((dn) => !/^cn=postmaster,/i.test(dn));
    if (attribute === "mailtreeAliasDomain") return removed.map((name) => name.toLowerCase());
    if (!ADDRESS_LISTS.includes(attribute)) return [];
    const addresses = removed.flatMap(destinationsIn).filter((one) => one.includes("@"));
    return addresses.flatMap((one) => [unquoted(one).toLowerCase(), mail.inPrimary(baseOf(one)).text]);
  });
}

/** The DNs and subjects of the later rows that may stand in the way. */
export function concernsOf(mail: MailTree, steps: readonly Step[]): string[] {
  const concerns = steps.flatMap((step) => [
    ...step.rows.flatMap((row) => [row.dn, earlierDn(row), domainDnIn(row.dn) ?? row.dn]),
    // A rename is listed under its new DN, and under both names.
    ...(step.name.includes("@") ? [step.name.toLowerCase()] : []),
    ...namesRevivedBy(mail, step).flatMap((name) => [name, shortName(name).toLowerCase()]),
  ]);
  return [...new Set(concerns)];
}

function overlaps(own: Edit, later: Edit, isAccount: boolean): boolean {
  if (own.attribute !== later.attribute) return own.undo === "storage" && later.undo === "storage";
  // One of an account's destinations may be the copy that it keeps of what the others forward.
  if (own.undo !== "members" || isAccount) return true;
  const values = new Set([...own.added, ...own.removed].map((value) => value.toLowerCase()));
  return [...later.added, ...later.removed].some(
    (value) => !/^cn=postmaster,/i.test(value) && values.has(value.toLowerCase()),
  );
}

function changesOwner(row: TrailRow): boolean {
  return ["add", "delete", "rename"].includes(row.action) || changeTo(row, "mail") !== undefined;
}

function fateIn(row: TrailRow): string {
  if (row.action === "add") return "has a later owner";
  if (row.action !== "delete") return "has been renamed since";
  return `has been ${["account", "domain"].includes(kindIn(row) ?? "") ? "purged" : "removed"} since`;
}

function refuse(what: string, row: TrailRow): never {
  const words = summaryOf(row).join("; ");
  throw new CannotUndo(`${what} (${row.id}${words && `: ${words}`})`);
}

export class LaterChanges {
  private readonly all: readonly TrailRow[];
  /** The rows that were not undone, by their DNs and subjects in lower case. */
  private readonly standing = new Map<string, TrailRow[]>();
  private readonly undoneBy: TrailRow | undefined;

  /** `rows` came after the action, and are the oldest first. */
  constructor(actionKey: string, rows: readonly TrailRow[]) {
    this.all = rows;
    const actions = new Set(rows.map((row) => row.actionKey));
    // An undo may be among the rows without what it undid: a rename is listed under its new DN.
    const isLater = (key: string): boolean => actions.has(key) || momentOf(key) > momentOf(actionKey);
    const cancelled = new Set<string>();
    for (const row of rows.toReversed()) {
      const { purpose } = row.context;
      if (cancelled.has(row.actionKey)) continue;
      if (purpose?.kind === "undo" && isLater(purpose.action)) {
        cancelled.add(row.actionKey).add(purpose.action);
        continue;
      }
      if (purpose?.kind === "undo" && purpose.action === actionKey) this.undoneBy = row;
      const addresses = row.subjects.filter(
        (subject) => subject.includes("@") && !row.dn.startsWith("mailtreeAdmin="),
      );
      for (const name of new Set([row.dn, earlierDn(row), shortName(row.dn), ...addresses])) {
        const key = name.toLowerCase();
        (this.standing.get(key) ?? this.standing.set(key, []).get(key))?.push(row);
      }
    }
  }

  requireNotUndone(): void {
    if (this.undoneBy) throw new CannotUndo(`it has been undone already (${this.undoneBy.id})`);
  }

  /** Whether an undo has made the entry anew, which is then younger than its own history. */
  wasRemade(dn: string): boolean {
    return this.all.some((row) => row.action === "add" && row.dn === dn);
  }

  requireUntouched(mail: MailTree, step: Step, isAccount: boolean): void {
    for (const dn of [domainDnIn(step.dn) ?? step.dn, step.dn]) {
      const rows = this.about(dn).filter(({ action }) => ["add", "delete", "rename"].includes(action));
      // The alias that a rename leaves is not the news.
      const row = rows.find(({ action }) => action === "rename") ?? rows[0];
      if (row) refuse(`${shortName(dn)} ${fateIn(row)}`, row);
    }
    for (const row of this.about(step.dn).filter((one) => !isRehash(one))) {
      const clashes = (later: Edit): boolean =>
        step.fate === "added" || step.edits.some((own) => overlaps(own, later, isAccount));
      if (editsIn(row).some(clashes)) refuse(`${step.name} has been changed since`, row);
    }
    for (const name of namesRevivedBy(mail, step)) {
      const rows = this.about(name);
      const row = rows.find(changesOwner);
      if (row) refuse(`${shortName(name)} ${fateIn(row)}`, row);
      const [last] = rows.filter((one) => changeTo(one, ...DELETED));
      if (last && changeTo(last, ...DELETED)?.added?.[0] === "TRUE")
        refuse(`${shortName(name)} has been deleted since`, last);
    }
  }

  /** The latest first. */
  private about(name: string): readonly TrailRow[] {
    return this.standing.get(name.toLowerCase()) ?? [];
  }
}
