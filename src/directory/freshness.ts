/** Whether the tree in memory is recent enough to answer from. One that is not could deny a user who exists. */
import { LdapError } from "../ldap/result.js";

export interface FreshnessStatus {
  /** Whether the tree may answer. */
  readonly isReady: boolean;
  readonly isStoreUp: boolean;
  readonly stalenessMs: number;
}

export class Freshness {
  private readonly maxStalenessMs: number;
  /** Set while the store is known to hold changes that the tree lacks. */
  private behind: string | undefined;
  /** Set from the first failure to reach the store until the next success. */
  private outage: { readonly since: number; readonly reason: string } | undefined;

  constructor(maxStalenessMs: number) {
    this.maxStalenessMs = maxStalenessMs;
  }

  get isBehind(): boolean {
    return this.behind !== undefined;
  }

  /** Whether nothing has failed since the tree last caught up. */
  get isCurrent(): boolean {
    return !this.isBehind && !this.outage;
  }

  get outageReason(): string | undefined {
    return this.outage?.reason;
  }

  get status(): FreshnessStatus {
    const { outage } = this;
    const stalenessMs = outage ? performance.now() - outage.since : 0;
    return { isReady: !this.isBehind && stalenessMs <= this.maxStalenessMs, isStoreUp: !outage, stalenessMs };
  }

  /** Throws `unavailable` unless the tree may answer. */
  require(): void {
    const { behind, outage } = this;
    if (behind !== undefined)
      throw new LdapError("unavailable", "the directory cannot be loaded", { reason: behind });
    if (outage && performance.now() - outage.since > this.maxStalenessMs) {
      throw new LdapError("unavailable", "the store has been out of reach for too long", {
        reason: `store.max_staleness has passed: ${outage.reason}`,
      });
    }
  }

  noteCaughtUp(): void {
    this.behind = undefined;
    this.outage = undefined;
  }

  noteBehind(reason: string): void {
    this.behind = reason;
  }

  noteOutage(reason: string): void {
    this.outage = { since: this.outage?.since ?? performance.now(), reason };
  }
}
