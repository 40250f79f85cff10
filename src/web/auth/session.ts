/**
 * A session is a signed note, so every node can check it. The signature also covers the person's stored
 * password and one-time-code key, so a change to either ends all their sessions.
 */

import { createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import type { Channel } from "../../access/rule.js";
import type { Person } from "../../admin/context.js";
import { subjectOf } from "../../admin/logins/lookup.js";
import { revocationsOf, withRevocations } from "../../admin/logins/revocations.js";
import type { Visitor, Web } from "../people.js";
import { credentialsOf, personBySubject } from "./login.js";

/** "code" is a login that has passed its password, and still owes a one-time code. */
export type Stage = "full" | "code";

export interface Session {
  readonly person: Visitor;
  readonly began: number;
}

const CODE_SECONDS = 300;
const MAX_ENDED = 10;

export function sign({ services }: Web, ...parts: readonly (string | number)[]): string {
  const key = services.directory.metadata.web_key;
  if (!key) throw new Error("there is no key to sign with");
  return createHmac("sha256", key).update(JSON.stringify(parts)).digest("base64url");
}

export function isSame(given: string, expected: string): boolean {
  const [left, right] = [Buffer.from(given), Buffer.from(expected)];
  return left.length === right.length && timingSafeEqual(left, right);
}

function seal(web: Web, stage: Stage, person: Person, began: number): string {
  const subject = subjectOf(person);
  return `${subject}.${began}.${sign(web, stage, subject, began, credentialsOf(web, person))}`;
}

function lifetime({ settings }: Web, stage: Stage): number {
  return 1000 * (stage === "code" ? CODE_SECONDS : settings.sessionSeconds);
}

export async function beginSession(web: Web, person: Person, stage: Stage): Promise<string> {
  const { directory } = web.services;
  if (!directory.metadata.web_key)
    await directory.writeMetadata(({ web_key }) => ({
      web_key: web_key || randomBytes(32).toString("base64url"),
    }));
  const { endedUpTo } = revocationsOf(directory.metadata, person.actor.name);
  return seal(web, stage, person, Math.max(Date.now(), endedUpTo + 1));
}

export function readSession(web: Web, cookie: string, stage: Stage, channel: Channel): Session | undefined {
  const { metadata } = web.services.directory;
  const [, subject = "", time] = /^([\w-]*)\.(\d{1,15})\.[\w-]+$/.exec(cookie) ?? [];
  const began = Number(time);
  const person =
    metadata.web_key && Date.now() < began + lifetime(web, stage)
      ? personBySubject(web, subject, channel)
      : undefined;
  if (!person || !isSame(cookie, seal(web, stage, person, began))) return undefined;
  const { ended, endedUpTo } = revocationsOf(metadata, person.actor.name);
  if (began <= endedUpTo || ended.includes(began)) return undefined;
  const isStillIn = (): boolean => readSession(web, cookie, stage, channel) !== undefined;
  return { person: { ...person, isStillIn, sessionBegan: began }, began };
}

/** Only so many are remembered for a person. Beyond that, their oldest sessions end too. */
export function endSession(web: Web, { person, began }: Session): Promise<void> {
  return web.services.directory.writeMetadata((metadata) => {
    const revocations = revocationsOf(metadata, person.actor.name);
    const ended = [...revocations.ended, began].sort((left, right) => left - right);
    const endedUpTo = Math.max(revocations.endedUpTo, ...ended.splice(0, ended.length - MAX_ENDED));
    return withRevocations(metadata, person.actor.name, { ended, endedUpTo }, began + lifetime(web, "full"));
  });
}

export function csrfToken(web: Web, { person, began }: Session): string {
  return sign(web, "csrf", subjectOf(person), began);
}
