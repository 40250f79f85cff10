/** Serves the pages: a GET draws one, and a POST runs the operations of its forms. */

import { readFileSync } from "node:fs";
import cookies from "@fastify/cookie";
import formBody from "@fastify/formbody";
import type { FastifyInstance, FastifyReply } from "fastify";
import { Refusal, refusalOf } from "../../admin/refusal.js";
import { requireOwnForm, sendPage, sessionOf, takeNotices, viewOf } from "../auth/browser.js";
import { registerLogin } from "../auth/login-pages.js";
import { detourOf } from "../auth/must-change.js";
import { registerBulk } from "../bulk/routes.js";
import { WebContext } from "../context.js";
import { parseMultipart } from "../forms/multipart.js";
import { submit } from "../forms/submit.js";
import { html, withQuery } from "../markup/html.js";
import { destinationsOf, layout } from "../markup/layout.js";
import { buttonLink } from "../markup/parts.js";
import { sentence } from "../markup/view.js";
import type { Web } from "../people.js";
import { PAGES } from "./all.js";

const ASSETS = {
  "style.css": {
    type: "text/css; charset=utf-8",
    files: ["frame.css", "forms.css", "lists.css", "bulk.css", "history.css", "narrow.css"],
  },
  "icon.svg": { type: "image/svg+xml", files: ["icon.svg"] },
};
const TITLES: Readonly<Record<number, string>> = {
  403: "No access",
  404: "Not found",
  409: "Not possible here",
  503: "Try again shortly",
};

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
  pages.addContentTypeParser("multipart/form-data", { parseAs: "buffer" }, parseMultipart);
  registerLogin(pages, web);
  registerBulk(pages, web);
  for (const [name, { type, files }] of Object.entries(ASSETS)) {
    const content = Buffer.concat(
      files.map((file) => readFileSync(new URL(`../../../web/${file}`, import.meta.url))),
    );
    pages.get(`/assets/${name}`, (_, reply) =>
      reply.type(type).header("cache-control", "max-age=600").send(content),
    );
  }
  pages.get("/", async (request, reply) => {
    const session = await sessionOf(web, request);
    return reply.redirect(
      (session && destinationsOf(new WebContext(web, session.person))[0]?.[1]) ?? "/login",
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
        const detour = detourOf(web, session.person, url);
        if (detour) return reply.redirect(detour, 303);
        const view = viewOf(web, request, session);
        if (request.method !== "POST")
          return sendPage(reply, layout(await page(view), view, takeNotices(web, reply)));
        requireOwnForm(web, request, session);
        return submit(web, reply, view, page);
      },
    });
  }
  pages.setNotFoundHandler((_, reply) => showFailure(web, reply, new Refusal(404, "there is no such page")));
  pages.setErrorHandler((error, _, reply) => showFailure(web, reply, error));
}
