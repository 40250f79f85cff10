/**
 * Slows down the guessing of a secret: after some wrong guesses, all are refused for a time that doubles with
 * each further one. It never sleeps.
 *
 * A right guess forgives nothing, or a phone that polls would hand a stranger new tries every minute. Time
 * does: one failure for each `longestMs` without a lock.
 */
import { createHmac, randomBytes } from "node:crypto";
import { LdapError } from "../ldap/result.js";
import type { Clock } from "./verified-cache.js";

export interface ThrottleRules {
  /** The wrong guesses that bring the first lock. */
  readonly tries: number;
  readonly firstMs: number;
  readonly longestMs: number;
}

export interface Lock {
  readonly failures: number;
  readonly until: number;
  /** Stands for the secret that was guessed at. Under another, the failures are void. */
  readonly stamp: string;
}

export interface Guess<T> {
  readonly key: string;
  readonly secret: string;
  /** Not asked of a login without failures. */
  stamp(): string;
  check(): T | Promise<T>;
}

/** In place of a verdict. */
export interface Locked {
  readonly matches: false;
  readonly cause: string;
  readonly seconds: number;
}

interface Tally {
  failures: number;
  /** Without a lock, the time of the last failure. */
  until: number;
  stamp: string;
  /** How many of the failures were checks that could not be made. */
  unchecked: number;
  /** Whether the lock would not hold but for such checks. */
  isUnproven: boolean;
  /** Marks of the last wrong guesses. */
  wrong: readonly number[];
  /** By mark. */
  readonly underWay: Map<number, Promise<unknown>>;
}

const CLEAN = { failures: 0, until: 0, unchecked: 0, isUnproven: false, wrong: [] } as const;
const REMEMBERED_GUESSES = 16;
/** A guess outlives its connection, so the limit on connections is no bound. */
const MAX_WAITING = 1000;

function busy(reason: string): LdapError {
  return new LdapError("unavailable", "too many passwords are waiting to be checked", { reason });
}

export class Throttle {
  /** The one that failed longest ago comes first. */
  readonly #tallies = new Map<string, Tally>();
  readonly #key = randomBytes(32);
  readonly #rules: ThrottleRules;
  readonly #capacity: number;
  readonly #now: Clock;
  readonly #onLock: ((key: string, lock: Lock) => void) | undefined;
  #waiting = 0;

  constructor(
    rules: ThrottleRules,
    capacity: number,
    now: Clock,
    onLock?: (key: string, lock: Lock) => void,
  ) {
    this.#rules = rules;
    this.#capacity = capacity;
    this.#now = now;
    this.#onLock = onLock;
  }

  /** Synchronous if the check is, unless the checks under way could use up the login's tries. */
  attempt<T extends { readonly matches: boolean }>(guess: Guess<T>): T | Locked | Promise<T | Locked> {
    const tally = this.#tallies.get(guess.key);
    const hindrance = tally && this.#hindrance(tally, guess);
    if (hindrance) return hindrance;
    const verdict = guess.check();
    if (verdict instanceof Promise) return this.#await(guess, verdict);
    if (!verdict.matches) this.#count(guess, false);
    return verdict;
  }

  /** The lock that holds now, whatever its stamp. */
  lockOf(key: string): Lock | undefined {
    const tally = this.#tallies.get(key);
    return tally && !tally.isUnproven && this.#remainingMs(tally) > 0 ? lockIn(tally) : undefined;
  }

  /** Takes over what another node has counted. */
  adopt(key: string, lock: Lock): void {
    const tally = this.#tallyOf(key);
    const isSame = tally.stamp === lock.stamp;
    if (lock.until <= tally.until) return;
    Object.assign(tally, lock, { unchecked: 0, isUnproven: false, wrong: isSame ? tally.wrong : [] });
  }

  forgive(key: string): void {
    const tally = this.#tallies.get(key);
    if (!tally) return;
    Object.assign(tally, CLEAN);
    this.#dropIfIdle(key, tally);
  }

  #hindrance<T extends { readonly matches: boolean }>(
    tally: Tally,
    guess: Guess<T>,
  ): Locked | Promise<T | Locked> | undefined {
    const { tries } = this.#rules;
    const standing = this.#standing(tally);
    // Far from a lock, the stamp cannot change the answer.
    if (standing + tally.underWay.size < tries) {
      if (standing === 0) this.forgive(guess.key);
      return undefined;
    }
    if (tally.stamp !== guess.stamp()) this.forgive(guess.key);
    const seconds = Math.ceil(this.#remainingMs(tally) / 1000);
    if (seconds > 0 && tally.isUnproven) throw busy("many passwords of this login could not be checked");
    if (seconds > 0) return { matches: false, cause: `locked for ${seconds} s by wrong guesses`, seconds };
    // Each guess under way holds a try. Else a cached password would answer ahead of any number of wrong ones.
    const hasTry = tally.underWay.size < Math.max(1, tries - this.#standing(tally));
    if (hasTry || tally.underWay.has(this.#mark(guess))) return undefined;
    if (this.#waiting >= MAX_WAITING) throw busy(`${MAX_WAITING} guesses are waiting for their turn`);
    this.#waiting++;
    const again = (): T | Locked | Promise<T | Locked> => {
      this.#waiting--;
      return this.attempt(guess);
    };
    return Promise.race(tally.underWay.values()).then(again, again);
  }

  #await<T extends { readonly matches: boolean }>(guess: Guess<T>, check: Promise<T>): Promise<T> {
    const [tally, mark] = [this.#tallyOf(guess.key), this.#mark(guess)];
    const settle = (outcome: "right" | "wrong" | "unchecked"): void => {
      if (tally.underWay.get(mark) === settled) tally.underWay.delete(mark);
      if (outcome === "right") this.#dropIfIdle(guess.key, tally);
      else this.#count(guess, outcome === "unchecked");
    };
    const settled: Promise<T> = check.then(
      (verdict) => {
        settle(verdict.matches ? "right" : "wrong");
        return verdict;
      },
      (error: unknown) => {
        // It missed the cache, which tells whoever has filled the queue of hashes that it is wrong.
        settle("unchecked");
        throw error;
      },
    );
    if (!tally.underWay.has(mark)) tally.underWay.set(mark, settled);
    return settled;
  }

  #count(guess: Guess<unknown>, isUnchecked: boolean): void {
    const { tries, firstMs, longestMs } = this.#rules;
    const [tally, mark, stamp] = [this.#tallyOf(guess.key), this.#mark(guess), guess.stamp()];
    const standing = tally.stamp === stamp ? this.#standing(tally) : 0;
    const wrong = standing > 0 ? tally.wrong : [];
    if (wrong.includes(mark)) return;
    const doublings = Math.max(0, Math.ceil(Math.log2(longestMs / firstMs)));
    const failures = Math.min(standing + 1, tries + doublings);
    // Time forgets the checked failures first, so that a doubt is answered with "unavailable".
    const checked = Math.max(0, standing - tally.unchecked) + (isUnchecked ? 0 : 1);
    const isUnproven = isUnchecked || checked < tries;
    const lockMs = failures < tries ? 0 : Math.min(firstMs * 2 ** (failures - tries), longestMs);
    Object.assign(tally, {
      failures,
      until: Math.max(this.#now() + lockMs, standing > 0 ? tally.until : 0),
      stamp,
      unchecked: Math.max(0, failures - checked),
      isUnproven,
      wrong: [...wrong.slice(1 - REMEMBERED_GUESSES), mark],
    });
    this.#tallies.delete(guess.key);
    this.#tallies.set(guess.key, tally);
    if (lockMs > 0 && !isUnproven) this.#onLock?.(guess.key, lockIn(tally));
  }

  #standing({ failures, until }: Tally): number {
    const forgiven = Math.floor(Math.max(0, this.#now() - until) / this.#rules.longestMs);
    return Math.max(0, failures - forgiven);
  }

  #remainingMs({ failures, until }: Tally): number {
    return failures < this.#rules.tries ? 0 : until - this.#now();
  }

  /** Short, since a wrong password is often close to the right one. */
  #mark({ secret }: Guess<unknown>): number {
    return createHmac("sha256", this.#key).update(secret, "latin1").digest().readInt32BE();
  }

  #tallyOf(key: string): Tally {
    const known = this.#tallies.get(key);
    if (known) return known;
    if (this.#tallies.size >= this.#capacity) {
      const [oldest = ""] = this.#tallies.keys();
      this.#tallies.delete(oldest);
    }
    const tally: Tally = { ...CLEAN, stamp: "", underWay: new Map() };
    this.#tallies.set(key, tally);
    return tally;
  }

  #dropIfIdle(key: string, tally: Tally): void {
    if (tally.failures === 0 && tally.underWay.size === 0 && this.#tallies.get(key) === tally)
      this.#tallies.delete(key);
  }
}

function lockIn({ failures, until, stamp }: Tally): Lock {
  return { failures, until, stamp };
}
