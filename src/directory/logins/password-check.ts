/** Every test of a main password comes through here, so that the throttle counts them all. */
import { createHash } from "node:crypto";
import type { Channel } from "../../access/rule.js";
import type { CompareRequest } from "../../ldap/messages.js";
import { LdapError } from "../../ldap/result.js";
import type { Passwords } from "../../passwords/passwords.js";
import { isSlowToWrite } from "../../passwords/schemes/all.js";
import type { Locked } from "../../passwords/throttle.js";
import type { Name } from "../../schema/name.js";
import type { Bytes } from "../../text/bytes.js";
import type { Tree } from "../../tree/tree.js";
import { type Actor, isServiceAccount, rightsOf, type Site } from "../site.js";
import { type Credentials, type Match, verifyAny } from "./credentials.js";
import { type Login, lockKey, stampOf } from "./lock-list.js";
import type { Locks } from "./locks.js";

export interface Checkers {
  readonly passwords: Passwords;
  readonly locks: Locks;
}

interface Attempt extends Login {
  readonly channel: Channel;
  readonly password: Bytes;
}

export interface Claim extends Attempt {
  readonly credentials: Credentials;
}

/** An LDAP client cannot tell it from a wrong password. */
export class LockedOut extends LdapError {
  readonly seconds: number;

  constructor({ cause, seconds }: Locked) {
    super("invalidCredentials", "", { reason: cause });
    this.seconds = seconds;
  }
}

const THIS_MACHINE = /^(?:PATH=|IP=127\.|IP=\[::1\])/;

/** A lock on a service account would stop everybody's mail. */
function isSpared(site: Site, name: Name): boolean {
  return isServiceAccount(site, name) && name.key !== site.rootName?.key;
}

function throttled<T extends { readonly matches: boolean }>(
  site: Site,
  locks: Locks,
  { name: { key }, entry, channel, password }: Attempt,
  check: () => T | Promise<T>,
): T | Locked | Promise<T | Locked> {
  // Counted apart, so that strangers on the network cannot lock the root out of its own machine.
  const factor = key === site.rootName?.key && THIS_MACHINE.test(channel.peerName) ? "local" : "password";
  const stamp = (): string => stampOf(site, factor, key, entry);
  return locks.real.attempt({ key: lockKey(factor, key), secret: password, stamp, check });
}

/** A refusal that needed no slow hash gets one, so that its time does not say which accounts exist. */
function verifyEvenly(site: Site, passwords: Passwords, claim: Claim): Match | Promise<Match> {
  const { name, credentials, password } = claim;
  const verdict = verifyAny(passwords, credentials, password);
  if (verdict instanceof Promise || verdict.matches) return verdict;
  const slow = site.passwordSchemes.filter(isSlowToWrite);
  if (slow.length === 0) return verdict;
  const pretences = slow.map((scheme) => passwords.pretend(name.key, password, scheme, site.cryptFormat));
  // With the queue full, an unknown name fares as most real ones do, and a quick hash still gets its verdict.
  return (credentials.stored.length > 0 ? Promise.allSettled(pretences) : Promise.all(pretences)).then(
    () => verdict,
  );
}

/** A promise only where a slow hash has to be computed, or waited for. */
export function checkPassword(
  site: Site,
  { passwords, locks }: Checkers,
  claim: Claim,
  isThrottled: boolean,
): Match | Locked | Promise<Match | Locked> {
  const { name, credentials, password } = claim;
  if (!isThrottled) return verifyAny(passwords, credentials, password);
  const check = (): Match | Promise<Match> => verifyEvenly(site, passwords, claim);
  if (isSpared(site, name)) return check();
  if (credentials.stored.length > 0) return throttled(site, locks, claim, check);
  // A stranger's DN may be of any length.
  const key = createHash("sha256").update(name.key, "latin1").digest("base64");
  return locks.unknown.attempt({ key, secret: password, stamp: () => "", check });
}

/** To someone who may compare a password but not read it, a compare is a guess. `matches` is its outcome. */
export function countComparison(
  site: Site,
  tree: Tree,
  locks: Locks,
  actor: Actor,
  { dn, attribute, value }: CompareRequest,
  matches: boolean,
): boolean | Promise<boolean> {
  const { schema } = site;
  const described = schema.describe(attribute);
  const secrets = [schema.system.userPassword, schema.attributeType("clearPassword")];
  if (!site.throttle.coversLdap || !described || !secrets.includes(described.type)) return matches;
  const name = schema.names.require(dn);
  const entry = tree.find(name.key);
  const attempt = { name, entry, channel: actor.channel, password: value };
  if (!entry || isSpared(site, name) || rightsOf(site, actor, tree).allows("read", entry, described))
    return matches;
  const conclude = (verdict: Locked | { readonly matches: boolean }): boolean => {
    if ("seconds" in verdict) throw new LockedOut(verdict);
    return verdict.matches;
  };
  const verdict = throttled(site, locks, attempt, () => ({ matches }));
  return verdict instanceof Promise ? verdict.then(conclude) : conclude(verdict);
}
