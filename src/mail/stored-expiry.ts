/** An expiry as an entry holds it: the first moment at which the entry is inactive. */
import { normalizeTime } from "../schema/generalized-time.js";
import type { Bytes } from "../text/bytes.js";

export const EXPIRY_ATTRIBUTE = "mailtreeExpires";

/** In milliseconds, and whole seconds. */
export function readExpiry(stored: string): number | undefined {
  const digits = normalizeTime(stored as Bytes) ?? "";
  // Apart, since Date knows no leap second.
  const minute = Date.parse(digits.replace(/^(.{4})(..)(..)(..)(..).*/, "$1-$2-$3T$4:$5Z"));
  return Number.isNaN(minute) ? undefined : minute + 1000 * Number(digits.slice(12, 14));
}
