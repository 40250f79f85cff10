/** What passes between the pages and a browser besides markup: cookies, and proof of where a form came from. */

import type {} from "@fastify/cookie";
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Person } from "../../admin/context.js";
import type { RawInput } from "../../admin/operation.js";
import { Refusal } from "../../admin/refusal.js";
import { WebContext } from "../context.js";
import type { Notice } from "../markup/layout.js";
import type { View } from "../markup/view.js";
import type { Web } from "../people.js";
import { channelOf } from "./channel.js";
import { wasDisabledSince } from "./disabled-meanwhile.js";
import { beginSession, csrfToken, isSame, readSession, type Session, sign } from "./session.js";

/** So that the cookie stays within what browsers keep. */
const MAX_NOTICES = 4;
const MAX_NOTICE_LENGTH = 200;

/** Over HTTPS, the prefix keeps a neighbouring host from setting the cookie. */
function cookieName({ protocol }: FastifyRequest, name: "session" | "notices"): string {
  return `${protocol === "https" ? "__Host-" : ""}mailtree-${name}`;
}

export function setCookie(reply: FastifyReply, name: "session" | "notices", value: string): void {
  const { request } = reply;
  const options = {
    path: "/",
    httpOnly: true,
    sameSite: "lax",
    secure: request.protocol === "https",
  } as const;
  if (value === "") reply.clearCookie(cookieName(request, name), options);
  else reply.setCookie(cookieName(request, name), value, options);
}

export async function sessionOf(web: Web, request: FastifyRequest): Promise<Session | undefined> {
  const cookie = request.cookies[cookieName(request, "session")];
  if (!cookie) return undefined;
  const read = (): Session | undefined => readSession(web, cookie, "full", channelOf(request));
  // It may have begun on another node a moment ago.
  const session = read() ?? (await web.services.directory.caughtUp().then(read));
  return session && !(await wasDisabledSince(web, session.person, session.began)) ? session : undefined;
}

export async function startSession(
  web: Web,
  reply: FastifyReply,
  person: Person,
): Promise<Session | undefined> {
  const cookie = await beginSession(web, person, "full");
  setCookie(reply, "session", cookie);
  return readSession(web, cookie, "full", person.actor.channel);
}

export function viewOf(web: Web, request: FastifyRequest, session: Session): View {
  const query = Object.entries(request.query as RawInput).filter(
    (pair): pair is [string, string] => typeof pair[1] === "string" && pair[1] !== "",
  );
  return {
    context: new WebContext(web, session.person),
    // The router takes several spellings of a path. This one cannot be read as another host.
    path: request.url
      .replace(/^[a-z]+:\/\/[^/]*/i, "")
      .replace(/\?.*/s, "")
      .replace(/^[/\\]*/, "/"),
    params: { ...(request.params as View["params"]) },
    query: Object.fromEntries(query),
    csrf: csrfToken(web, session),
    failures: [],
  };
}

export function formOf({ body }: FastifyRequest): RawInput {
  return typeof body === "object" && body !== null ? (body as RawInput) : {};
}

export function textIn(form: RawInput, name: string): string {
  return typeof form[name] === "string" ? form[name] : "";
}

/** This alone guards the login form, which has no session to tie a token to. */
export function requireSameOrigin({ headers, host }: FastifyRequest): void {
  const { origin, "sec-fetch-site": site } = headers;
  const isOwn = site
    ? site === "same-origin" || site === "none"
    : origin === undefined || origin.replace(/^https?:\/\//, "") === host;
  if (!isOwn) throw new Refusal(403, "the request came from another site");
}

export function requireOwnForm(web: Web, request: FastifyRequest, session: Session): void {
  requireSameOrigin(request);
  if (!isSame(textIn(formOf(request), "_csrf"), csrfToken(web, session)))
    throw new Refusal(403, "the form is from an earlier login; load the page again");
}

/** For the page that a redirect leads to. They are signed, so nobody else can put words there. */
export function leaveNotices(web: Web, reply: FastifyReply, notices: readonly Notice[]): void {
  const kept = notices
    .slice(0, MAX_NOTICES)
    .map(({ tone, text }): Notice => ({ tone, text: text.slice(0, MAX_NOTICE_LENGTH) }));
  if (notices.length > MAX_NOTICES)
    kept.push({ tone: "warn", text: `there are ${notices.length - MAX_NOTICES} more warnings like these` });
  const value = Buffer.from(JSON.stringify(kept)).toString("base64url");
  setCookie(reply, "notices", `${value}.${sign(web, "notices", value)}`);
}

export function takeNotices(web: Web, reply: FastifyReply): Notice[] {
  const [value, signature = ""] =
    reply.request.cookies[cookieName(reply.request, "notices")]?.split(".") ?? [];
  if (value === undefined) return [];
  setCookie(reply, "notices", "");
  return isSame(signature, sign(web, "notices", value))
    ? (JSON.parse(Buffer.from(value, "base64url").toString()) as Notice[])
    : [];
}

export function sendPage(reply: FastifyReply, markup: string, status: number = 200): FastifyReply {
  return reply.code(status).type("text/html; charset=utf-8").send(markup);
}
