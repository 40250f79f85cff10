/** Who someone is: by password, which is checked as a bind is, or by API token. */
import { randomBytes } from "node:crypto";
import type { Channel } from "../access/rule.js";
import { bind } from "../directory/bind.js";
import { hashForSite } from "../directory/new-passwords.js";
import { generatePassword } from "../directory/password-modify.js";
import { fromText } from "../ldap/bytes.js";
import { LdapError } from "../ldap/result.js";
import { joinAddress, splitAddress, toStoredDomain } from "../mail/address.js";
import type { NormalDn } from "../schema/name.js";
import { type Person, personOf, rootPerson, type Web, wholeTree } from "./context.js";
import { Refusal } from "./refusal.js";
import { digest, secretOf } from "./secrets.js";

const MAX_LOGIN_LENGTH = 320;

function personNamed(web: Web, login: string, channel: Channel): Person | undefined {
  if (login === "root") return rootPerson(web, channel);
  const address = splitAddress(login);
  const domain = address && toStoredDomain(address.domain);
  const mail = wholeTree(web);
  return domain
    ? personOf(web, mail.owner(mail.inPrimary(joinAddress(address.local, domain))), channel)
    : undefined;
}

/** "" stands for the root, in sessions and tokens. */
export function subjectOf({ entry }: Person): string {
  return entry ? Buffer.from(entry.key, "latin1").toString("base64url") : "";
}

export function personBySubject(web: Web, subject: string, channel: Channel): Person | undefined {
  if (subject === "") return rootPerson(web, channel);
  return personOf(
    web,
    web.services.directory.tree.find(Buffer.from(subject, "base64url").toString("latin1") as NormalDn),
    channel,
  );
}

async function matches({ services }: Web, { actor }: Person, password: string): Promise<boolean> {
  const { directory, passwords, log } = services;
  const refused = (cause: string): false => {
    log.info({ peer: actor.channel.peerName, dn: actor.name.dn }, `web login refused: ${cause}`);
    return false;
  };
  if (password === "") return refused("the password is empty");
  try {
    const request = { kind: "bind", version: 3, dn: actor.name.dn, password: fromText(password) } as const;
    const bound = await bind(directory.site, directory.tree, passwords, actor.channel, request);
    return !bound.byAppPassword || refused("an app password cannot enter the web pages");
  } catch (error) {
    if (error instanceof LdapError && error.code === "invalidCredentials")
      return refused(error.reason ?? error.message);
    throw error;
  }
}

export function hasPassword(web: Web, person: Person, password: string): Promise<boolean> {
  return web.throttle.attempt(person.actor.name.key, true, () => matches(web, person, password));
}

/** A name that does not exist gets the same answers, in about the same time. */
export async function logIn(web: Web, given: string, password: string, channel: Channel): Promise<Person> {
  const { directory, passwords } = web.services;
  const login = given.trim().toLowerCase().slice(0, MAX_LOGIN_LENGTH);
  const person = personNamed(web, login, channel);
  const pretend = (): Promise<boolean> =>
    hashForSite(directory.site, passwords, generatePassword()).then(() => false);
  const passed = await (person
    ? hasPassword(web, person, password)
    : web.throttle.attempt(login, false, pretend));
  if (!person || !passed) throw new Refusal(401, "the address or the password is wrong", "password");
  return person;
}

export function newToken(person: Person): string {
  return `mt.${subjectOf(person)}.${randomBytes(24).toString("base64url")}`;
}

export function personByToken(web: Web, token: string, channel: Channel): Person | undefined {
  const subject = /^mt\.([\w-]*)\.[\w-]+$/.exec(token)?.[1];
  const person = subject === undefined ? undefined : personBySubject(web, subject, channel);
  return person && secretOf(web, person, "tokens")?.some(({ hash }) => hash === digest(token))
    ? person
    : undefined;
}
