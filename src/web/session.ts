/**
 * A session is a signed note, so every node can check it. The signature also covers the person's stored
 * password and one-time-code key, so a change to either ends all their sessions.
 */
import { createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import type { Channel } from "../access/rule.js";
import { type Person, type Web, wholeTree } from "./context.js";
import { personBySubject, subjectOf } from "./login.js";
import { secretOf } from "./secrets.js";
import { spentBy, withSpent } from "./spent.js";

/** "code" is a login that has passed its password, and still owes a one-time code. */
export type Stage = "full" | "code";

export interface Session {
  readonly person: Person;
  readonly began: number;
}

const CODE_SECONDS = 300;
const MAX_ENDED = 10;

export function sign({ services }: Web, ...parts: readonly (string | number)[]): string {
  const key = services.directory.facts.web_key;
  if (!key) throw new Error("there is no key to sign with");
  return createHmac("sha256", key).update(JSON.stringify(parts)).digest("base64url");
}

export function isSame(given: string, expected: string): boolean {
  const [left, right] = [Buffer.from(given), Buffer.from(expected)];
  return left.length === right.length && timingSafeEqual(left, right);
}

function seal(web: Web, stage: Stage, { person, began }: Session): string {
  const { entry } = person;
  const mail = wholeTree(web);
  const own = entry ?? mail.tree.find(person.actor.name.key);
  const credentials = [
    ...mail.texts(own, "entryUUID"),
    ...mail.texts(own, "userPassword"),
    (!entry && web.services.directory.site.rootPassword) || "",
  ];
  const subject = subjectOf(person);
  return `${subject}.${began}.${sign(web, stage, subject, began, secretOf(web, person, "codes")?.key ?? "", ...credentials)}`;
}

function lifetime({ settings }: Web, stage: Stage): number {
  return 1000 * (stage === "code" ? CODE_SECONDS : settings.sessionSeconds);
}

export async function beginSession(web: Web, person: Person, stage: Stage): Promise<string> {
  const { directory } = web.services;
  if (!directory.facts.web_key)
    await directory.writeFacts(({ web_key }) => ({
      web_key: web_key || randomBytes(32).toString("base64url"),
    }));
  return seal(web, stage, { person, began: Date.now() });
}

export function readSession(web: Web, cookie: string, stage: Stage, channel: Channel): Session | undefined {
  const { facts } = web.services.directory;
  const [, subject = "", time] = /^([\w-]*)\.(\d{1,15})\.[\w-]+$/.exec(cookie) ?? [];
  const began = Number(time);
  const person =
    facts.web_key && Date.now() < began + lifetime(web, stage)
      ? personBySubject(web, subject, channel)
      : undefined;
  if (!person || !isSame(cookie, seal(web, stage, { person, began }))) return undefined;
  const { ended, endedUpTo } = spentBy(facts, person);
  return began <= endedUpTo || ended.includes(began) ? undefined : { person, began };
}

/** Only so many are remembered for a person. Beyond that, their oldest sessions end too. */
export function endSession(web: Web, { person, began }: Session): Promise<void> {
  return web.services.directory.writeFacts((facts) => {
    const spent = spentBy(facts, person);
    const ended = [...spent.ended, began].sort((left, right) => left - right);
    const endedUpTo = Math.max(spent.endedUpTo, ...ended.splice(0, ended.length - MAX_ENDED));
    return withSpent(facts, person, { ended, endedUpTo }, began + lifetime(web, "full"));
  });
}

export function csrfToken(web: Web, { person, began }: Session): string {
  return sign(web, "csrf", subjectOf(person), began);
}
