/** One entry in memory. It never changes: a write puts a new one with the same ID in its place. */

import { LdapError } from "../ldap/result.js";
import type { Attribute, AttributeType, EntryView } from "../schema/model.js";
import { MAX_DN_LENGTH, type Name, type NormalDn } from "../schema/name.js";
import type { Selector } from "../schema/selection.js";
import type { Bytes } from "../text/bytes.js";
import { type PackedRecord, pack, unpack, valuesIn } from "./record.js";
import type { Tree } from "./tree.js";

/** The parent of the suffix entry. Stored entries have higher IDs. */
export const NO_ID = 0;

export const SUBSCHEMA_DN: Bytes = "cn=Subschema" as Bytes;

export class Entry implements EntryView {
  readonly id: number;
  readonly parentId: number;
  readonly dn: Bytes;
  readonly key: NormalDn;
  private readonly tree: Tree;
  private readonly record: PackedRecord;

  constructor(tree: Tree, id: number, parentId: number, name: Name, attributes: readonly Attribute[]) {
    // Escaping, or a move, can lengthen a DN beyond what could be read back from the store.
    if (name.dn.length > MAX_DN_LENGTH) throw new LdapError("invalidDNSyntax", "the DN is too long");
    this.id = id;
    this.parentId = parentId;
    // Most DNs are their own normal form. The others are copied, to let go of the text they were cut from.
    this.dn = name.dn === name.key ? name.key : structuredClone(name.dn);
    this.key = name.key;
    this.tree = tree;
    this.record = pack(attributes);
  }

  get name(): Name {
    return this.tree.schema.names.require(this.dn);
  }

  values(type: AttributeType, options: string = ""): readonly Bytes[] {
    const compute = type.operational ? this.tree.computed.get(type) : undefined;
    return compute ? compute(this, this.tree) : valuesIn(this.record, type, options);
  }

  stored(selects: Selector = () => true): Attribute[] {
    return unpack(this.record, this.tree.schema.attributeTypes, selects);
  }

  /** The stored attributes and the computed ones. `recipient` is the address that a mail server asks about. */
  attributes(selects: Selector, recipient?: Bytes): Attribute[] {
    const attributes = this.stored(selects);
    for (const type of this.tree.computedAmong(selects)) {
      const values = this.tree.computed.get(type)?.(this, this.tree, recipient) ?? [];
      if (values.length > 0) attributes.push({ type, options: "", values });
    }
    return attributes;
  }
}

export type ComputedAttributes = ReadonlyMap<
  AttributeType,
  (entry: Entry, tree: Tree, recipient?: Bytes) => readonly Bytes[]
>;

/** The attributes that follow from an entry's place, and so are never stored. */
export function computedAttributes(tree: Tree): ComputedAttributes {
  const { entryDN, subschemaSubentry, hasSubordinates } = tree.schema.system;
  const subordinates = (entry: Entry): readonly Bytes[] =>
    entry.id === NO_ID ? [] : [(tree.childrenOf(entry.id).length > 0 ? "TRUE" : "FALSE") as Bytes];
  return new Map([
    [entryDN, (entry: Entry): readonly Bytes[] => [entry.dn]],
    [subschemaSubentry, (): readonly Bytes[] => [SUBSCHEMA_DN]],
    [hasSubordinates, subordinates],
  ]);
}
