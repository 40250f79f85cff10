/**
 * A map from whole numbers to entry IDs, in one flat array with linear probing. At 100,000 keys a lookup waits
 * for memory more than it computes, and this reads one place where a Map follows a chain.
 */

/** No stored entry has this ID, and a new array is full of it. */
export const ABSENT = 0;

const FIRST_BITS = 3;

export class IdTable {
  /** Each slot is a key and then its ID. At least half are free. */
  private cells = new Int32Array(2 << FIRST_BITS);
  private bits = FIRST_BITS;
  private size = 0;

  /** ABSENT if the key is not there. */
  get(key: number): number {
    return this.cells[this.placeOf(key) + 1] as number;
  }

  set(key: number, id: number): void {
    const place = this.placeOf(key);
    if (this.cells[place + 1] === ABSENT) this.size++;
    this.cells[place] = key;
    this.cells[place + 1] = id;
    if (4 * this.size > this.cells.length) this.grow();
  }

  delete(key: number): void {
    const { cells } = this;
    const place = this.placeOf(key);
    if (cells[place + 1] === ABSENT) return;
    cells[place + 1] = ABSENT;
    this.size--;
    // The keys behind it may have been pushed past this slot, and a probe would now stop short of them.
    for (let next = this.after(place); cells[next + 1] !== ABSENT; next = this.after(next)) {
      const id = cells[next + 1] as number;
      cells[next + 1] = ABSENT;
      this.size--;
      this.set(cells[next] as number, id);
    }
  }

  /** The slot that holds the key, or else the free one where it belongs. */
  private placeOf(key: number): number {
    const { cells } = this;
    // Fibonacci hashing spreads keys that are consecutive, as IDs are.
    let place = 2 * (Math.imul(key, 0x9e3779b1) >>> (32 - this.bits));
    while (cells[place + 1] !== ABSENT && cells[place] !== key) place = this.after(place);
    return place;
  }

  private after(place: number): number {
    return (place + 2) & (this.cells.length - 1);
  }

  private grow(): void {
    const old = this.cells;
    this.cells = new Int32Array(2 << ++this.bits);
    this.size = 0;
    for (let place = 0; place < old.length; place += 2) {
      if (old[place + 1] !== ABSENT) this.set(old[place] as number, old[place + 1] as number);
    }
  }
}
