/**
 * The keys under which the store lists an entry, so that a command can load a few entries instead of all.
 * A key is a hash of a DN or of a value, in normal form. Two that collide only load an entry too many.
 * The keys are stored: a change to these attributes or to the hash needs a migration.
 */
import { hash } from "node:crypto";
import type { Bytes } from "../ldap/bytes.js";
import type { AttributeType } from "../schema/model.js";
import type { NormalDn } from "../schema/name.js";
import type { Schema } from "../schema/schema.js";
import { identityOf } from "../schema/values.js";
import type { Entry } from "./entry.js";

export const KEYED_ATTRIBUTES: readonly string[] = [
  "mail",
  "maildrop",
  "mailtreeForward",
  "mailtreeAliasDomain",
  "roleOccupant",
];

function keyOf(text: string): number {
  return Number.parseInt(hash("sha1", text).slice(0, 11), 16);
}

export function dnKey(dn: NormalDn): number {
  return keyOf(`dn ${dn}`);
}

export function valueKey(type: AttributeType, normal: Bytes): number {
  return keyOf(`${type.name} ${normal}`);
}

function listingsOf(entry: Entry | undefined, schema: Schema): Set<string> {
  const listings = new Set<string>();
  if (!entry) return listings;
  listings.add(`dn ${entry.key}`);
  for (const name of KEYED_ATTRIBUTES) {
    const type = schema.attributeType(name);
    for (const member of type?.family ?? []) {
      for (const value of entry.values(member)) listings.add(`${name} ${identityOf(member, value, schema)}`);
    }
  }
  return listings;
}

export function keyChanges(
  before: Entry | undefined,
  after: Entry | undefined,
  schema: Schema,
): { readonly keysGained: number[]; readonly keysLost: number[] } {
  const [were, are] = [listingsOf(before, schema), listingsOf(after, schema)];
  return {
    keysGained: [...are].filter((listing) => !were.has(listing)).map(keyOf),
    keysLost: [...were].filter((listing) => !are.has(listing)).map(keyOf),
  };
}
