/** Lets a reader give up on one row from deep inside it, and go on with the next. */
import type { OldSite } from "../old-site.js";

/** Its message is a `Remark`'s cause. */
export class BadRow extends Error {}

/** Runs `read`, and notes the row as bad if that throws BadRow. */
export function tryRow(site: OldSite, origin: string, name: string, read: () => void): void {
  try {
    read();
  } catch (error) {
    if (!(error instanceof BadRow)) throw error;
    site.badRows.push({ origin, name, cause: error.message });
  }
}
