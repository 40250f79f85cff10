/** What the audit trail says about one change. */

import { type Attribute, nameOf } from "../../schema/model.js";
import { type Bytes, toDisplay } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";

/** For an attribute whose values are not kept, there is only its name. */
export interface AttributeChange {
  readonly attribute: string;
  readonly added?: readonly string[];
  readonly removed?: readonly string[];
}

/** Any schema may hold a secret, so only the values of these are kept. */
const SHOWN =
  /^(?:objectClass|mail|maildrop|mailbox|homeDirectory|quota|jvd|o|cn|sn|givenName|displayName|description|accountActive|delete|editAccounts|editPostmasters|postfixTransport|roleOccupant|member|uid|uidNumber|gidNumber|mailtree(?:Quota|Services|Transport|MaxAccounts|AliasDomain|Forward|RelocatedTo|Active|Deleted|EditAccounts|EditPostmasters|Admin|SiteAdmin|MaxAliases|MaxQuota|MaxStorage|BackupMx|InactiveToCatchAll|MailFormat|Home))$/;
const MAX_VALUES = 20;
const MAX_LENGTH = 256;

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

export function describeChange(
  before: Entry | undefined,
  after: Entry | undefined,
): { readonly action: string; readonly changes: AttributeChange[] } {
  const changes = differences(before, after).map(({ attribute, added, removed }): AttributeChange => {
    const name = nameOf(attribute);
    return SHOWN.test(attribute.type.name)
      ? { attribute: name, added: shown(added), removed: shown(removed) }
      : { attribute: name };
  });
  if (!before || !after) return { action: after ? "add" : "delete", changes };
  if (before.dn === after.dn) return { action: "modify", changes };
  return {
    action: "rename",
    changes: [{ attribute: "dn", added: shown([after.dn]), removed: shown([before.dn]) }, ...changes],
  };
}
