/** /healthz, /readyz and /metrics. They need no login, and nothing from the store. */
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Registry } from "prom-client";
import { type AddressTest, within } from "../server/networks.js";
import type { LdapServer } from "../server/server.js";
import type { Services } from "../server/session.js";

/** A proxy on this machine would otherwise lend its address to everyone. */
const PROXY_HEADERS = ["forwarded", "via", "x-forwarded-for", "x-forwarded-proto", "x-real-ip"];

export function sendText(response: ServerResponse, status: number, text: string): void {
  if (status === 503) response.setHeader("retry-after", "5");
  response.writeHead(status, { "content-type": "text/plain; charset=utf-8" }).end(`${text}\n`);
}

export class Monitoring {
  private readonly mayScrape: AddressTest;
  private watched: { readonly services: Services; readonly ldap: LdapServer } | undefined;
  private registry: Promise<Registry> | undefined;

  constructor(scrapers: readonly string[]) {
    this.mayScrape = within(scrapers);
  }

  /** Until this is called, the server is loading. */
  watch(services: Services, ldap: LdapServer): void {
    this.watched = { services, ldap };
  }

  /** False if the request is for something else. */
  answer(request: IncomingMessage, response: ServerResponse): boolean {
    const path = request.url?.split("?", 1)[0];
    if (path !== "/healthz" && path !== "/readyz" && path !== "/metrics") return false;
    const { watched } = this;
    if (request.method !== "GET" && request.method !== "HEAD") {
      sendText(response.setHeader("allow", "GET, HEAD"), 405, "use GET");
    } else if (path === "/healthz") {
      sendText(response, 200, "alive");
    } else if (path === "/metrics" && !this.isScraper(request)) {
      sendText(response, 403, "metrics are for the addresses in web.metrics_from, and not through a proxy");
    } else if (!watched) {
      sendText(response, 503, "loading");
    } else if (path === "/metrics") {
      this.scrape(watched.services, watched.ldap, response);
    } else if (watched.services.directory.status.isReady) {
      sendText(response, 200, "ready");
    } else {
      // The cause names the database, so it is for the log alone.
      sendText(response, 503, "unavailable");
    }
    return true;
  }

  private isScraper({ socket, headers }: IncomingMessage): boolean {
    return this.mayScrape(socket.remoteAddress) && !PROXY_HEADERS.some((name) => name in headers);
  }

  private async scrape(
    { directory, log }: Services,
    ldap: LdapServer,
    response: ServerResponse,
  ): Promise<void> {
    try {
      // A server that nobody scrapes pays neither for the library nor for its watch on the event loop.
      this.registry ??= import("./metrics.js").then(({ createRegistry }) => createRegistry(directory, ldap));
      const registry = await this.registry;
      const text = await registry.metrics();
      response.writeHead(200, { "content-type": registry.contentType }).end(text);
    } catch (error) {
      log.error({ err: error }, "cannot gather the metrics");
      sendText(response, 500, "internal error");
    }
  }
}
