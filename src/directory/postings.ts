/** Sets of entry IDs by key, each in rising order. They serve as indexes and as lists of children. */

const NO_IDS: readonly number[] = [];

/** The position of the first ID that is at least `id`. */
export function seek(ids: readonly number[], id: number): number {
  let low = 0;
  let high = ids.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((ids[middle] as number) < id) low = middle + 1;
    else high = middle;
  }
  return low;
}

export class Postings<Key> {
  /** Most keys, such as addresses, have one entry, and a bare number spares them an array. */
  private readonly lists = new Map<Key, number | number[]>();

  /** The live list: a later write may change it. */
  get(key: Key): readonly number[] {
    const list = this.lists.get(key) ?? NO_IDS;
    return typeof list === "number" ? [list] : list;
  }

  add(key: Key, id: number): void {
    const list = this.lists.get(key);
    if (list === undefined) {
      this.lists.set(key, id);
    } else if (typeof list === "number") {
      if (list !== id) this.lists.set(key, list < id ? [list, id] : [id, list]);
    } else if ((list[list.length - 1] as number) < id) {
      list.push(id);
    } else {
      const position = seek(list, id);
      if (list[position] !== id) list.splice(position, 0, id);
    }
  }

  delete(key: Key, id: number): void {
    const list = this.lists.get(key);
    if (typeof list === "object" && list.length > 1) {
      const position = seek(list, id);
      if (list[position] === id) list.splice(position, 1);
    } else if (this.get(key)[0] === id) {
      this.lists.delete(key);
    }
  }
}
