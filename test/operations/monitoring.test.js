import { get as getPlain } from "node:http";
import { get as getSecure } from "node:https";
import { DatabaseSync } from "@photostructure/sqlite";
import { describe, expect, it, onTestFinished } from "vitest";
import { describeWith } from "../peers/installed.js";
import { makeCertificate } from "../support/certificate.js";
import { HOSTING, person, ROOT } from "../support/entries.js";
import { freePort, until } from "../support/process.js";
import { open, scratch, serve } from "../support/scratch.js";
import { emptySite, loggedIn } from "../web/site.js";

/** Unlike fetch, it can choose its own address and its CA. */
function get(url, options = {}) {
  return new Promise((resolve, reject) => {
    (url.startsWith("https") ? getSecure : getPlain)(url, { agent: false, ...options }, async (response) =>
      resolve({ status: response.statusCode, text: (await response.toArray()).join("") }),
    ).on("error", reject);
  });
}

async function metricsOf({ web }) {
  const { text } = await get(`${web}/metrics`);
  return Object.fromEntries([...text.matchAll(/^(\w\S*) (\S+)$/gm)].map(([, name, value]) => [name, +value]));
}

function databaseIn(data) {
  const database = new DatabaseSync(`${data}/mailtree.sqlite`, { timeout: 5000 });
  onTestFinished(() => database.close());
  return database;
}

describeWith("openssl", "while the server loads", () => {
  it.each(["http", "https"])("it is alive, but not ready, over %s", async (scheme) => {
    const path = scratch();
    const { settings, ca } = await makeCertificate(path("tls"));
    await (await serve({ data: path("data") })).stop();
    // A new root password has to be recorded, so the start waits for this lock.
    const database = databaseIn(path("data"));
    database.exec("BEGIN IMMEDIATE");
    const address = `127.0.0.1:${await freePort()}`;
    const starting = serve({
      data: path("data"),
      env: { MAILTREE_ROOT_PASSWORD: "another" },
      args: ["--http", address],
      settings: { ...settings, "web.tls": scheme === "https" },
    });
    const status = async (route) => (await get(`${scheme}://${address}${route}`, { ca })).status;
    expect(await until(() => status("/healthz").catch(() => {}), "the web port")).toBe(200);
    expect(await Promise.all(["/readyz", "/metrics", "/login"].map(status))).toEqual([503, 503, 503]);
    database.exec("ROLLBACK");
    await starting;
    expect(await Promise.all(["/readyz", "/metrics", "/login"].map(status))).toEqual([200, 200, 200]);
  });
});

describe("while the store fails", () => {
  async function failingSite(staleness) {
    const site = await emptySite({ settings: { "store.max_staleness": staleness } });
    const root = await open(site, ROOT);
    const visitor = await loggedIn(site.web, "root");
    const database = databaseIn(site.data);
    database.exec("ALTER TABLE changes RENAME TO away");
    expect((await root.add(...person("refused"))).code).toBe(52);
    return { ...site, visitor, ldap: root, mend: () => database.exec("ALTER TABLE away RENAME TO changes") };
  }

  it("the server is ready as long as it answers from memory", async () => {
    const site = await failingSite("1h");
    expect(await get(`${site.web}/readyz`)).toEqual({ status: 200, text: "ready\n" });
    expect(await metricsOf(site)).toMatchObject({ mailtree_ready: 1, mailtree_store_up: 0 });
  });

  it("the site admin's first page says so", async () => {
    const site = await failingSite("1h");
    expect(await site.root.ok("GET /overview")).toMatchObject({ storeUp: false });
    expect((await site.visitor.get("/overview")).text).toContain("The store has been failing");
  });

  it("it is alive but not ready once lookups get unavailable, and ready again when they work", async () => {
    const site = await failingSite("1s");
    await until(async () => (await site.ldap.search(HOSTING)).code === 52, "lookups to be refused");
    expect(await get(`${site.web}/readyz`)).toEqual({ status: 503, text: "unavailable\n" });
    expect((await get(`${site.web}/healthz`)).status).toBe(200);
    const metrics = await metricsOf(site);
    expect(metrics).toMatchObject({ mailtree_ready: 0, mailtree_store_up: 0 });
    expect(metrics.mailtree_store_staleness_seconds).toBeGreaterThan(1);
    site.mend();
    await until(async () => (await get(`${site.web}/readyz`)).status === 200, "the server to be ready");
    expect((await site.ldap.search(HOSTING)).code).toBe(0);
    expect(await metricsOf(site)).toMatchObject({
      mailtree_store_up: 1,
      mailtree_store_staleness_seconds: 0,
    });
  });
});

describe("the metrics", () => {
  it("count requests, connections, entries and changes, and hold no client's text", async () => {
    const site = await emptySite({ settings: { "limits.connections": 2 } });
    const before = await metricsOf(site);
    const [root, other] = [await open(site, ROOT), await open(site)];
    await (await open(site)).closed;
    await root.add(...person("telltale"));
    await other.bind(person("telltale")[0], "wrong");
    await other.extended("1.2.3.4.5.6");
    for (const base of [HOSTING, HOSTING, "o=telltale"]) await other.search(base);
    await metricsOf(site);
    const after = await metricsOf(site);
    const requests = (operation, result) =>
      `mailtree_ldap_requests_total{operation="${operation}",result="${result}"}`;
    expect(after).toMatchObject({
      [requests("search", "success")]: 2,
      [requests("search", "noSuchObject")]: 1,
      [requests("search", "unavailable")]: 0,
      [requests("bind", "success")]: 1,
      [requests("bind", "invalidCredentials")]: 1,
      [requests("add", "success")]: 1,
      [requests("extended", "protocolError")]: 1,
      'mailtree_ldap_request_duration_seconds_bucket{operation="search",le="+Inf"}': 3,
      'mailtree_ldap_request_duration_seconds_count{operation="search"}': 3,
      mailtree_ldap_connections: 2,
      mailtree_ldap_connections_refused_total: 1,
      mailtree_entries: 3,
      mailtree_store_position: before.mailtree_store_position + 1,
      mailtree_store_up: 1,
      process_resident_memory_bytes: expect.any(Number),
    });
    expect(after['mailtree_ldap_request_duration_seconds_sum{operation="bind"}']).toBeGreaterThan(0);
    expect(Object.keys(after).join()).not.toMatch(/telltale|1\.2\.3\.4\.5\.6|127\.0/);
  });

  it("are for the addresses in web.metrics_from, while the probes are for all", async () => {
    const { web } = await emptySite({ settings: { "web.metrics_from": "127.0.0.2/31" } });
    expect((await get(`${web}/metrics`, { localAddress: "127.0.0.3" })).status).toBe(200);
    expect((await get(`${web}/metrics`)).status).toBe(403);
    expect((await get(`${web}/metrics`, { headers: { "x-forwarded-for": "127.0.0.3" } })).status).toBe(403);
    expect((await get(`${web}/readyz?from=elsewhere`)).status).toBe(200);
  });

  it("are not given to a proxy on the same machine", async () => {
    const { web } = await emptySite({ settings: { "web.trusted_proxies": "127.0.0.1" } });
    expect((await get(`${web}/metrics`, { headers: { "x-forwarded-for": "192.0.2.1" } })).status).toBe(403);
    expect((await get(`${web}/metrics`)).status).toBe(200);
  });
});

it("serves only the probes and the metrics with web.admin off", async () => {
  const site = await emptySite({ settings: { "web.admin": "no" } });
  const routes = ["/healthz", "/readyz", "/metrics", "/", "/login", "/api/v1/me", "/api/openapi.json"];
  const statuses = await Promise.all(routes.map(async (route) => (await get(site.web + route)).status));
  expect(statuses).toEqual([200, 200, 200, 404, 404, 404, 404]);
  expect((await get(`${site.web}/healthz`, { method: "POST" })).status).toBe(405);
});
