/** Counts requests on this node, so that nobody can make more than so many in a time. */
import { isIPv6 } from "node:net";

const MAX_KEYS = 20_000;

export class RequestLimit {
  private readonly most: number;
  private readonly periodMs: number;
  /** The oldest first. */
  private readonly periods = new Map<string, { readonly ends: number; count: number }>();

  constructor(most: number, periodMs: number) {
    this.most = most;
    this.periodMs = periodMs;
  }

  /** Counts one. Gives the seconds to wait, or 0 if it may go ahead. */
  take(key: string, now: number = Date.now()): number {
    for (const [oldest, { ends }] of this.periods) {
      if (ends > now && this.periods.size <= MAX_KEYS) break;
      this.periods.delete(oldest);
    }
    const period = this.periods.get(key) ?? { ends: now + this.periodMs, count: 0 };
    this.periods.set(key, period);
    return ++period.count > this.most ? Math.ceil((period.ends - now) / 1000) : 0;
  }
}

/** One IPv6 client has a whole /64 to choose from. */
export function clientOf(ip: string): string {
  const address = ip.replace(/^::ffff:(?=\d+\.)|%.*/gi, "");
  if (!isIPv6(address)) return address.slice(0, 64);
  const [head = [], tail = []] = address.split("::").map((part) => part.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16))
    .join(":");
}
