/** What has been worked out from each entry. An entry never changes, so nothing here goes stale. */
import type { Entry } from "./entry.js";

/** By ID, since a pass over 100,000 entries takes several times as long through a WeakMap. */
export class EntryCache<T> {
  private readonly entries: (Entry | undefined)[] = [];
  private readonly values: (T | undefined)[] = [];

  get(entry: Entry): T | undefined {
    return this.entries[entry.id] === entry ? this.values[entry.id] : undefined;
  }

  set(entry: Entry, value: T): T {
    // A write far beyond its end would turn an array into a slow dictionary.
    while (this.entries.length < entry.id) {
      this.entries.push(undefined);
      this.values.push(undefined);
    }
    this.entries[entry.id] = entry;
    this.values[entry.id] = value;
    return value;
  }
}
