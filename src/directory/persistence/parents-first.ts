/** Reorders a stream of entries so that none comes before its parent, holding back only those that would. */
export class ParentsFirst<Key, Item> {
  private readonly held = new Map<Key, Item[]>();
  private readonly emit: (item: Item) => Key;

  /** `emit` returns the key by which the item's children know it. */
  constructor(emit: (item: Item) => Key) {
    this.emit = emit;
  }

  /** `awaited` is the item's parent, if that has not been emitted yet. */
  push(item: Item, awaited: Key | undefined): void {
    if (awaited !== undefined) {
      const siblings = this.held.get(awaited);
      if (siblings) siblings.push(item);
      else this.held.set(awaited, [item]);
      return;
    }
    const ready = [item];
    for (const next of ready) {
      const key = this.emit(next);
      for (const child of this.held.get(key) ?? []) ready.push(child);
      this.held.delete(key);
    }
  }

  /** The items whose parent never came. */
  orphans(): Item[] {
    return [...this.held.values()].flat();
  }
}
