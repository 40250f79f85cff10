/** What every node must know is used up: sessions that were ended early, and one-time codes. */

import type { Name } from "../../schema/name.js";
import type { SiteFacts } from "../../store/store.js";
import { digest } from "../secrets.js";

/** Times are in milliseconds. */
export interface Spent {
  /** Sessions, by the time at which they began. */
  readonly ended: readonly number[];
  /** Every session that began at or before this is ended. */
  readonly endedUpTo: number;
  /** The period of the last one-time code. */
  readonly period: number;
  /** From then on, all this is of no account. */
  readonly until: number;
}

const NOTHING: Spent = { ended: [], endedUpTo: 0, period: 0, until: 0 };

function recordsIn({ web_spent }: SiteFacts): Record<string, Spent> {
  return JSON.parse(web_spent || "{}") as Record<string, Spent>;
}

function keyOf({ key }: Name): string {
  return digest(key).slice(0, 16);
}

export function spentBy(facts: SiteFacts, login: Name): Spent {
  return recordsIn(facts)[keyOf(login)] ?? NOTHING;
}

export function withSpent(facts: SiteFacts, login: Name, more: Partial<Spent>, until: number): SiteFacts {
  const own = spentBy(facts, login);
  const current = Object.entries(recordsIn(facts)).filter(([, record]) => record.until > Date.now());
  return {
    web_spent: JSON.stringify({
      ...Object.fromEntries(current),
      [keyOf(login)]: { ...own, ...more, until: Math.max(own.until, until) },
    }),
  };
}
