/** Sets of entry IDs by key, each in rising order. They serve as indexes and as lists of children. */
import { ABSENT, IdTable } from "./id-table.js";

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

export class Postings {
  /** Most keys, such as addresses, have one entry, and need no array. No key is in both. */
  private readonly singles = new IdTable();
  private readonly lists = new Map<number, number[]>();

  /** The live list: a later write may change it. */
  get(key: number): readonly number[] {
    const single = this.singles.get(key);
    return single === ABSENT ? (this.lists.get(key) ?? NO_IDS) : [single];
  }

  add(key: number, id: number): void {
    const list = this.lists.get(key);
    if (!list) {
      const single = this.singles.get(key);
      if (single === ABSENT) {
        this.singles.set(key, id);
      } else if (single !== id) {
        this.singles.delete(key);
        this.lists.set(key, single < id ? [single, id] : [id, single]);
      }
    } else if ((list[list.length - 1] as number) < id) {
      list.push(id);
    } else {
      const position = seek(list, id);
      if (list[position] !== id) list.splice(position, 0, id);
    }
  }

  delete(key: number, id: number): void {
    const list = this.lists.get(key);
    if (list && list.length > 1) {
      const position = seek(list, id);
      if (list[position] === id) list.splice(position, 1);
    } else if (this.get(key)[0] === id) {
      this.lists.delete(key);
      this.singles.delete(key);
    }
  }
}
