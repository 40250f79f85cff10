/**
 * The indexes of a tree: from hashes of normal forms, and of their four-byte pieces, to entry IDs. An index on
 * a type covers its subtypes. Keeping hashes and not strings spares a lookup several reads from memory. Values
 * that collide share a list, which is harmless, since every candidate is checked.
 */
import { randomInt } from "node:crypto";
import type { Bytes } from "../ldap/bytes.js";
import type { Substrings } from "../ldap/filter.js";
import type { AttributeType, Description } from "../schema/model.js";
import type { Schema } from "../schema/schema.js";
import type { Entry } from "./entry.js";
import { Postings } from "./postings.js";

export interface IndexedTypes {
  readonly equality: readonly AttributeType[];
  readonly substrings: readonly AttributeType[];
}

export const NO_INDEXES: IndexedTypes = { equality: [], substrings: [] };

/** Adds the keys under which a value is listed. */
type Feed = (value: Bytes, keys: number[]) => void;

const PIECE = 4;
/** Stands before and behind a value, so that its ends can be looked up. */
const EDGE = "\0";
/** Every entry is a `top`, so listing them would narrow nothing. */
const UNLISTED_CLASS = "top";

/** The seed is random, so that clients cannot choose values that collide. 30 bits need no allocation. */
function hash(seed: number, text: string, start: number = 0, end: number = text.length): number {
  let state = seed;
  for (let i = start; i < end; i++) {
    state = Math.imul(state ^ text.charCodeAt(i), 0x5bd1e995);
    state ^= state >>> 15;
  }
  return state & 0x3fffffff;
}

function addPieces(seed: number, text: string, keys: number[]): void {
  for (let start = 0; start + PIECE <= text.length; start++)
    keys.push(hash(seed, text, start, start + PIECE));
}

function seedsFor(types: readonly AttributeType[]): ReadonlyMap<AttributeType, number> {
  return new Map(types.map((type) => [type, randomInt(2 ** 30)]));
}

export class Indexes {
  private readonly schema: Schema;
  private readonly equalitySeeds: ReadonlyMap<AttributeType, number>;
  private readonly substringSeeds: ReadonlyMap<AttributeType, number>;
  /** By the index of the type that a value has. */
  private readonly feeds: Feed[][];
  private readonly postings = new Postings<number>();

  constructor(schema: Schema, { equality, substrings }: IndexedTypes) {
    this.schema = schema;
    this.equalitySeeds = seedsFor(equality);
    this.substringSeeds = seedsFor(substrings);
    this.feeds = schema.attributeTypes.map(() => []);
    for (const [type, seed] of this.equalitySeeds) {
      this.feed(type, (value, keys) => {
        const normal = type.equality?.normalize(value, schema);
        if (normal === undefined) return;
        for (const one of type.equality?.implied?.(normal, schema) ?? [normal])
          if (this.isListed(type, one)) keys.push(hash(seed, one));
      });
    }
    for (const [type, seed] of this.substringSeeds)
      this.feed(type, (value, keys) =>
        addPieces(seed, EDGE + (type.substrings?.normalize(value, schema) ?? "") + EDGE, keys),
      );
  }

  /** Every entry that may equal the assertion, or undefined if no index can tell. */
  equalTo(type: AttributeType, assertion: Bytes): readonly number[] | undefined {
    const seed = this.equalitySeeds.get(type);
    return seed === undefined || !this.isListed(type, assertion)
      ? undefined
      : this.postings.get(hash(seed, assertion));
  }

  /** The same for substrings in normal form: the list of their rarest piece. */
  containing(type: AttributeType, { initial, any, final }: Substrings): readonly number[] | undefined {
    const seed = this.substringSeeds.get(type);
    if (seed === undefined) return undefined;
    const keys: number[] = [];
    for (const text of [EDGE + (initial ?? ""), ...any, (final ?? "") + EDGE]) addPieces(seed, text, keys);
    let shortest: readonly number[] | undefined;
    for (const key of keys) {
      const ids = this.postings.get(key);
      if (!shortest || ids.length < shortest.length) shortest = ids;
    }
    return shortest;
  }

  /** Touches only the keys that differ, as the lists of common values are long. */
  update(id: number, before: Entry | undefined, after: Entry | undefined): void {
    const keys = after ? this.keysOf(after) : [];
    if (before) {
      const old = this.keysOf(before);
      if (old.length === keys.length && old.every((key, position) => key === keys[position])) return;
      const kept = new Set(keys);
      for (const key of old) if (!kept.has(key)) this.postings.delete(key, id);
    }
    for (const key of keys) this.postings.add(key, id);
  }

  private feed({ family }: AttributeType, feed: Feed): void {
    for (const { index } of family) this.feeds[index]?.push(feed);
  }

  private isListed(type: AttributeType, normal: Bytes): boolean {
    return type !== this.schema.system.objectClass || normal !== UNLISTED_CLASS;
  }

  private readonly isIndexed = ({ type }: Description): boolean => this.feeds[type.index]?.length !== 0;

  private keysOf(entry: Entry): number[] {
    const keys: number[] = [];
    for (const { type, values } of entry.stored(this.isIndexed))
      for (const feed of this.feeds[type.index] ?? []) for (const value of values) feed(value, keys);
    return keys;
  }
}
