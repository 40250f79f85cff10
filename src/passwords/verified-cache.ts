import { createHmac, randomBytes } from "node:crypto";
import type { Bytes } from "../text/bytes.js";

const LIFETIME_MS = 5 * 60_000;
const CAPACITY = 10_000;

/** Milliseconds since any fixed moment. */
export type Clock = () => number;

export type Fingerprint = string & { readonly brand: "Fingerprint" };

/**
 * Remembers that a password matched a stored value, as a keyed hash of the two. That stays true for
 * ever and says nothing about an account, so nothing needs invalidating: a changed value has another
 * fingerprint. Entries expire because, to someone who reads this process's memory, a fingerprint is
 * much quicker to guess against than the stored hash.
 */
export class VerifiedCache {
  readonly #key = randomBytes(32);
  /** Oldest first. Use does not extend an entry's life. */
  readonly #expiries = new Map<Fingerprint, number>();
  readonly #now: Clock;

  constructor(now: Clock) {
    this.#now = now;
  }

  fingerprint(stored: Bytes, password: Bytes): Fingerprint {
    return createHmac("sha256", this.#key)
      .update(`${stored.length}:${stored}${password}`, "latin1")
      .digest("base64") as Fingerprint;
  }

  has(fingerprint: Fingerprint): boolean {
    const expiry = this.#expiries.get(fingerprint);
    return expiry !== undefined && this.#now() < expiry;
  }

  add(fingerprint: Fingerprint): void {
    const now = this.#now();
    this.#expiries.delete(fingerprint);
    for (const [oldest, expiry] of this.#expiries) {
      if (now < expiry && this.#expiries.size < CAPACITY) break;
      this.#expiries.delete(oldest);
    }
    this.#expiries.set(fingerprint, now + LIFETIME_MS);
  }

  clear(): void {
    this.#expiries.clear();
  }
}
