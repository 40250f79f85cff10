/**
 * What the write operations share. Each has two halves. The first needs only the request, and runs at
 * once, so that a bad request never waits for the lock. It returns the second, a PreparedWrite, which runs
 * under the store's write lock against the then current tree, and says what to change without changing anything.
 */
import type { Rights } from "../../access/rights.js";
import { LdapError } from "../../ldap/result.js";
import { type Attribute, type EntryView, nameOf } from "../../schema/model.js";
import { EMPTY_NAME, type Name } from "../../schema/name.js";
import { toDisplay } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import type { Change, Tree } from "../../tree/tree.js";
import { type Activity, admit } from "../restrictions.js";
import { type Actor, isUnderSuffix, rightsOf, type Site } from "../site.js";

export interface WriteContext {
  readonly tree: Tree;
  readonly actor: Actor;
  readonly rights: Rights;
  readonly now: Date;
}

export type PreparedWrite = (context: WriteContext) => readonly Change[];

export function writeContext(site: Site, tree: Tree, actor: Actor, now: Date): WriteContext {
  return { tree, actor, rights: rightsOf(site, actor, tree), now };
}

/** Stands above the suffix entry, for access rules on `children`. */
const ABOVE_SUFFIX: EntryView = { key: EMPTY_NAME.key, values: () => [] };

export function parentOf(tree: Tree, entry: Entry): EntryView {
  return tree.get(entry.parentId) ?? ABOVE_SUFFIX;
}

export function existing(tree: Tree, name: Name, message: string = "the entry does not exist"): Entry {
  const entry = tree.nearest(name);
  if (entry?.key === name.key) return entry;
  throw new LdapError("noSuchObject", message, { matchedDn: entry?.dn });
}

export function requireUnderSuffix(site: Site, name: Name): void {
  if (isUnderSuffix(site, name)) return;
  throw new LdapError("unwillingToPerform", `the DN is outside the suffix ${toDisplay(site.suffix.dn)}`);
}

export function admitWrite(site: Site, actor: Actor, activity: Activity, name: Name): void {
  requireUnderSuffix(site, name);
  admit(site, actor, activity, "database");
  if (actor.byAppPassword)
    throw new LdapError("insufficientAccessRights", "an app password cannot be used to write");
}

/** For the values that no access rule is asked about: those of a new entry, and of a new RDN. */
export function requireNotClosed(rights: Rights, entry: EntryView, attributes: readonly Attribute[]): void {
  for (const attribute of attributes) if (attribute.type.closed) rights.require("add", entry, attribute);
}

export function requireUserModifiable(attributes: readonly Attribute[]): void {
  const reserved = attributes.find(({ type }) => !type.userModifiable);
  if (!reserved) return;
  const attribute = nameOf(reserved);
  throw new LdapError("constraintViolation", `${attribute}: no user modification allowed`, {
    culprit: { attribute },
  });
}

/** An obsolete attribute can be removed, but gets no new values. */
export function requireCurrent(brought: readonly Attribute[]): void {
  const attribute = brought.find(({ type, values }) => type.obsolete && values.length > 0)?.type.name;
  if (attribute)
    throw new LdapError("constraintViolation", `${attribute}: the attribute is obsolete`, {
      culprit: { attribute },
    });
}
