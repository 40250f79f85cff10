/** Slows down the guessing of one login's password or codes. It never sleeps, and each node counts for itself. */
import { Refusal } from "./refusal.js";

const FREE_TRIES = 5;
const FIRST_LOCK_MS = 10_000;
const LONGEST_LOCK_MS = 15 * 60_000;
const MEMORY_MS = 24 * 3_600_000;
const MAX_LOGINS = 100_000;

interface Failures {
  readonly count: number;
  readonly last: number;
}

export class Throttle {
  /** Names that do not exist are apart, so that a flood of them cannot push a real one out. */
  private readonly real = new Map<string, Failures>();
  private readonly unknown = new Map<string, Failures>();
  private readonly underWay = new Map<string, Promise<unknown>>();
  private readonly now: () => number;

  constructor(now: () => number = () => performance.now()) {
    this.now = now;
  }

  /** The checks for one login run one after another, so that many at once get no more tries than one by one. */
  attempt(login: string, exists: boolean, check: () => Promise<boolean>): Promise<boolean> {
    const run = (): Promise<boolean> => this.judge(exists ? this.real : this.unknown, login, check);
    const turn = (this.underWay.get(login) ?? Promise.resolve()).then(run, run).finally(() => {
      if (this.underWay.get(login) === turn) this.underWay.delete(login);
    });
    this.underWay.set(login, turn);
    return turn;
  }

  private async judge(
    failures: Map<string, Failures>,
    login: string,
    check: () => Promise<boolean>,
  ): Promise<boolean> {
    const known = failures.get(login);
    const { count, last } = known && this.now() - known.last < MEMORY_MS ? known : { count: 0, last: 0 };
    const wait =
      count < FREE_TRIES
        ? 0
        : last + Math.min(FIRST_LOCK_MS * 2 ** (count - FREE_TRIES), LONGEST_LOCK_MS) - this.now();
    if (wait > 0)
      throw new Refusal(429, `too many failed tries; try again in ${Math.ceil(wait / 1000)} seconds`);
    const passed = await check();
    failures.delete(login);
    if (!passed) failures.set(login, { count: count + 1, last: this.now() });
    if (failures.size > MAX_LOGINS) failures.delete(failures.keys().next().value as string);
    return passed;
  }
}
