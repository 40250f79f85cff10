/** Logging in, with a one-time code where the person has them, and logging out. */

import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { secretOf } from "../../admin/logins/secrets.js";
import type { RawInput } from "../../admin/operation.js";
import { Refusal, refusalOf } from "../../admin/refusal.js";
import { foreignTreeNotice } from "../../mail/foreign/notice.js";
import { WebContext } from "../context.js";
import { Controls, hiddenFields } from "../forms/controls.js";
import { html } from "../markup/html.js";
import { layout, type Notice } from "../markup/layout.js";
import { buttonLink } from "../markup/parts.js";
import { type Visitor, type Web, wholeTree } from "../people.js";
import {
  formOf,
  requireOwnForm,
  requireSameOrigin,
  sendPage,
  sessionOf,
  setCookie,
  startSession,
  textIn,
} from "./browser.js";
import { channelOf } from "./channel.js";
import { registerChoosing } from "./choose-password.js";
import { FORGOTTEN_PATH, registerForgotten } from "./forgotten-password.js";
import { logIn } from "./login.js";
import { requireCode } from "./second-factor.js";
import { beginSession, endSession, readSession } from "./session.js";

/** Only a path of this site, so that a link cannot send someone elsewhere after their login. */
function nextPath(values: RawInput): string {
  const next = textIn(values, "next");
  return /^\/[a-z][!-[\]-~]*$/.test(next) ? next : "/";
}

function loginPage(web: Web, values: RawInput, pending: string, refusal?: Refusal): string {
  const controls = new Controls(
    "login",
    refusal && { form: "login", values: { login: values.login }, refusal, shown: false },
  );
  const fields = pending
    ? controls.text("code", {
        label: "One-time code",
        autocomplete: "one-time-code",
        required: true,
        autofocus: true,
        hint: "From your authenticator app, or one of your recovery codes.",
      })
    : [
        controls.text("login", {
          label: "Address",
          autocomplete: "username",
          required: true,
          autofocus: true,
          hint: "The site admin logs in as root.",
        }),
        controls.password("password", {
          label: "Password",
          autocomplete: "current-password",
          required: true,
        }),
      ];
  const forgotten =
    !pending &&
    web.settings.links.forgottenSeconds !== undefined &&
    buttonLink("Forgot your password?", FORGOTTEN_PATH);
  const body = html`<div class="panel"><form method="post" action="/login" class="stack">${hiddenFields({ next: nextPath(values), pending })}${controls.remainder()}${fields}
    <div class="buttons"><button class="button primary">Log in</button>${forgotten}</div></form></div>`;
  const notice = foreignTreeNotice(wholeTree(web));
  const notices: Notice[] = notice && notice !== refusal?.message ? [{ tone: "warn", text: notice }] : [];
  return layout({ title: "Log in", narrow: true, body }, undefined, notices);
}

async function pendingPerson(
  web: Web,
  request: FastifyRequest,
  pending: string,
): Promise<Visitor | undefined> {
  await web.services.directory.caughtUp();
  return readSession(web, pending, "code", channelOf(request))?.person;
}

async function submit(web: Web, request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
  requireSameOrigin(request);
  const values = formOf(request);
  const pending = textIn(values, "pending");
  const halfway = pending ? await pendingPerson(web, request, pending) : undefined;
  try {
    if (pending && !halfway) throw new Refusal(401, "that took too long; log in again");
    if (halfway) await requireCode(new WebContext(web, halfway), textIn(values, "code"));
    const person =
      halfway ??
      (await logIn(web, textIn(values, "login"), textIn(values, "password"), channelOf(request), true));
    if (!halfway && secretOf(web.services.directory, person.entry, "codes"))
      return sendPage(reply, loginPage(web, values, await beginSession(web, person, "code")));
    await startSession(web, reply, person);
    web.services.activity.noteLogin(person.entry);
    return reply.redirect(nextPath(values), 303);
  } catch (error) {
    const refusal = refusalOf(error);
    if (!refusal) throw error;
    return sendPage(reply, loginPage(web, values, halfway ? pending : "", refusal), refusal.status);
  }
}

export function registerLogin(pages: FastifyInstance, web: Web): void {
  registerChoosing(pages, web);
  registerForgotten(pages, web);
  pages.get<{ Querystring: RawInput }>("/login", (request, reply) =>
    sendPage(reply, loginPage(web, request.query, "")),
  );
  pages.post("/login", (request, reply) => submit(web, request, reply));
  pages.post("/logout", async (request, reply) => {
    const session = await sessionOf(web, request);
    if (session) requireOwnForm(web, request, session);
    else requireSameOrigin(request);
    // This browser is logged out even if the store cannot be told.
    setCookie(reply, "session", "");
    if (session) await endSession(web, session);
    return reply.redirect("/login", 303);
  });
}
