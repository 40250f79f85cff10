/**
 * The keys under which the store lists an entry, so that a command can load a few entries instead of all.
 * A key is a hash of a DN, of a value in normal form, or of a derived key. Two that collide only load an entry
 * too many. The keys are stored: a change to these attributes or to the hash needs a migration.
 */
import { hash } from "node:crypto";
import type { AttributeType } from "../../schema/model.js";
import type { NormalDn } from "../../schema/name.js";
import { identityOf } from "../../schema/values.js";
import type { Bytes } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import type { Tree } from "../../tree/tree.js";

/** `lookup_keys` in the metadata of a store that has every derived key. Journal.completeKeys mends the others. */
export const KEYS_VERSION = "3";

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

export function derivedKey(key: string): number {
  return keyOf(`derived ${key}`);
}

function listingsOf(entry: Entry | undefined, { schema, indexes }: Tree): Set<string> {
  const listings = new Set<string>();
  if (!entry) return listings;
  listings.add(`dn ${entry.key}`);
  for (const key of indexes.derivedKeysOf(entry)) listings.add(`derived ${key}`);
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
  tree: Tree,
): { readonly keysGained: number[]; readonly keysLost: number[] } {
  const [were, are] = [listingsOf(before, tree), listingsOf(after, tree)];
  return {
    keysGained: [...are].filter((listing) => !were.has(listing)).map(keyOf),
    keysLost: [...were].filter((listing) => !are.has(listing)).map(keyOf),
  };
}
