/**
 * A tree that holds only what has been asked of it. A task cannot wait for the store, so a question about
 * the rest throws `NotLoaded`; the caller loads what it names, and runs the task again.
 */

import type { Scope } from "../../ldap/messages.js";
import { type Condition, evaluate } from "../../schema/condition.js";
import type { AttributeType } from "../../schema/model.js";
import type { NormalDn } from "../../schema/name.js";
import type { RowQuery, Store } from "../../store/store.js";
import type { Bytes } from "../../text/bytes.js";
import { type Entry, NO_ID } from "../../tree/entry.js";
import { Tree } from "../../tree/tree.js";
import type { Site } from "../site.js";
import { derivedKey, dnKey, KEYED_ATTRIBUTES, valueKey } from "./lookup-keys.js";
import { toEntry } from "./rows.js";

export class NotLoaded extends Error {
  /** None if only the whole tree will do. */
  readonly queries: readonly RowQuery[];

  constructor(queries: readonly RowQuery[] = []) {
    super("the entries are not loaded");
    this.queries = queries;
  }
}

export class PartialTree extends Tree {
  private readonly lastId: number;
  private readonly hasDerivedKeys: boolean;
  private readonly answered = new Set<string>();

  constructor(site: Site, lastId: number, hasDerivedKeys: boolean) {
    super(site.schema, site.indexes, site.hosting.computed);
    this.lastId = lastId;
    this.hasDerivedKeys = hasDerivedKeys;
  }

  async load(store: Store, query: RowQuery): Promise<void> {
    if (this.answered.has(query.by + query.value)) return;
    for (const row of await store.rows(query)) {
      if (row.parentId !== NO_ID && !this.get(row.parentId))
        await this.load(store, { by: "id", value: row.parentId });
      if (!this.get(row.id)) this.apply({ id: row.id, entry: toEntry(this, row) });
    }
    this.answered.add(query.by + query.value);
  }

  override get nextId(): number {
    return Math.max(super.nextId, this.lastId + 1);
  }

  override requireWhole(): void {
    throw new NotLoaded();
  }

  override prefetch<T>(items: readonly T[], look: (item: T) => unknown): void {
    const queries = items.flatMap((item) => {
      try {
        look(item);
        return [];
      } catch (error) {
        if (error instanceof NotLoaded && error.queries.length > 0) return error.queries;
        throw error;
      }
    });
    if (queries.length > 0) throw new NotLoaded(queries);
  }

  override find(key: NormalDn): Entry | undefined {
    const entry = super.find(key);
    if (!entry) this.require({ by: "key", value: dnKey(key) });
    return entry;
  }

  override childrenOf(id: number): readonly number[] {
    if (id <= this.lastId) this.require({ by: "parent", value: id });
    return super.childrenOf(id);
  }

  override hasChild(id: number, fits: (child: Entry) => boolean): boolean {
    if (id <= this.lastId) this.require({ by: "eldest", value: id });
    return super.childrenOf(id).some((child) => fits(this.get(child) as Entry)) || super.hasChild(id, fits);
  }

  override holding(type: AttributeType, normal: Bytes): Entry[] {
    if (!KEYED_ATTRIBUTES.includes(type.name)) throw new NotLoaded();
    this.require({ by: "key", value: valueKey(type, normal) });
    return super.holding(type, normal);
  }

  override listedUnder(key: string): Entry[] {
    if (!this.hasDerivedKeys) throw new NotLoaded();
    this.require({ by: "key", value: derivedKey(key) });
    return super.listedUnder(key);
  }

  override *select(baseKey: NormalDn, scope: Scope, condition: Condition): Generator<Entry> {
    const [term] = condition.kind === "and" ? condition.conditions : [condition];
    if (term?.kind !== "equal" || term.assertion === undefined) throw new NotLoaded();
    const base = this.find(baseKey);
    for (const entry of this.holding(term.type, term.assertion)) {
      if (base && this.isInScope(entry, base, scope) && evaluate(condition, entry) === true) yield entry;
    }
  }

  private require(query: RowQuery): void {
    if (!this.answered.has(query.by + query.value)) throw new NotLoaded([query]);
  }
}
