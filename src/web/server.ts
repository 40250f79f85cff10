/** The web server: its port, HTTPS, and what every response has in common. */
import { once } from "node:events";
import { createServer, type RequestListener, type Server } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import fastify from "fastify";
import { InputError, messageOf, systemCode } from "../ldap/input-error.js";
import type { Services } from "../server/session.js";
import { acceptTls } from "../server/tls.js";
import { registerApi } from "./api.js";
import type { Web, WebSettings } from "./context.js";
import { registerPages } from "./site.js";

const MAX_BODY = 256 * 1024;
/** An address, with every character escaped. */
const MAX_PARAMETER = 3000;
const REQUEST_TIMEOUT_MS = 30_000;
const MAX_CONNECTIONS = 1000;
const DRAIN_MS = 2000;

/** The pages have no script at all. */
const HEADERS = {
  "content-security-policy":
    "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
  "x-content-type-options": "nosniff",
  "x-frame-options": "DENY",
  "referrer-policy": "same-origin",
  "cache-control": "no-store",
};

export class WebServer {
  url = "";
  private readonly http: Server;
  private readonly usesTls: boolean;
  private services: Services | undefined;
  private handle: RequestListener = (_, response) =>
    response.writeHead(503, { "retry-after": "5" }).end("mailtree is starting\n");

  constructor(usesTls: boolean) {
    this.usesTls = usesTls;
    this.http = createServer(
      { requestTimeout: REQUEST_TIMEOUT_MS, headersTimeout: REQUEST_TIMEOUT_MS },
      (request, response) => {
        for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
        this.handle(request, response);
      },
    );
    this.http.maxConnections = MAX_CONNECTIONS;
    this.http.timeout = 2 * REQUEST_TIMEOUT_MS;
    if (usesTls) this.wrapInTls();
  }

  async listen(host: string, port: number): Promise<void> {
    const named = host.includes(":") ? `[${host}]` : host;
    try {
      await once(this.http.listen(port, host), "listening");
    } catch (error) {
      const cause = systemCode(error) === "EADDRINUSE" ? "the port is taken" : messageOf(error);
      throw new InputError(
        `cannot listen on ${named}:${port}: ${cause}; choose another with --http, or --http off`,
      );
    }
    this.url = `http${this.usesTls ? "s" : ""}://${named}:${(this.http.address() as AddressInfo).port}`;
  }

  async serve(services: Services, settings: WebSettings): Promise<void> {
    const web: Web = { services, settings };
    const app = fastify({
      bodyLimit: MAX_BODY,
      routerOptions: { maxParamLength: MAX_PARAMETER, ignoreTrailingSlash: true },
      trustProxy: settings.trustedProxies.length > 0 && [...settings.trustedProxies],
    });
    app.register(async (api) => registerApi(api, web), { prefix: "/api" });
    app.register((pages) => registerPages(pages, web));
    await Promise.all([app.ready(), web.services.directory.caughtUp()]);
    this.http.on("error", (error) =>
      services.log.error(`cannot accept a web connection: ${messageOf(error)}`),
    );
    this.services = services;
    this.handle = app.routing;
    if (
      !this.usesTls &&
      settings.trustedProxies.length === 0 &&
      !/^http:\/\/(?:127\.|localhost:|\[::1\])/.test(this.url)
    ) {
      services.log.warn(
        `passwords reach ${this.url} in clear; set web.tls, or put a proxy in front and set web.trusted_proxies`,
      );
    }
  }

  async close(): Promise<void> {
    const timer = setTimeout(() => this.http.closeAllConnections(), DRAIN_MS);
    await new Promise((resolve) => this.http.close(resolve));
    clearTimeout(timer);
  }

  /** Not node:https, so that each connection gets the certificate that SIGHUP last loaded. */
  private wrapInTls(): void {
    const listeners = this.http.listeners("connection");
    this.http.removeAllListeners("connection").on("connection", (socket: Socket) => {
      const certificate = this.services?.certificate;
      if (!certificate) return socket.destroy();
      const secured = acceptTls(socket, certificate, () => {});
      for (const listener of listeners) listener.call(this.http, secured);
      return undefined;
    });
  }
}
