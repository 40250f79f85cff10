/** Counts many things and keeps the first few by rank, with no sort of them all. */

const SLACK = 64;

export class Shortlist<T> {
  total = 0;
  private readonly size: number;
  private readonly kept: { readonly item: T; readonly rank: number }[] = [];

  constructor(size: number) {
    this.size = size;
  }

  /** The lowest rank comes first. Equal ones stay in their order. */
  add(item: T, rank: number = 0): void {
    this.total++;
    if (this.kept.push({ item, rank }) > 2 * this.size + SLACK) this.trim();
  }

  get items(): T[] {
    this.trim();
    return this.kept.map(({ item }) => item);
  }

  private trim(): void {
    this.kept.sort((left, right) => left.rank - right.rank).splice(this.size);
  }
}
