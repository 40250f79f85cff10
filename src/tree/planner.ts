/**
 * Chooses which entries a search looks at: the shortest list among its indexed terms and its scope.
 * The list may hold too many, never too few, since every candidate is still checked in full.
 */
import type { Scope } from "../ldap/messages.js";
import type { Condition } from "../schema/condition.js";
import type { Entry } from "./entry.js";
import { seek } from "./postings.js";
import type { Tree } from "./tree.js";

/** The union of some lists, which is only built if it turns out to be the best choice. */
interface Estimate {
  readonly size: number;
  readonly lists: readonly (readonly number[])[];
}

const NOTHING: Estimate = { size: 0, lists: [] };

/** Listing a subtree or a union cannot pause for other clients, so a larger one is found by scanning. */
const MAX_LISTED = 20_000;

function only(ids: readonly number[] | undefined): Estimate | undefined {
  return ids && { size: ids.length, lists: [ids] };
}

/** Undefined if the indexes cannot narrow the condition. */
function estimate(condition: Condition, tree: Tree): Estimate | undefined {
  switch (condition.kind) {
    case "undefined":
      return NOTHING;
    case "equal":
      return condition.assertion === undefined
        ? undefined
        : only(tree.indexes.equalTo(condition.type, condition.assertion));
    case "test":
      return condition.pieces && only(tree.indexes.containing(condition.type, condition.pieces));
    case "and": {
      let best: Estimate | undefined;
      for (const inner of condition.conditions) {
        const next = estimate(inner, tree);
        if (next && (!best || next.size < best.size)) best = next;
        if (best && best.size <= 1) break;
      }
      return best;
    }
    case "or": {
      const lists: (readonly number[])[] = [];
      let size = 0;
      for (const inner of condition.conditions) {
        const next = estimate(inner, tree);
        if (!next) return undefined;
        size += next.size;
        for (const list of next.lists) if (list.length > 0) lists.push(list);
      }
      return lists.length > 1 && size > MAX_LISTED ? undefined : { size, lists };
    }
    default:
      return undefined;
  }
}

function ascending(ids: Iterable<number>): number[] {
  return [...ids].sort((left, right) => left - right);
}

/** In rising order. Undefined stands for every entry. */
function chooseCandidates(
  tree: Tree,
  base: Entry,
  scope: Scope,
  condition: Condition,
): readonly number[] | undefined {
  if (scope === "base") return [base.id];
  const indexed = estimate(condition, tree);
  const toBeat = indexed?.size ?? tree.size;
  if (scope === "one") {
    const children = tree.childrenOf(base.id);
    if (children.length < toBeat) return children;
  } else if (toBeat > 1) {
    const below = tree.descendantsOf(base.id, Math.min(toBeat, MAX_LISTED));
    if (below) return ascending([base.id, ...below]);
  }
  if (!indexed) return undefined;
  return indexed.lists.length === 1 ? indexed.lists[0] : ascending(new Set(indexed.lists.flat()));
}

/**
 * Walks the candidates by rising ID. It copies no long list, so a client that stops reading costs
 * nothing, and it keeps its place while writes go on: no entry is seen twice, and none added since it began.
 */
export class Cursor {
  private readonly tree: Tree;
  private version: number;
  private ids: readonly number[] | undefined;
  private end: number;
  private position = -1;
  private last: number;

  constructor(tree: Tree, base: Entry, scope: Scope, condition: Condition, firstId: number = 0) {
    this.last = Math.max(firstId - 1, 0);
    this.ids = chooseCandidates(tree, base, scope, condition);
    this.end = tree.nextId;
    this.tree = tree;
    this.version = tree.version;
  }

  /**
   * For a search that has found nothing yet: at the end, it goes on to the entries written meanwhile.
   * An address that moved from ahead of the cursor to behind it would otherwise seem not to exist.
   */
  nextOrChanged(): number | undefined {
    const { tree, version } = this;
    const id = this.next();
    if (id !== undefined || version === tree.version) return id;
    this.ids = tree.changedSince(version);
    this.version = tree.version;
    this.end = tree.nextId;
    this.position = -1;
    this.last = 0;
    return this.next();
  }

  next(): number | undefined {
    const { ids } = this;
    if (ids) {
      const inPlace = this.position < 0 ? this.last === 0 : ids[this.position] === this.last;
      this.position = inPlace ? this.position + 1 : seek(ids, this.last + 1);
    }
    this.last = ids ? (ids[this.position] ?? this.end) : this.last + 1;
    return this.last < this.end ? this.last : undefined;
  }
}
