/**
 * Verifies and hashes passwords. A check has three outcomes: a match, a refusal with its cause, and
 * a failure. A failure is thrown, so that it can never be taken for a wrong password.
 */
import { randomBytes, timingSafeEqual } from "node:crypto";
import type { Bytes } from "../text/bytes.js";
import { HashQueue } from "./hash-queue.js";
import { isSlowToWrite, readStored, type WritableScheme, whyUnhashable, writeStored } from "./schemes/all.js";
import { DEFAULT_CRYPT_FORMAT } from "./schemes/crypt-format.js";
import { CryptThreads } from "./schemes/crypt-threads.js";
import type { LoginNames, SlowHash } from "./schemes/scheme.js";
import { type Clock, type Fingerprint, VerifiedCache } from "./verified-cache.js";

/** `cause` is for the log. It holds neither the password nor the hash. */
export type Verdict = { readonly matches: true } | { readonly matches: false; readonly cause: string };

/** The scheme cannot hold this password. The message says why, and can be shown to its owner. */
export class UnhashablePassword extends Error {
  override readonly name = "UnhashablePassword";
}

const MATCH: Verdict = { matches: true };
const WRONG_PASSWORD: Verdict = { matches: false, cause: "wrong password" };

export class Passwords {
  readonly #queue: HashQueue;
  readonly #threads = new CryptThreads();
  readonly #pending = new Map<Fingerprint, Promise<Verdict>>();
  readonly #verified: VerifiedCache;
  /** By scheme: the hash of a password that nobody knows. */
  readonly #decoys = new Map<WritableScheme, Bytes>();
  #closed = false;

  /** `maxQueued` counts those being computed too. A hash outlives the connection that asked for it. */
  constructor(maxQueued: number = Infinity, now: Clock = () => performance.now()) {
    this.#queue = new HashQueue(maxQueued);
    this.#verified = new VerifiedCache(now);
  }

  /** Synchronous, unless a slow hash has to be computed. Checks share one only within a `scope`. */
  verify(
    stored: Bytes,
    password: Bytes,
    scope: string = "",
    logins: LoginNames = () => [],
  ): Verdict | Promise<Verdict> {
    const hash = readStored(stored);
    if (hash.kind === "unverifiable") return { matches: false, cause: hash.cause };
    const cause = password === "" ? "the password is empty" : hash.whyUnfit?.(password);
    if (cause !== undefined) return { matches: false, cause };
    if (hash.kind === "quick") return compare(hash.compute(password, logins), hash.expected);

    const fingerprint = this.#verified.fingerprint((scope + stored) as Bytes, password);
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
    const write = (): Promise<Bytes> => writeStored(password, scheme, this.#threads, cryptFormat);
    return isSlowToWrite(scheme) ? this.#inTurn(write) : write();
  }

  /** Takes as long as it would to refuse the password, if `login` had one in that scheme. */
  async pretend(login: string, password: Bytes, scheme: WritableScheme, cryptFormat: string): Promise<void> {
    const decoy = this.#decoys.get(scheme);
    if (decoy) await this.verify(decoy, password, login);
    else
      this.#decoys.set(
        scheme,
        await this.hash(randomBytes(16).toString("hex") as Bytes, scheme, cryptFormat),
      );
  }

  /** Stops the threads. Hashes that are still waiting are rejected, as are later ones. */
  async close(): Promise<void> {
    this.#closed = true;
    this.#verified.clear();
    await this.#threads.close();
  }

  #check(hash: SlowHash, password: Bytes, fingerprint: Fingerprint): Promise<Verdict> {
    const check = this.#inTurn(async () => {
      const verdict = compare(await hash.compute(password, this.#threads), hash.expected);
      if (verdict.matches) this.#verified.add(fingerprint);
      return verdict;
    }).finally(() => this.#pending.delete(fingerprint));
    this.#pending.set(fingerprint, check);
    return check;
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    return this.#queue.run(() => {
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
