/**
 * The indexes of a tree: from hashes of normal forms, and of their four-byte pieces, to entry IDs. An index on
 * a type covers its subtypes. Keeping hashes and not strings spares a lookup several reads from memory. Values
 * that collide share a list, which is harmless, since every candidate is checked.
 */
import { randomInt } from "node:crypto";
import type { Substrings } from "../ldap/filter.js";
import type { Attribute, AttributeType, Description } from "../schema/model.js";
import type { Schema } from "../schema/schema.js";
import { type Bytes, NO_BYTES } from "../text/bytes.js";
import type { Entry } from "./entry.js";
import { Postings } from "./postings.js";

/** Further keys under which an entry is listed. They follow from the entry alone. */
export type DerivedKeys = (entry: Entry) => readonly string[];

export interface IndexedTypes {
  readonly equality: readonly AttributeType[];
  readonly substrings: readonly AttributeType[];
  readonly derived?: DerivedKeys | undefined;
}

export const NO_INDEXES: IndexedTypes = { equality: [], substrings: [] };

const PIECE = 4;
/** Stands before and behind a value, so that its ends can be looked up. */
const EDGE = "\0";
/** Random, so that clients cannot choose values that collide. */
const SEED = randomInt(2 ** 30);

/** 30 bits need no allocation. */
function hash(text: string, start: number = 0, end: number = text.length): number {
  let state = SEED;
  for (let i = start; i < end; i++) {
    state = Math.imul(state ^ text.charCodeAt(i), 0x5bd1e995);
    state ^= state >>> 15;
  }
  return state & 0x3fffffff;
}

function piecesOf(text: string): number[] {
  const keys: number[] = [];
  for (let start = 0; start + PIECE <= text.length; start++) keys.push(hash(text, start, start + PIECE));
  return keys;
}

interface Index {
  readonly postings: Postings;
  readonly keysOf: (value: Bytes) => number[];
}

/** Every entry is a `top`, so listing them would narrow nothing. */
function isListed(type: AttributeType, normal: Bytes, { system }: Schema): boolean {
  return type !== system.objectClass || normal !== "top";
}

function equalityKeys(type: AttributeType, value: Bytes, schema: Schema): number[] {
  const normal = type.equality?.normalize(value, schema);
  if (normal === undefined) return [];
  const implied = type.equality?.implied?.(normal, schema);
  return implied
    ? implied.filter((one) => isListed(type, one, schema)).map((one) => hash(one))
    : [hash(normal)];
}

function substringKeys(type: AttributeType, value: Bytes, schema: Schema): number[] {
  return piecesOf(EDGE + (type.substrings?.normalize(value, schema) ?? "") + EDGE);
}

function areSame(left: readonly Attribute[], right: readonly Attribute[]): boolean {
  return (
    left.length === right.length &&
    left.every(({ type, values }, position) => {
      const other = right[position];
      return (
        other?.type === type &&
        other.values.length === values.length &&
        values.every((value, nth) => value === other.values[nth])
      );
    })
  );
}

export class Indexes {
  readonly derivedKeysOf: DerivedKeys;
  private readonly derived = new Postings();
  private readonly schema: Schema;
  private readonly equality: ReadonlyMap<AttributeType, Index>;
  private readonly substrings: ReadonlyMap<AttributeType, Index>;
  /** By a type's place in the schema: the indexes that list its values. */
  private readonly covering: Index[][];

  constructor(schema: Schema, { equality, substrings, derived = () => [] }: IndexedTypes) {
    this.derivedKeysOf = derived;
    this.schema = schema;
    this.covering = schema.attributeTypes.map(() => []);
    this.equality = this.build(equality, equalityKeys);
    this.substrings = this.build(substrings, substringKeys);
  }

  /** Every entry that may equal the assertion, or undefined if no index can tell. */
  equalTo(type: AttributeType, assertion: Bytes): readonly number[] | undefined {
    return isListed(type, assertion, this.schema)
      ? this.equality.get(type)?.postings.get(hash(assertion))
      : undefined;
  }

  /** The same for substrings in normal form: the list of their rarest piece. */
  containing(
    type: AttributeType,
    { initial = NO_BYTES, any, final = NO_BYTES }: Substrings,
  ): readonly number[] | undefined {
    const index = this.substrings.get(type);
    if (!index) return undefined;
    let shortest: readonly number[] | undefined;
    for (const key of [EDGE + initial, ...any, final + EDGE].flatMap(piecesOf)) {
      const ids = index.postings.get(key);
      if (!shortest || ids.length < shortest.length) shortest = ids;
    }
    return shortest;
  }

  /** Every entry that may have the derived key. */
  listedUnder(key: string): readonly number[] {
    return this.derived.get(hash(key));
  }

  /** Touches only the keys that differ, as the lists of common values are long. */
  update(id: number, before: Entry | undefined, after: Entry | undefined): void {
    if (before) for (const key of this.derivedKeysOf(before)) this.derived.delete(hash(key), id);
    if (after) for (const key of this.derivedKeysOf(after)) this.derived.add(hash(key), id);
    const are = after?.stored(this.isIndexed) ?? [];
    if (before) {
      const were = before.stored(this.isIndexed);
      if (areSame(were, are)) return;
      const kept = new Map<Postings, Set<number>>();
      this.eachKey(are, (postings, key) => kept.set(postings, (kept.get(postings) ?? new Set()).add(key)));
      this.eachKey(were, (postings, key) => kept.get(postings)?.has(key) || postings.delete(key, id));
    }
    this.eachKey(are, (postings, key) => postings.add(key, id));
  }

  private build(types: readonly AttributeType[], keysOf: typeof equalityKeys): Map<AttributeType, Index> {
    const indexes = new Map<AttributeType, Index>();
    for (const type of new Set(types)) {
      const index: Index = { postings: new Postings(), keysOf: (value) => keysOf(type, value, this.schema) };
      indexes.set(type, index);
      for (const member of type.family) this.covering[member.index]?.push(index);
    }
    return indexes;
  }

  private readonly isIndexed = ({ type }: Description): boolean => this.covering[type.index]?.length !== 0;

  private eachKey(
    attributes: readonly Attribute[],
    visit: (postings: Postings, key: number) => unknown,
  ): void {
    for (const { type, values } of attributes) {
      for (const { postings, keysOf } of this.covering[type.index] ?? [])
        for (const value of values) for (const key of keysOf(value)) visit(postings, key);
    }
  }
}
