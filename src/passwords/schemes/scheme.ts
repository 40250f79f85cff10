/**
 * What a password scheme is. A scheme only says how to recompute a stored hash; comparing, queueing
 * and caching are done once, in passwords.ts.
 */
import type { Bytes } from "../../text/bytes.js";
import type { CryptThreads } from "./crypt-threads.js";
import type { Decoder } from "./encodings.js";

export interface Scheme {
  /** How what follows `{NAME}` is encoded, unless a suffix such as `.hex` says otherwise. */
  readonly decode: Decoder;
  /** Takes the decoded value apart. Computes no hash. */
  read(data: Bytes): StoredHash;
}

export interface Writer {
  readonly whyUnfit?: PasswordRule;
  /** What follows `{NAME}`, with a fresh salt if the scheme has one. */
  write(password: Bytes, threads: CryptThreads, cryptFormat: string): string | Promise<string>;
}

/** Why a scheme cannot hold a password, or undefined if it can. */
export type PasswordRule = (password: Bytes) => string | undefined;

/** The names under which the password's owner may log in. They are worked out only for a hash that holds one. */
export type LoginNames = () => readonly Bytes[];

export type StoredHash = QuickHash | SlowHash | Unverifiable;

export interface QuickHash {
  readonly kind: "quick";
  readonly expected: Buffer;
  readonly whyUnfit?: PasswordRule;
  compute(password: Bytes, logins: LoginNames): Buffer;
}

export interface SlowHash {
  readonly kind: "slow";
  /** The work of one check, where 1 is the most that a client may store: the upper end of tools' defaults. */
  readonly effort: number;
  readonly expected: Buffer;
  readonly whyUnfit: PasswordRule;
  compute(password: Bytes, threads: CryptThreads): Promise<Buffer>;
}

export interface Unverifiable {
  readonly kind: "unverifiable";
  /** For the log, so it quotes nothing of the hash. */
  readonly cause: string;
  readonly isAboveCap?: boolean;
}

export function unverifiable(cause: string): Unverifiable {
  return { kind: "unverifiable", cause };
}

export function malformed(what: string): Unverifiable {
  return unverifiable(`malformed ${what} value`);
}

export function aboveCap(cap: string): Unverifiable {
  return { ...unverifiable(`cost above the cap of ${cap}`), isAboveCap: true };
}
