/**
 * Verifies and hashes passwords. A check has three outcomes: a match, a refusal with its cause, and
 * a failure. A failure is thrown, so that it can never be taken for a wrong password.
 */
import { timingSafeEqual } from "node:crypto";
import { availableParallelism } from "node:os";
import pLimit from "p-limit";
import type { Bytes } from "../ldap/bytes.js";
import { DEFAULT_CRYPT_FORMAT } from "./crypt-format.js";
import { CryptThreads } from "./crypt-threads.js";
import type { SlowHash } from "./scheme.js";
import { readStored, type WritableScheme, whyUnhashable, writeStored } from "./schemes.js";
import { type Clock, type Fingerprint, VerifiedCache } from "./verified-cache.js";

/** `cause` is for the log. It holds neither the password nor the hash. */
export type Verdict = { readonly matches: true } | { readonly matches: false; readonly cause: string };

/** The scheme cannot hold this password. The message says why, and can be shown to its owner. */
export class UnhashablePassword extends Error {
  override readonly name = "UnhashablePassword";
}

/** Leaves a core to the event loop, and one of libuv's four threads to files and name lookups. */
const CONCURRENT_HASHES = Math.max(1, Math.min(availableParallelism() - 1, 3));

/** A check outlives the connection that asked for it, so the limit on connections is no bound. */
const MAX_PENDING_CHECKS = 1000;

const MATCH: Verdict = { matches: true };
const WRONG_PASSWORD: Verdict = { matches: false, cause: "wrong password" };

export class Passwords {
  readonly #limit = pLimit(CONCURRENT_HASHES);
  readonly #threads = new CryptThreads();
  readonly #pending = new Map<Fingerprint, Promise<Verdict>>();
  readonly #verified: VerifiedCache;
  #closed = false;

  constructor(now: Clock = () => performance.now()) {
    this.#verified = new VerifiedCache(now);
  }

  /** Synchronous, unless a slow hash has to be computed. */
  verify(stored: Bytes, password: Bytes): Verdict | Promise<Verdict> {
    const hash = readStored(stored);
    if (hash.kind === "unverifiable") return { matches: false, cause: hash.cause };
    const cause = password === "" ? "the password is empty" : hash.whyUnfit?.(password);
    if (cause !== undefined) return { matches: false, cause };
    if (hash.kind === "quick") return compare(hash.compute(password), hash.expected);

    const fingerprint = this.#verified.fingerprint(stored, password);
    if (this.#verified.has(fingerprint)) return MATCH;
    // A mail client opens several connections at once; they share one computation.
    return this.#pending.get(fingerprint) ?? this.#check(hash, password, fingerprint);
  }

  /** The value to store, label included. Rejects with UnhashablePassword if there is none. */
  async hash(
    password: Bytes,
    scheme: WritableScheme,
    cryptFormat: string = DEFAULT_CRYPT_FORMAT,
  ): Promise<Bytes> {
    const cause = whyUnhashable(password, scheme);
    if (cause !== undefined) throw new UnhashablePassword(cause);
    return this.#inTurn(() => writeStored(password, scheme, this.#threads, cryptFormat));
  }

  /** Stops the threads. Hashes that are still waiting are rejected, as are later ones. */
  async close(): Promise<void> {
    this.#closed = true;
    this.#verified.clear();
    await this.#threads.close();
  }

  #check(hash: SlowHash, password: Bytes, fingerprint: Fingerprint): Promise<Verdict> {
    if (this.#pending.size >= MAX_PENDING_CHECKS) {
      return Promise.reject(new Error(`${MAX_PENDING_CHECKS} password checks are already waiting`));
    }
    const check = this.#inTurn(async () => {
      const verdict = compare(await hash.compute(password, this.#threads), hash.expected);
      if (verdict.matches) this.#verified.add(fingerprint);
      return verdict;
    }).finally(() => this.#pending.delete(fingerprint));
    this.#pending.set(fingerprint, check);
    return check;
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    return this.#limit(() => {
      if (this.#closed) throw new Error("password hashing has been shut down");
      return work();
    });
  }
}

/** Takes a time that depends only on the length of `actual`, which the client knows. */
function compare(actual: Buffer, expected: Buffer): Verdict {
  const sameLength = actual.length === expected.length;
  return timingSafeEqual(actual, sameLength ? expected : actual) && sameLength ? MATCH : WRONG_PASSWORD;
}
