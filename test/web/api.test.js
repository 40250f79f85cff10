import { describe, expect, it } from "vitest";
import { OPERATIONS } from "../../dist/web/operations.js";
import { mailtree } from "../support/mailtree.js";
import { until } from "../support/process.js";
import { expectRefusal, scratch } from "../support/scratch.js";
import { apiOf, emptySite, LOGINS, tenantSite } from "./site.js";

describe("a token", () => {
  it.each(["root", LOGINS.postmaster])(
    "of %s works until it is revoked, and is not stored",
    async (login) => {
      const site = await tenantSite();
      const owner = apiOf(site.web, login);
      const { token } = await owner.ok("POST /me/tokens", { label: "a/b c" });
      const api = apiOf(site.web, { token });
      expect((await api.ok("GET /domains")).items).toMatchObject([{ domain: "own.test", accounts: 3 }]);
      expect(
        JSON.stringify([
          await site.dump(),
          await owner.ok("GET /me/tokens"),
          await site.root.ok("GET /audit"),
          site.log(),
        ]),
      ).not.toContain(token.split(".")[2]);
      await owner.ok("DELETE /me/tokens/a%2Fb%20c");
      expect((await api("GET /me")).status).toBe(401);
    },
  );

  it("has the rights that its owner has now", async () => {
    const site = await tenantSite();
    const api = apiOf(
      site.web,
      await apiOf(site.web, LOGINS.postmaster).ok("POST /me/tokens", { label: "x" }),
    );
    await site.root.ok(`DELETE /accounts/${LOGINS.postmaster}/postmaster`);
    expect((await api("GET /domains/own.test")).status).toBe(403);
    await site.root.ok(`PATCH /accounts/${LOGINS.postmaster}`, { active: false });
    expect((await api("GET /me")).status).toBe(401);
  });
});

it("describes every route, and every property of what they return", async () => {
  const site = await tenantSite();
  const { paths, components } = await (await fetch(`${site.web}/api/openapi.json`)).json();
  expect(Object.values(paths).flatMap(Object.keys)).toHaveLength(OPERATIONS.size);
  const samples = {
    Me: "/me",
    Domain: "/domains/own.test",
    Domains: "/domains",
    Account: "/accounts/ann@own.test",
    Alias: "/aliases/team@own.test",
    Relocated: "/relocated/old@own.test",
    Hop: "/trace/team@own.test",
    Audit: "/audit",
    ClientConfig: "/client-config/dovecot",
  };
  for (const [name, path] of Object.entries(samples)) {
    const unknown = Object.keys(await site.root.ok(`GET ${path}`)).filter(
      (key) => !components.schemas[name].properties[key],
    );
    expect(unknown, name).toEqual([]);
  }
});

it("names the field and the cause of a refusal, and changes nothing", async () => {
  const site = await tenantSite();
  const before = await site.dump();
  for (const [route, body, status, field, error] of [
    ["POST /domains", { domain: "own.test" }, 400, "domain", /own\.test/],
    ["POST /domains", { domain: "no good" }, 400, "domain", /no good/],
    ["POST /domains", {}, 400, "domain", /required/],
    ["PATCH /domains/own.test", { qouta: "1G" }, 400, "qouta", /not one of/],
    ["PATCH /domains/own.test", { quota: "lots" }, 400, "quota", /lots/],
    ["PATCH /domains/own.test", { note: { a: 1 } }, 400, "note", /must be text/],
    ["POST /domains/own.test/accounts", { address: "x@else.test" }, 400, "address", /not in the domain/],
    ["PUT /aliases/team@own.test", { destinations: "team2@" }, 400, "destinations", /team2@/],
    ["GET /accounts/none@own.test", undefined, 404, undefined, /no account/],
    ["POST /domains", [], 400, undefined, /JSON object/],
    ["GET /nothing", undefined, 404, undefined, /openapi/],
  ]) {
    expect(await site.root(route, body), route).toEqual({
      status,
      body: { field, error: expect.stringMatching(error) },
    });
  }
  expect(await site.dump()).toEqual(before);
});

it("pages a list in order, both ways, and searches it", async () => {
  const site = await emptySite();
  const addresses = Array.from({ length: 120 }, (_, index) => `u${(index * 37) % 120}@a.test`);
  const csv = scratch({
    "a.csv": `address,password\n${addresses.map((address) => `${address},{SSHA}${"A".repeat(32)}\n`).join("")}`,
  })("a.csv");
  expect(await mailtree(["import", csv, "--create-domains", "--data", site.data])).toMatchObject({ code: 0 });
  const list = (query) =>
    site.root.ok(`GET /addresses?${new URLSearchParams({ kind: "account", ...query })}`);
  const pages = [await until(async () => (await list()).total > 0 && list(), "the import")];
  while (pages.at(-1).next) pages.push(await list({ after: pages.at(-1).next }));
  expect(pages.flatMap(({ items }) => items.map(({ address }) => address))).toEqual(addresses.sort());
  expect(await list({ before: pages[2].previous })).toEqual(pages[1]);
  expect(await list({ q: "U11 a.TEST" })).toMatchObject({ total: 11, next: null });
});

it("traces an address alike in the API and on the command line", async () => {
  const { root, data } = await tenantSite();
  await root.ok("POST /domains/own.test/alias-domains", { name: "also.test" });
  await root.ok("POST /domains/own.test/aliases", { address: "@", destinations: "team@own.test" });
  await root.ok("PUT /aliases/team@own.test", { destinations: "ann@own.test bob@own.test boss+x@own.test" });
  await root.ok("PUT /accounts/ann@own.test/forwarding", {
    destinations: "far@elsewhere.test",
    keepCopy: true,
  });
  await root.ok("PATCH /accounts/bob@own.test", { active: false });
  const hop = await root.ok("GET /trace/who@also.test");
  const steps = ({ address, kind, next }) => [`${kind} ${address}`, ...next.flatMap(steps)];
  expect(steps(hop)).toEqual([
    "alias-domain who@also.test",
    "unmatched who@own.test",
    "catch-all @own.test",
    "alias team@own.test",
    "forward ann@own.test",
    "external far@elsewhere.test",
    "mailbox ann@own.test",
    "inactive bob@own.test",
    "tag boss+x@own.test",
    "mailbox boss@own.test",
  ]);
  expect(JSON.parse((await mailtree(["trace", "who@also.test", "--data", data, "--json"])).stdout)).toEqual(
    hop,
  );
  expect((await mailtree(["trace", "old@own.test", "--data", data])).stdout).toMatchInlineSnapshot(`
    "old@own.test  DEAD END: refused, with the new address new@elsewhere.test
    "
  `);
});

it("refuses to start on a web port that was asked for and is taken", async () => {
  const { web } = await emptySite();
  const result = await mailtree([
    "serve",
    "--data",
    scratch()("data"),
    "--listen",
    "ldap://127.0.0.1:0",
    "--http",
    new URL(web).host,
  ]);
  expectRefusal(result, /the port is taken; choose another with --http/);
});
