/** Who someone is: by password, which is checked as a bind is, or by API token. */

import { createHmac, randomBytes } from "node:crypto";
import type { Channel } from "../../access/rule.js";
import type { Person } from "../../admin/context.js";
import { subjectOf } from "../../admin/logins/lookup.js";
import { digest, secretOf } from "../../admin/logins/secrets.js";
import { Refusal } from "../../admin/refusal.js";
import { type BindOptions, bind } from "../../directory/logins/bind.js";
import { LockedOut } from "../../directory/logins/password-check.js";
import { LdapError } from "../../ldap/result.js";
import { type Address, joinAddress, splitAddress, toStoredDomain } from "../../mail/address.js";
import { findAdmin } from "../../mail/admins.js";
import { reachOf, type Token } from "../../mail/credentials/api-tokens.js";
import { formerlyAt } from "../../mail/renames/former-names.js";
import type { NormalDn } from "../../schema/name.js";
import { checkersOf } from "../../server/session.js";
import { type Bytes, fromText, toDisplay } from "../../text/bytes.js";
import type { Visitor, Web } from "../people.js";
import { personOf, refuseForeignTree, rootPerson, wholeTree } from "../people.js";

const MAX_LOGIN_LENGTH = 320;
const STAND_IN_KEY = randomBytes(32);

/** An address in an alias domain is the same login as in its primary, whether it exists or not. */
function addressOf(web: Web, login: string): Address | undefined {
  const address = splitAddress(login);
  const domain = address && toStoredDomain(address.domain);
  return domain ? wholeTree(web).inPrimary(joinAddress(address.local, domain)) : undefined;
}

function keyOf(subject: string): NormalDn {
  return Buffer.from(subject, "base64url").toString("latin1") as NormalDn;
}

export function personBySubject(web: Web, subject: string, channel: Channel): Person | undefined {
  if (subject === "") return rootPerson(web, channel);
  return personOf(web, web.services.directory.tree.find(keyOf(subject)), channel);
}

/** All that a login rests on. */
export function credentialsOf(web: Web, person: Person): string {
  const mail = wholeTree(web);
  const own = person.entry ?? mail.tree.find(person.actor.name.key);
  return JSON.stringify([
    mail.texts(own, "entryUUID"),
    mail.texts(own, "userPassword"),
    !person.entry && web.services.directory.site.rootPassword,
    secretOf(web.services.directory, person.entry, "codes")?.key,
    // A site admin's login ends with the office, even in the middle of a request.
    ...(person.entry && person.actor.isRoot ? ["site admin"] : []),
  ]);
}

export function tooManyTries(seconds: number): Refusal {
  return new Refusal(429, `too many failed tries; try again in ${seconds} seconds`);
}

async function binds(
  { services }: Web,
  dn: Bytes,
  password: string,
  channel: Channel,
  rehashes: boolean = false,
): Promise<boolean> {
  const { directory, log, rehasher } = services;
  if (password === "") return false;
  let rehashing: Promise<void> | undefined;
  const onMatch: BindOptions["onMatch"] = (...match) => {
    if (rehashes) rehashing = rehasher.consider(...match, true);
  };
  try {
    const request = { kind: "bind", version: 3, dn, password: fromText(password) } as const;
    await bind(directory.site, directory.tree, checkersOf(services), channel, request, {
      isWebLogin: true,
      onMatch,
    });
    await rehashing;
    return true;
  } catch (error) {
    if (!(error instanceof LdapError) || error.code !== "invalidCredentials") throw error;
    log.info({ peer: channel.peerName, dn: toDisplay(dn) }, `web login refused: ${error.reason}`);
    if (error instanceof LockedOut) throw tooManyTries(error.seconds);
    return false;
  }
}

export function hasPassword(web: Web, { actor }: Person, password: string): Promise<boolean> {
  return binds(web, actor.name.dn, password, actor.channel);
}

/** An admin and a mailbox may have one name, each with a password of its own. */
function candidatesFor(web: Web, login: string, address: Address | undefined, channel: Channel): Person[] {
  const mail = wholeTree(web);
  const people =
    login === "root"
      ? [rootPerson(web, channel)]
      : [findAdmin(mail, login), address && mail.owner(address)].map((entry) =>
          personOf(web, entry, channel),
        );
  return people.filter((person) => person !== undefined);
}

/**
 * The first whose password it is. The lock of one does not hold the other back. The throttle counts a repeated
 * guess once, so the mailbox's logins do not lock the admin.
 */
async function firstToBind(
  people: readonly Person[],
  passes: (person: Person) => Promise<boolean>,
): Promise<Person | undefined> {
  let lock: Refusal | undefined;
  for (const person of people) {
    try {
      if (await passes(person)) return person;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      lock ??= error;
    }
  }
  if (lock) throw lock;
  return undefined;
}

/**
 * A name that does not exist binds too, so it gets the same answers, in about the same time.
 * A session rests on the stored hash, so a rehash that is due comes before it, and not at the next mail login.
 */
export async function logIn(
  web: Web,
  given: string,
  password: string,
  channel: Channel,
  forSession: boolean = false,
): Promise<Visitor> {
  const login = given.trim().toLowerCase().slice(0, MAX_LOGIN_LENGTH);
  if (login !== "root") refuseForeignTree(web);
  const address = addressOf(web, login);
  const people = candidatesFor(web, login, address, channel);
  const credentials = new Map(people.map((one) => [one, credentialsOf(web, one)]));
  const passes = (dn: Bytes): Promise<boolean> => binds(web, dn, password, channel, forSession);
  if (people.length === 0) {
    // Keyed, since it is logged, and may be a password typed in the wrong field.
    const standIn = createHmac("sha256", STAND_IN_KEY)
      .update(address?.text ?? login)
      .digest("hex")
      .slice(0, 16);
    await passes(`cn=unknown-${standIn},${wholeTree(web).base.dn}` as Bytes);
  }
  const person = await firstToBind(people, ({ actor }) => passes(actor.name.dn));
  if (!person) throw new Refusal(401, "the address or the password is wrong", "password");
  const isStillIn = (): boolean => {
    const now = personBySubject(web, subjectOf(person), channel);
    return now !== undefined && credentialsOf(web, now) === credentials.get(person);
  };
  // The password may have been changed, or only rehashed, while it was checked.
  return isStillIn() ? { ...person, isStillIn } : logIn(web, given, password, channel);
}

/** A token names the DN that its owner had when it was made, and outlasts a rename. */
function ownerOfToken(
  web: Web,
  token: string,
  channel: Channel,
): { person: Person; stored: Token } | undefined {
  const subject = /^mt\.([\w-]*)\.[\w-]+$/.exec(token)?.[1];
  if (subject === undefined) return undefined;
  const renamed = subject === "" ? [] : formerlyAt(wholeTree(web), keyOf(subject));
  for (const person of [
    personBySubject(web, subject, channel),
    ...renamed.map((entry) => personOf(web, entry, channel)),
  ]) {
    const stored =
      person &&
      secretOf(web.services.directory, person.entry, "tokens")?.find(({ hash }) => hash === digest(token));
    if (stored) return { person, stored };
  }
  return undefined;
}

export function personByToken(web: Web, token: string, channel: Channel): Visitor | undefined {
  const owner = ownerOfToken(web, token, channel);
  if (!owner) return undefined;
  const { person, stored } = owner;
  const isStillIn = (): boolean => personByToken(web, token, channel) !== undefined;
  if (!person.entry || (person.actor.isRoot && !stored.domains))
    return { ...person, isStillIn, byToken: true };
  const administers = reachOf(stored, person.administers);
  return {
    ...person,
    actor: { ...person.actor, isRoot: false, confinedTo: administers },
    administers,
    isStillIn,
    byToken: true,
  };
}
