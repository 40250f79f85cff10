/** The web server: its port, HTTPS, and what every response has in common. */

import { once } from "node:events";
import { createServer, type RequestListener, type Server } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { SecureContext } from "node:tls";
import fastify from "fastify";
import { isLoopback } from "../server/networks.js";
import type { LdapServer } from "../server/server.js";
import type { Services } from "../server/session.js";
import { acceptTls } from "../server/tls.js";
import { InputError, messageOf, systemCode } from "../text/input-error.js";
import { registerApi } from "./api/routes.js";
import { Monitoring, sendText } from "./monitoring.js";
import { registerPages } from "./pages/routes.js";
import type { Web, WebSettings } from "./people.js";

const MAX_BODY = 256 * 1024;
/** An address, with every character escaped. */
const MAX_PARAMETER = 3000;
const REQUEST_TIMEOUT_MS = 30_000;
const MAX_CONNECTIONS = 1000;
const DRAIN_MS = 5000;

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
  private readonly monitoring: Monitoring;
  private services: Services | undefined;
  private underWay = 0;
  private handle: RequestListener = (_, response) => sendText(response, 503, "mailtree is starting");

  /** With a certificate, it speaks HTTPS. `scrapers` are the networks that may read the metrics. */
  constructor(certificate: SecureContext | undefined, scrapers: readonly string[]) {
    this.usesTls = certificate !== undefined;
    this.monitoring = new Monitoring(scrapers);
    this.http = createServer(
      {
        requestTimeout: REQUEST_TIMEOUT_MS,
        headersTimeout: REQUEST_TIMEOUT_MS,
        connectionsCheckingInterval: 1000,
      },
      (request, response) => {
        for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
        this.underWay++;
        response.once("close", () => this.underWay--);
        if (!this.monitoring.answer(request, response)) this.handle(request, response);
      },
    );
    this.http.maxConnections = MAX_CONNECTIONS;
    this.http.timeout = 2 * REQUEST_TIMEOUT_MS;
    if (certificate) this.wrapInTls(certificate);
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

  /** Without `admin`, there are only the probes and the metrics. */
  async serve(services: Services, ldap: LdapServer, admin: WebSettings | undefined): Promise<void> {
    this.services = services;
    this.http.on("error", (error) =>
      services.log.error(`cannot accept a web connection: ${messageOf(error)}`),
    );
    this.monitoring.watch(services, ldap);
    if (admin) await this.serveAdmin(services, admin);
    else this.handle = (_, response) => sendText(response, 404, "the web admin is off");
  }

  /** Requests that have arrived are answered, for a few seconds at most. */
  async close(): Promise<void> {
    this.http.close();
    for (const end = performance.now() + DRAIN_MS; this.underWay > 0 && performance.now() < end; ) {
      await sleep(10);
    }
    this.http.closeAllConnections();
  }

  private async serveAdmin(services: Services, settings: WebSettings): Promise<void> {
    const web: Web = { services, settings };
    const app = fastify({
      bodyLimit: MAX_BODY,
      routerOptions: { maxParamLength: MAX_PARAMETER, ignoreTrailingSlash: true },
      trustProxy: settings.trustedProxies.length > 0 && [...settings.trustedProxies],
    });
    // As LDAP requests do. The tree that is being replaced would call a new password wrong.
    app.addHook("onRequest", async () => {
      while (services.directory.reloading) await services.directory.reloading;
    });
    app.register(async (api) => registerApi(api, web), { prefix: "/api" });
    app.register((pages) => registerPages(pages, web));
    await Promise.all([app.ready(), web.services.directory.caughtUp()]);
    this.handle = app.routing;
    if (
      !this.usesTls &&
      settings.trustedProxies.length === 0 &&
      !isLoopback((this.http.address() as AddressInfo).address)
    ) {
      services.log.warn(
        `passwords reach ${this.url} in clear; set web.tls, or put a proxy in front and set web.trusted_proxies`,
      );
    }
  }

  /** Not node:https, so that each connection gets the certificate that SIGHUP last loaded. */
  private wrapInTls(first: SecureContext): void {
    const listeners = this.http.listeners("connection");
    this.http.removeAllListeners("connection").on("connection", (socket: Socket) => {
      const secured = acceptTls(socket, this.services?.certificate ?? first, () => {});
      for (const listener of listeners) listener.call(this.http, secured);
    });
  }
}
