/** The store's activity rows in memory, where a list can look at all of them. It takes some 60 bytes an account. */
import type { Schema } from "../../schema/schema.js";
import type { ActivityRow } from "../../store/activity.js";
import type { Entry } from "../../tree/entry.js";
import { EntryCache } from "../../tree/entry-cache.js";

const COLUMNS = {
  owner: 0,
  watchedSince: 1,
  lastLogin: 2,
  usedBytes: 3,
  usedMessages: 4,
  measured: 5,
} as const;
const WIDTH = 6;

export type Column = Exclude<keyof typeof COLUMNS, "owner">;

/** FNV-1a, cut to a size that V8 keeps unboxed. It only has to tell two owners of one ID apart. */
function fingerprint(uuid: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < uuid.length; index++)
    hash = Math.imul(hash ^ uuid.charCodeAt(index), 0x01000193);
  return hash >> 1;
}

export function uuidOf(schema: Schema, entry: Entry): string {
  return entry.values(schema.system.entryUUID)[0] ?? "";
}

export class ActivityTable {
  private readonly schema: Schema;
  private readonly owners = new EntryCache<number>();
  private cells = new Float64Array(0);

  constructor(schema: Schema) {
    this.schema = schema;
  }

  /** NaN if it is not known, so that every comparison with it fails. */
  get(entry: Entry, column: Column): number {
    const start = entry.id * WIDTH;
    if (start >= this.cells.length || Number.isNaN(this.cells[start])) return Number.NaN;
    const owner = this.owners.get(entry) ?? this.owners.set(entry, fingerprint(uuidOf(this.schema, entry)));
    return this.cells[start] === owner ? (this.cells[start + COLUMNS[column]] as number) : Number.NaN;
  }

  take(rows: readonly ActivityRow[]): void {
    for (const row of rows) {
      const start = row.id * WIDTH;
      if (start >= this.cells.length) this.grow(Math.ceil(row.id * 1.25 + 1) * WIDTH);
      const { cells } = this;
      cells[start] = fingerprint(row.uuid);
      cells[start + COLUMNS.watchedSince] = row.watchedSince ?? Number.NaN;
      cells[start + COLUMNS.lastLogin] = row.lastLogin ?? Number.NaN;
      cells[start + COLUMNS.usedBytes] = row.usedBytes ?? Number.NaN;
      cells[start + COLUMNS.usedMessages] = row.usedMessages ?? Number.NaN;
      cells[start + COLUMNS.measured] = row.measured ?? Number.NaN;
    }
  }

  private grow(length: number): void {
    const cells = new Float64Array(length).fill(Number.NaN);
    cells.set(this.cells);
    this.cells = cells;
  }
}
