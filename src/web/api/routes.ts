/** The JSON API. It takes no cookie, so no other site can use a browser's login. */

import type { FastifyInstance, FastifyRequest } from "fastify";
import { secretOf } from "../../admin/logins/secrets.js";
import type { RawInput } from "../../admin/operation.js";
import { Refusal, refusalOf } from "../../admin/refusal.js";
import { requireSameOrigin } from "../auth/browser.js";
import { channelOf } from "../auth/channel.js";
import { logIn, personByToken } from "../auth/login.js";
import { WebContext } from "../context.js";
import { methodOf, OPERATIONS, pathOf } from "../operations.js";
import type { Visitor, Web } from "../people.js";
import { perform } from "../perform.js";
import { openApi } from "./openapi.js";

async function authenticate(web: Web, request: FastifyRequest): Promise<Visitor> {
  const [, scheme = "", credentials = ""] = /^(\w+) +(\S+)$/.exec(request.headers.authorization ?? "") ?? [];
  const channel = channelOf(request);
  if (scheme.toLowerCase() === "basic") {
    // A browser that has once been given these sends them with any site's request.
    requireSameOrigin(request);
    const [login = "", ...password] = Buffer.from(credentials, "base64").toString().split(":");
    const person = await logIn(web, login, password.join(":"), channel);
    if (secretOf(web.services.directory, person.entry, "codes"))
      throw new Refusal(401, "this login has one-time codes, so use an API token");
    return person;
  }
  if (scheme.toLowerCase() !== "bearer")
    throw new Refusal(401, 'send "Authorization: Bearer" and an API token');
  // The token may have been made on another node a moment ago.
  const person =
    personByToken(web, credentials, channel) ??
    (await web.services.directory.caughtUp().then(() => personByToken(web, credentials, channel)));
  if (!person) throw new Refusal(401, "the token is not valid");
  return person;
}

function bodyOf({ body = {} }: FastifyRequest): RawInput {
  if (typeof body === "object" && body !== null && !Array.isArray(body)) return body as RawInput;
  throw new Refusal(400, "the body must be a JSON object");
}

export function registerApi(api: FastifyInstance, web: Web): void {
  const people = new WeakMap<FastifyRequest, Visitor>();
  const description = openApi();
  const parseJson = api.getDefaultJsonParser("error", "error");
  // Many clients name a type even where they send nothing.
  api.addContentTypeParser<string>("application/json", { parseAs: "string" }, (request, body, done) =>
    body === "" ? done(null, undefined) : parseJson(request, body, done),
  );
  api.get("/openapi.json", async () => description);
  api.addHook("onRequest", async (request) => {
    if (request.routeOptions.url === "/api/openapi.json") return;
    const person = await authenticate(web, request);
    people.set(request, person);
    web.services.activity.noteLogin(person.entry);
  });
  for (const operation of OPERATIONS.values()) {
    api.route<{ Params: RawInput; Querystring: RawInput }>({
      method: methodOf(operation),
      url: `/v1${pathOf(operation)}`,
      async handler(request, reply) {
        const context = new WebContext(web, people.get(request) as Visitor);
        const result = await perform(context, operation, {
          ...request.query,
          ...bodyOf(request),
          ...request.params,
        });
        const { warnings } = context;
        return reply
          .code(operation.creates ? 201 : 200)
          .send({ ...(result as object), ...(warnings.length > 0 && { warnings }) });
      },
    });
  }
  api.setNotFoundHandler(() => {
    throw new Refusal(404, "there is no such route; see /api/openapi.json");
  });
  api.setErrorHandler((error, _, reply) => {
    const refusal = refusalOf(error);
    if (!refusal) web.services.log.error({ err: error }, "a web request failed");
    const { status, message, field } = refusal ?? new Refusal(500, "internal error");
    if (status === 401) reply.header("www-authenticate", "Bearer");
    return reply.code(status).send({ error: message, field });
  });
}
