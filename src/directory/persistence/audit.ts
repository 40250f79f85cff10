/** What the audit trail says about one change. */

import { type Attribute, nameOf } from "../../schema/model.js";
import { type Bytes, toDisplay, toText } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import type { Change } from "../../tree/tree.js";

/** For an attribute whose values are not kept, there is only its name. */
export interface AttributeChange {
  readonly attribute: string;
  readonly added?: readonly string[];
  readonly removed?: readonly string[];
}

/** What a whole action is, where its rows alone would not say. An undo names the row that it was given, and that row's action. */
export type Purpose =
  { readonly kind: "import" } | { readonly kind: "undo"; readonly id: string; readonly action: string };

export type PurposefulChange = Change & { readonly purpose?: Purpose | undefined };

/** What it takes to reverse an attribute's change, beyond what is shown of it. */
export interface ExactChange {
  /** Both lists in full, where the shown ones may be cut. */
  readonly added?: readonly string[];
  readonly removed?: readonly string[];
  /** Where each removed value stood among several. */
  readonly places?: readonly number[];
}

/** The column `context` of a row. */
export interface RowContext {
  /** The same in all the rows of one action, which `step` counts. */
  readonly action?: string;
  readonly step?: number;
  readonly domains?: readonly string[];
  readonly purpose?: Purpose | undefined;
  /** By attribute. */
  readonly exact?: Readonly<Record<string, ExactChange>> | undefined;
}

/** Any schema may hold a secret, so only the values of these are kept. */
const SHOWN = new Set([
  ...["objectClass", "mail", "maildrop", "mailbox", "homeDirectory", "quota", "jvd", "o", "postfixTransport"],
  ...["cn", "sn", "givenName", "displayName", "description", "roleOccupant", "member", "uniqueMember"],
  ...["accountActive", "delete", "editAccounts", "editPostmasters", "uid", "uidNumber", "gidNumber"],
  ...[
    ...["Quota", "Services", "Transport", "AliasDomain", "Forward", "RelocatedTo", "Active", "Deleted"],
    ...["EditAccounts", "EditPostmasters", "Admin", "SiteAdmin", "BackupMx", "InactiveToCatchAll"],
    ...["MaxAccounts", "MaxAliases", "MaxQuota", "MaxStorage", "MailFormat", "Home"],
    ...["Expires", "AllowedPoster", "AllowedSender", "MustChangePassword"],
    ...["VacationActive", "VacationSubject", "VacationMessage", "VacationFrom", "VacationUntil"],
  ].map((name) => `mailtree${name}`),
]);
const MAX_VALUES = 20;
const MAX_LENGTH = 256;
/** In bytes, for one attribute. It takes a list of some 10,000 addresses. */
const MAX_EXACT_SIZE = 2 ** 18;

function shown(values: readonly Bytes[]): string[] {
  const kept = values.slice(0, MAX_VALUES).map((value) => toDisplay(value.slice(0, MAX_LENGTH) as Bytes));
  return values.length > MAX_VALUES ? [...kept, `and ${values.length - MAX_VALUES} more`] : kept;
}

function without(values: readonly Bytes[], others: readonly Bytes[]): readonly Bytes[] {
  if (others.length <= 1) return values.filter((value) => value !== others[0]);
  const taken = new Set(others);
  return values.filter((value) => !taken.has(value));
}

function contentOf(entry: Entry | undefined): Map<string, Attribute> {
  const attributes = entry?.stored(({ type }) => !type.operational && type.name !== "lastChange") ?? [];
  return new Map(attributes.map((attribute) => [nameOf(attribute), attribute]));
}

export interface Difference {
  readonly attribute: Attribute;
  readonly added: readonly Bytes[];
  readonly removed: readonly Bytes[];
}

/** The attributes that differ, other than those that only say when. */
export function differences(before: Entry | undefined, after: Entry | undefined): Difference[] {
  const [were, are] = [contentOf(before), contentOf(after)];
  return [...new Map([...were, ...are])].flatMap(([name, attribute]) => {
    const [old, current] = [were.get(name)?.values ?? [], are.get(name)?.values ?? []];
    const [added, removed] = [without(current, old), without(old, current)];
    return added.length + removed.length > 0 ? { attribute, added, removed } : [];
  });
}

/** Whether these shown values may be fewer or other than the real ones. */
export function mayBeCut(values: readonly string[]): boolean {
  return (
    values.length > MAX_VALUES ||
    values.some((value) => Buffer.byteLength(value) >= MAX_LENGTH || value.includes("\ufffd"))
  );
}

function inFull({ added, removed }: Difference): ExactChange | undefined {
  const all = [...added, ...removed];
  const size = all.reduce((sum, value) => sum + value.length, 0);
  if (size > MAX_EXACT_SIZE || all.some((value) => toText(value) === undefined)) return undefined;
  return { added: added.map(toDisplay), removed: removed.map(toDisplay) };
}

function placesIn(before: Entry, { attribute, removed }: Difference): ExactChange | undefined {
  const [old, gone] = [before.values(attribute.type), new Set(removed)];
  if (removed.length === 0 || removed.length === old.length) return undefined;
  return { places: old.flatMap((value, place) => (gone.has(value) ? place : [])) };
}

export function describeChange(
  before: Entry | undefined,
  after: Entry | undefined,
): { readonly action: string; readonly changes: AttributeChange[]; readonly exact: RowContext["exact"] } {
  let exact: RowContext["exact"];
  const changes = differences(before, after).map((difference): AttributeChange => {
    const attribute = nameOf(difference.attribute);
    if (!SHOWN.has(difference.attribute.type.name)) return { attribute };
    const [added, removed] = [shown(difference.added), shown(difference.removed)];
    const full = mayBeCut(added) || mayBeCut(removed) ? inFull(difference) : undefined;
    const places = before && placesIn(before, difference);
    if (full ?? places) exact = { ...exact, [attribute]: { ...full, ...places } };
    return { attribute, added, removed };
  });
  if (!before || !after) return { action: after ? "add" : "delete", changes, exact };
  if (before.dn === after.dn) return { action: "modify", changes, exact };
  return {
    action: "rename",
    changes: [{ attribute: "dn", added: shown([after.dn]), removed: shown([before.dn]) }, ...changes],
    exact,
  };
}
