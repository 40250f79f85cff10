/** Slow hashes take turns. They get every core while the event loop has little to do, and leave it one otherwise. */
import { availableParallelism } from "node:os";
import { performance } from "node:perf_hooks";
import pLimit from "p-limit";
import { LdapError } from "../ldap/result.js";

/** Leaves one of libuv's four threads to files and name lookups. */
const MAX_THREADS = 3;
const WHEN_IDLE = Math.min(availableParallelism(), MAX_THREADS);
const WHEN_BUSY = Math.max(1, Math.min(availableParallelism() - 1, MAX_THREADS));
const BUSY_SHARE = 0.25;
const SAMPLE_MS = 20;

export class HashQueue {
  private readonly limit = pLimit(WHEN_IDLE);
  private readonly maxQueued: number;
  private queued = 0;
  private sample = performance.eventLoopUtilization();

  constructor(maxQueued: number) {
    this.maxQueued = maxQueued;
  }

  run<T>(work: () => Promise<T>): Promise<T> {
    if (this.queued >= this.maxQueued) {
      const reason = `${this.maxQueued} hashes are already waiting (limits.queued_hashes)`;
      return Promise.reject(
        new LdapError("unavailable", "too many passwords are waiting to be hashed", { reason }),
      );
    }
    this.queued++;
    return this.limit(work).finally(() => {
      this.queued--;
      this.adapt();
    });
  }

  private adapt(): void {
    const { idle, active, utilization } = performance.eventLoopUtilization(this.sample);
    if (idle + active < SAMPLE_MS) return;
    this.sample = performance.eventLoopUtilization();
    this.limit.concurrency = utilization > BUSY_SHARE ? WHEN_BUSY : WHEN_IDLE;
  }
}
