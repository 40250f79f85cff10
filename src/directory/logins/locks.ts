/**
 * A server's login locks. It counts failures in memory, and tells the store only of locks, and only so often,
 * so that strangers cannot keep it writing.
 */

import type { Logger } from "pino";
import { type Lock, Throttle } from "../../passwords/throttle.js";
import type { NormalDn } from "../../schema/name.js";
import type { SiteMetadata } from "../../store/store.js";
import { type Bytes, toDisplay } from "../../text/bytes.js";
import { messageOf } from "../../text/input-error.js";
import type { Site } from "../site.js";
import { endOfLocks, FACTORS, type Login, lockKey, lockListIn, partsOf, toMetadata } from "./lock-list.js";

const MAX_REAL = 100_000;
const MAX_UNKNOWN = 20_000;
const WRITE_GAP_MS = 2000;

/** What the locks need of the directory that holds them. */
interface LockKeeper {
  readonly site: Site;
  writeMetadata(change: (metadata: SiteMetadata) => SiteMetadata): Promise<void>;
}

export class Locks {
  readonly real: Throttle;
  /** For names with no password to guess. They are apart, so that a flood of them pushes no real one out. */
  readonly unknown: Throttle;
  private readonly directory: LockKeeper;
  private readonly log: Logger;
  private readonly unwritten = new Map<string, Lock>();
  private followed: SiteMetadata = {};
  private isWriting = false;

  constructor(directory: LockKeeper, log: Logger) {
    this.directory = directory;
    this.log = log;
    const { throttle } = directory.site;
    this.real = new Throttle(throttle, MAX_REAL, Date.now, (key, lock) => this.announce(key, lock));
    this.unknown = new Throttle(throttle, MAX_UNKNOWN, Date.now);
  }

  lockedUntil(login: Login): Date | undefined {
    return endOfLocks(this.directory.site, login, (key) => this.real.lockOf(key));
  }

  follow(metadata: SiteMetadata): void {
    if (metadata.login_locks === this.followed.login_locks) return;
    const [before, { locks, lifted }] = [lockListIn(this.followed), lockListIn(metadata)];
    this.followed = metadata;
    for (const [dn, time] of Object.entries(lifted)) {
      if (time === before.lifted[dn]) continue;
      for (const key of FACTORS.map((factor) => lockKey(factor, dn as NormalDn))) {
        this.real.forgive(key);
        this.unwritten.delete(key);
      }
    }
    for (const [key, lock] of Object.entries(locks))
      if (lock.until !== before.locks[key]?.until) this.real.adopt(key, lock);
  }

  private announce(key: string, lock: Lock): void {
    const { factor, key: dn } = partsOf(key);
    this.log.warn(
      { dn: toDisplay(dn as string as Bytes), until: new Date(lock.until).toISOString() },
      `locked a login after too many wrong ${factor === "code" ? "one-time codes" : "passwords"}`,
    );
    if (this.unwritten.size < MAX_REAL) this.unwritten.set(key, lock);
    this.writeSoon();
  }

  private writeSoon(): void {
    if (this.isWriting || this.unwritten.size === 0) return;
    this.isWriting = true;
    const again = (): void => {
      this.isWriting = false;
      this.writeSoon();
    };
    // They are taken under the write lock, by when a lift by another process has been followed.
    this.directory
      .writeMetadata((metadata) => {
        const { locks, lifted } = lockListIn(metadata);
        const newer = [...this.unwritten].filter(([key, { until, stamp }]) => {
          const listed = locks[key];
          return listed?.stamp !== stamp || listed.until < until;
        });
        this.unwritten.clear();
        return toMetadata(this.directory.site, { locks: { ...locks, ...Object.fromEntries(newer) }, lifted });
      })
      .catch((error: unknown) => {
        this.unwritten.clear();
        this.log.warn(`the new login locks hold on this node alone: ${messageOf(error)}`);
      })
      .finally(() => setTimeout(again, WRITE_GAP_MS).unref());
  }
}
