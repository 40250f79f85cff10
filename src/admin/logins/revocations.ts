/** What every node must know is used up: sessions that were ended early, and one-time codes. */

import type { Name } from "../../schema/name.js";
import type { SiteMetadata } from "../../store/store.js";
import type { Context } from "../context.js";
import { digest } from "./secrets.js";

/** Times are in milliseconds. */
export interface Revocations {
  /** Sessions, by the time at which they began. */
  readonly ended: readonly number[];
  /** Every session that began at or before this is ended. */
  readonly endedUpTo: number;
  /** The period of the last one-time code. */
  readonly period: number;
  /** From then on, all this is of no account. */
  readonly until: number;
}

const NOTHING: Revocations = { ended: [], endedUpTo: 0, period: 0, until: 0 };

function recordsIn({ web_spent }: SiteMetadata): Record<string, Revocations> {
  return JSON.parse(web_spent || "{}") as Record<string, Revocations>;
}

function keyOf({ key }: Name): string {
  return digest(key).slice(0, 16);
}

export function revocationsOf(metadata: SiteMetadata, login: Name): Revocations {
  return recordsIn(metadata)[keyOf(login)] ?? NOTHING;
}

export function withRevocations(
  metadata: SiteMetadata,
  login: Name,
  more: Partial<Revocations>,
  until: number,
): SiteMetadata {
  const own = revocationsOf(metadata, login);
  const current = Object.entries(recordsIn(metadata)).filter(([, record]) => record.until > Date.now());
  return {
    web_spent: JSON.stringify({
      ...Object.fromEntries(current),
      [keyOf(login)]: { ...own, ...more, until: Math.max(own.until, until) },
    }),
  };
}

/** With one-time codes off, a session's signature alone would accept those from before they were on. */
export function endSessions(context: Context, login: Name): Promise<void> {
  const until = Date.now() + 1000 * context.settings.sessionSeconds;
  return context.writeMetadata((metadata) =>
    withRevocations(metadata, login, { ended: [], endedUpTo: Date.now() }, until),
  );
}
