/** The whole directory in memory: entries by ID and by DN, their children, and the indexes. */

import type { Scope } from "../ldap/messages.js";
import { type Condition, evaluate } from "../schema/condition.js";
import { isEqual } from "../schema/matching-rules.js";
import type { AttributeType } from "../schema/model.js";
import { isBelow, type Name, type NormalDn } from "../schema/name.js";
import type { Schema } from "../schema/schema.js";
import type { Selector } from "../schema/selection.js";
import type { Bytes } from "../text/bytes.js";
import { type ComputedAttributes, computedAttributes, type Entry } from "./entry.js";
import { type IndexedTypes, Indexes } from "./indexes.js";
import { Cursor } from "./planner.js";
import { Postings } from "./postings.js";

/** An entry's new state. Without an entry, it is gone. */
export interface Change {
  readonly id: number;
  readonly entry: Entry | undefined;
}

export class Tree {
  readonly schema: Schema;
  readonly computed: ComputedAttributes;
  readonly indexes: Indexes;
  /** Rises with every change. */
  version = 0;
  /** They are told of every change, and so can keep a sum up to date. */
  readonly watchers: ((before: Entry | undefined, after: Entry | undefined) => void)[] = [];
  private readonly byId: (Entry | undefined)[] = [undefined];
  /** By ID: the version that last changed the entry. */
  private readonly changedAt: number[] = [0];
  private readonly byKey = new Map<NormalDn, Entry>();
  private readonly selected = new WeakMap<Selector, readonly AttributeType[]>();
  private readonly children = new Postings();

  constructor(schema: Schema, indexed: IndexedTypes, computed: ComputedAttributes = new Map()) {
    this.schema = schema;
    this.computed = new Map([...computedAttributes(this), ...computed]);
    const isStored = (type: AttributeType): boolean => !this.computed.has(type);
    this.indexes = new Indexes(schema, {
      equality: indexed.equality.filter(isStored),
      substrings: indexed.substrings.filter(isStored),
      derived: indexed.derived,
    });
  }

  get size(): number {
    return this.byKey.size;
  }

  /** Higher than every ID in use. */
  get nextId(): number {
    return this.byId.length;
  }

  get(id: number): Entry | undefined {
    return this.byId[id];
  }

  /** For work that will look at everything. It matters only to a tree that is loaded in parts. */
  requireWhole(): void {}

  /** For work that will `look` at each item. Such a tree then loads for all of them at once. */
  prefetch<T>(_items: readonly T[], _look: (item: T) => unknown): void {}

  entries(): Iterable<Entry> {
    this.requireWhole();
    return this.byKey.values();
  }

  find(key: NormalDn): Entry | undefined {
    return this.byKey.get(key);
  }

  /** The entries that have the value, of an attribute with an index. */
  holding(type: AttributeType, normal: Bytes): Entry[] {
    const ids = this.indexes.equalTo(type, normal);
    const rule = type.equality;
    if (!ids || !rule) throw new Error(`${type.name} has no index`);
    const entries = ids.map((id) => this.byId[id] as Entry);
    return entries.filter((entry) =>
      type.family.some((one) => entry.values(one).some((value) => isEqual(rule, value, normal, this.schema))),
    );
  }

  /** The entries that have the derived key. */
  listedUnder(key: string): Entry[] {
    const { indexes } = this;
    const entries = indexes.listedUnder(key).map((id) => this.byId[id] as Entry);
    return entries.filter((entry) => indexes.derivedKeysOf(entry).includes(key));
  }

  /** The computed types that a selector wants. */
  computedAmong(selects: Selector): readonly AttributeType[] {
    let types = this.selected.get(selects);
    if (!types) {
      types = [...this.computed.keys()].filter((type) => selects({ type, options: "" }));
      this.selected.set(selects, types);
    }
    return types;
  }

  /** The entry of that name, or else its lowest ancestor that exists. */
  nearest(name: Name): Entry | undefined {
    return this.find(name.key) ?? (name.parent && this.nearest(name.parent));
  }

  /** IDs, in rising order. */
  changedSince(version: number): number[] {
    const ids: number[] = [];
    for (let id = 1; id < this.nextId; id++) if ((this.changedAt[id] ?? 0) > version) ids.push(id);
    return ids;
  }

  childrenOf(id: number): readonly number[] {
    return this.children.get(id);
  }

  hasChild(id: number, fits: (child: Entry) => boolean): boolean {
    return this.childrenOf(id).some((child) => fits(this.byId[child] as Entry));
  }

  /** The IDs below `id`, parents first. Undefined if there are more than `limit`. */
  descendantsOf(id: number, limit: number): number[] | undefined {
    const found = [id];
    for (const parent of found) {
      const children = this.childrenOf(parent);
      if (found.length - 1 + children.length > limit) return undefined;
      for (const child of children) found.push(child);
    }
    return found.slice(1);
  }

  isInScope(entry: Entry, base: Entry, scope: Scope): boolean {
    if (entry.id === base.id) return scope === "base" || scope === "subtree";
    if (scope === "one") return entry.parentId === base.id;
    // The DN is read for the answer anyway, while each ancestor would be one more wait for memory.
    return scope !== "base" && isBelow(entry.key, base.key);
  }

  /** A search of the server's own, which no access rule or limit binds. */
  *select(baseKey: NormalDn, scope: Scope, condition: Condition): Generator<Entry> {
    const base = this.find(baseKey);
    if (!base) return;
    const cursor = new Cursor(this, base, scope, condition);
    for (let id = cursor.next(); id !== undefined; id = cursor.next()) {
      const entry = this.byId[id];
      if (entry && this.isInScope(entry, base, scope) && evaluate(condition, entry) === true) yield entry;
    }
  }

  /** Returns the change that undoes this one. */
  apply({ id, entry }: Change): Change {
    const before = this.byId[id];
    // Within one commit, another entry may already have taken over the old name.
    if (before && before.key !== entry?.key && this.byKey.get(before.key) === before)
      this.byKey.delete(before.key);
    if (entry) this.byKey.set(entry.key, entry);
    this.byId[id] = entry;
    this.changedAt[id] = ++this.version;
    if (before?.parentId !== entry?.parentId) {
      if (before) this.children.delete(before.parentId, id);
      if (entry) this.children.add(entry.parentId, id);
    }
    this.indexes.update(id, before, entry);
    for (const watcher of this.watchers) watcher(before, entry);
    return { id, entry: before };
  }
}
