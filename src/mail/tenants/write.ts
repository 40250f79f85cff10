/** One entry's change, as the tenant rules look at it. */
import type { Difference } from "../../directory/persistence/audit.js";
import type { Actor } from "../../directory/site.js";
import { LdapError } from "../../ldap/result.js";
import { nameOf } from "../../schema/model.js";
import { isBelow } from "../../schema/name.js";
import type { Bytes } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import type { MailTree } from "../mail-tree.js";
import { isAdminKey } from "./admin-names.js";

export interface Write {
  readonly mail: MailTree;
  readonly actor: Actor;
  readonly domain: Entry;
  readonly before: Entry | undefined;
  readonly after: Entry | undefined;
  /** The entry as it will be, or else as it was. */
  readonly entry: Entry;
  readonly changed: readonly Difference[];
  readonly mailRoot: string;
}

/** For what this writer may not do. */
export function forbid(cause: string): never {
  throw new LdapError("insufficientAccessRights", cause);
}

/** For a value that no tenant may store. */
export function refuse(cause: string): never {
  throw new LdapError("constraintViolation", cause);
}

/** Under any options, and any subtype, since a filter finds those too. */
export function changesTo({ changed, mail }: Write, names: readonly string[]): Difference[] {
  const types = names.flatMap((name) => mail.tree.schema.attributeType(name)?.family ?? []);
  return changed.filter(({ attribute }) => types.includes(attribute.type));
}

/** The name of one of those attributes that changes, if any does. */
export function changing(write: Write, names: readonly string[]): string | undefined {
  return changesTo(write, names)[0]?.attribute.type.name;
}

export function addedTo(write: Write, ...names: string[]): Bytes[] {
  return changesTo(write, names).flatMap(({ added }) => added);
}

/** No class governs these, and `differences` passes over them. */
export function writableOperational(entry: Entry | undefined): string {
  const attributes = entry?.stored(({ type }) => type.operational && type.userModifiable) ?? [];
  return JSON.stringify(attributes.map((attribute) => [nameOf(attribute), attribute.values]).sort());
}

/** A connection outlives the bind that it began with, and a role may list an entry that is gone. */
export function requireActive(mail: MailTree, { name, entryId }: Actor): void {
  const own = mail.tree.find(name.key);
  const isPerson = isBelow(name.key, mail.base.key) || isAdminKey(mail.base, name.key);
  if (isPerson && (!own || own.id !== (entryId ?? own.id))) forbid("the account no longer exists");
  if (own && mail.stateOf(own) !== "active") forbid(`the account or its domain is ${mail.stateOf(own)}`);
}
