/** The login locks as the store has them: one metadata value of bounded size, which every node and command reads. */
import { createHash } from "node:crypto";
import type { Lock } from "../../passwords/throttle.js";
import type { Name, NormalDn } from "../../schema/name.js";
import type { SiteMetadata } from "../../store/store.js";
import { toDisplay } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import type { Journal } from "../persistence/journal.js";
import type { Actor, Site } from "../site.js";

/**
 * The secrets of a login that can be guessed at, each with its own count of failures. "code" is the one-time code,
 * and "local" is the root's password when it is tried from this machine.
 */
export const FACTORS = ["password", "local", "code"] as const;
export type Factor = (typeof FACTORS)[number];

export interface LockList {
  /** By `lockKey`. */
  readonly locks: Readonly<Record<string, Lock>>;
  /** When an admin last lifted a DN's locks. A node that sees a new time forgets what it has counted. */
  readonly lifted: Readonly<Record<string, number>>;
}

/** Every node reads the list after each write by another. */
const MAX_LISTED = 500;
const LIFTED_MS = 3_600_000;

export function lockKey(factor: Factor, key: NormalDn): string {
  return factor === "password" ? key : `${factor} ${key}`;
}

export function partsOf(key: string): { readonly factor: Factor; readonly key: NormalDn } {
  const factor = FACTORS.find((one) => key.startsWith(`${one} `));
  return { factor: factor ?? "password", key: key.slice(factor ? factor.length + 1 : 0) as NormalDn };
}

/**
 * Changes with the password, and is too short to test one against. A code has none, since whoever guesses
 * at it has the password, and could change that.
 */
export function stampOf(site: Site, factor: Factor, key: NormalDn, entry: Entry | undefined): string {
  if (factor === "code") return "";
  const root = key === site.rootName?.key ? site.rootPassword : undefined;
  const stored = [root, ...(entry?.values(site.schema.system.userPassword) ?? [])];
  return createHash("sha256").update(JSON.stringify(stored)).digest("base64url").slice(0, 4);
}

export function lockListIn({ login_locks }: SiteMetadata): LockList {
  return login_locks ? (JSON.parse(login_locks) as LockList) : { locks: {}, lifted: {} };
}

function latest<T>(all: Record<string, T>, timeOf: (one: T) => number, since: number): Record<string, T> {
  const kept = Object.entries(all).filter(([, one]) => timeOf(one) > since);
  kept.sort(([, left], [, right]) => timeOf(right) - timeOf(left));
  return Object.fromEntries(kept.slice(0, MAX_LISTED));
}

/** A lock that is over stays for a while, so that a restart does not bring new tries. */
export function toMetadata(site: Site, { locks, lifted }: LockList): SiteMetadata {
  const now = Date.now();
  const list: LockList = {
    locks: latest(locks, ({ until }) => until, now - site.throttle.longestMs),
    lifted: latest(lifted, Number, now - LIFTED_MS),
  };
  return { login_locks: JSON.stringify(list) };
}

export interface Login {
  readonly name: Name;
  /** The root need not have one. */
  readonly entry: Entry | undefined;
}

/** When the last of the login's locks ends. `lockOf` gives one that holds now, by its `lockKey`. */
export function endOfLocks(
  site: Site,
  { name, entry }: Login,
  lockOf: (key: string) => Lock | undefined,
): Date | undefined {
  const ends = FACTORS.flatMap((factor) => {
    const lock = lockOf(lockKey(factor, name.key));
    return lock && lock.stamp === stampOf(site, factor, name.key, entry) ? lock.until : [];
  });
  return ends.length > 0 ? new Date(Math.max(...ends)) : undefined;
}

/** The metadata without the login's locks. */
export function lifting(
  site: Site,
  metadata: SiteMetadata,
  journal: Journal,
  actor: Actor,
  { name, entry }: Login,
): SiteMetadata {
  const { locks, lifted } = lockListIn(metadata);
  journal.note(actor, "unlock", toDisplay(name.dn), [], site.hosting.subjectsOf(entry, entry));
  return toMetadata(site, {
    locks: Object.fromEntries(Object.entries(locks).filter(([key]) => partsOf(key).key !== name.key)),
    lifted: { ...lifted, [name.key]: Math.max(Date.now(), (lifted[name.key] ?? 0) + 1) },
  });
}
