/** Serves the pages: a GET draws one, and a POST runs the operation of one of its forms. */
import { readFileSync } from "node:fs";
import cookies from "@fastify/cookie";
import formBody from "@fastify/formbody";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import {
  formOf,
  leaveNotices,
  requireOwnForm,
  sendPage,
  sessionOf,
  startSession,
  takeNotices,
  textIn,
} from "./browser.js";
import { Context, type Web } from "./context.js";
import { hiddenFields } from "./form.js";
import { html, withQuery } from "./html.js";
import { destinationsOf, layout, type Notice } from "./layout.js";
import { personBySubject, subjectOf } from "./login.js";
import { registerLogin } from "./login-pages.js";
import { perform, type RawInput } from "./operation.js";
import { OPERATIONS } from "./operations/all.js";
import { type Outcome, type Question, STAGING, secretScreen } from "./outcomes.js";
import { PAGES } from "./pages/all.js";
import { buttonLink } from "./parts.js";
import { Refusal, refusalOf } from "./refusal.js";
import { csrfToken, type Session } from "./session.js";
import { type PageMaker, type Screen, sentence, type View } from "./view.js";

const ASSETS = {
  "style.css": {
    type: "text/css; charset=utf-8",
    files: ["frame.css", "forms.css", "lists.css", "narrow.css"],
  },
  "icon.svg": { type: "image/svg+xml", files: ["icon.svg"] },
};
const TITLES: Readonly<Record<number, string>> = {
  403: "No access",
  404: "Not found",
  503: "Try again shortly",
};

function viewOf(web: Web, request: FastifyRequest, session: Session): View {
  const query = Object.entries(request.query as RawInput).filter(
    (pair): pair is [string, string] => typeof pair[1] === "string" && pair[1] !== "",
  );
  return {
    context: new Context(web, session.person),
    // The router takes several spellings of a path. This one cannot be read as another host.
    path: request.url
      .replace(/^[a-z]+:\/\/[^/]*/i, "")
      .replace(/\?.*/s, "")
      .replace(/^[/\\]*/, "/"),
    params: { ...(request.params as View["params"]) },
    query: Object.fromEntries(query),
    csrf: csrfToken(web, session),
    failure: undefined,
  };
}

function confirmation({ path }: View, { title, consequence, button }: Question, sent: RawInput): Screen {
  const body = html`<div class="panel"><form method="post" action="${path}" class="stack">${hiddenFields({ ...sent, _sure: "yes" })}<p>${consequence}</p>
    <div class="buttons"><button class="button danger solid">${button}</button>${buttonLink("Cancel", path)}</div></form></div>`;
  return { title, narrow: true, body };
}

async function conclude(
  web: Web,
  reply: FastifyReply,
  view: View,
  { message, to = view.path, secret, renewsSession }: Outcome,
): Promise<FastifyReply> {
  const { person, warnings } = view.context;
  const renewed = renewsSession && personBySubject(web, subjectOf(person), person.actor.channel);
  const session = renewed && (await startSession(web, reply, renewed));
  const notices = warnings.map((text): Notice => ({ tone: "warn", text }));
  if (secret)
    return sendPage(
      reply,
      layout(
        secretScreen(message, secret, to),
        session ? viewOf(web, reply.request, session) : view,
        notices,
      ),
    );
  leaveNotices(web, reply, [{ tone: "good", text: message }, ...notices]);
  return reply.redirect(to, 303);
}

async function act(web: Web, reply: FastifyReply, view: View, page: PageMaker): Promise<FastifyReply> {
  const sent = formOf(reply.request);
  const operation = OPERATIONS.get(textIn(sent, "_do"));
  const staging = operation && STAGING.get(operation);
  if (!operation || !staging) throw new Refusal(400, "the form is malformed");
  const values = Object.fromEntries(Object.entries(sent).filter(([name]) => !name.startsWith("_")));
  if (staging.ask && sent._sure !== "yes")
    return sendPage(reply, layout(confirmation(view, staging.ask(values), sent), view));
  let result: unknown;
  try {
    result = await perform(view.context, operation, values);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const failed = {
      ...view,
      failure: { form: textIn(sent, "_form"), values, refusal: error, shown: false },
    };
    return sendPage(reply, layout(await page(failed), failed), error.status);
  }
  return conclude(web, reply, view, staging.after(result as never));
}

async function showFailure(web: Web, reply: FastifyReply, error: unknown): Promise<FastifyReply> {
  const refusal = refusalOf(error);
  if (!refusal) web.services.log.error({ err: error }, "a web request failed");
  const { status, message } = refusal ?? new Refusal(500, "something went wrong; the server's log says what");
  const body = html`<div class="panel stack"><p>${sentence(message)}</p><div class="buttons">${buttonLink("To the start page", "/", "primary")}</div></div>`;
  const screen = { title: TITLES[status] ?? "That did not work", narrow: true, body };
  const session = status === 503 ? undefined : await sessionOf(web, reply.request).catch(() => undefined);
  return sendPage(reply, layout(screen, session && viewOf(web, reply.request, session)), status);
}

export async function registerPages(pages: FastifyInstance, web: Web): Promise<void> {
  pages.removeAllContentTypeParsers();
  await pages.register(cookies).register(formBody);
  registerLogin(pages, web);
  for (const [name, { type, files }] of Object.entries(ASSETS)) {
    const content = Buffer.concat(
      files.map((file) => readFileSync(new URL(`../../web/${file}`, import.meta.url))),
    );
    pages.get(`/assets/${name}`, (_, reply) =>
      reply.type(type).header("cache-control", "max-age=600").send(content),
    );
  }
  pages.get("/", async (request, reply) => {
    const session = await sessionOf(web, request);
    return reply.redirect(
      (session && destinationsOf(new Context(web, session.person))[0]?.[1]) ?? "/login",
      303,
    );
  });
  for (const [url, page] of Object.entries(PAGES)) {
    pages.route({
      method: ["GET", "POST"],
      url,
      async handler(request, reply) {
        const session = await sessionOf(web, request);
        if (!session) return reply.redirect(withQuery("/login", { next: request.url }), 303);
        const view = viewOf(web, request, session);
        if (request.method !== "POST")
          return sendPage(reply, layout(await page(view), view, takeNotices(web, reply)));
        requireOwnForm(web, request, session);
        return act(web, reply, view, page);
      },
    });
  }
  pages.setNotFoundHandler((_, reply) => showFailure(web, reply, new Refusal(404, "there is no such page")));
  pages.setErrorHandler((error, _, reply) => showFailure(web, reply, error));
}
