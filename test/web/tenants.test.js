/** Every route, as every role of own.test, against other.test. */
import { describe, expect, it } from "vitest";
import { OPERATIONS } from "../../dist/web/operations.js";
import { PAGES } from "../../dist/web/pages/all.js";
import { addTenant, apiOf, LOGINS, loggedIn, PASSWORD, tenantSite, visitorOf } from "./site.js";

/** In every name, note and destination of other.test. */
const MARK = "private";

const INPUT = {
  client: "postfix",
  destinations: "thief@elsewhere.test",
  newAddress: "thief@elsewhere.test",
  newName: "taken.test",
  label: "label",
  id: "0-000000000",
  login: "agency",
  domains: "other.test",
  name: "also.test",
  note: "mine now",
  password: "stolen password",
  force: "true",
};

const ADDRESSES = { accounts: "boss", aliases: "team", relocated: "old", trace: "team" };

/** The operation's path and inputs, aimed at that domain. */
function aimed({ route, fields }, domain, local) {
  const [method, pattern] = route.split(" ");
  const address = `${local ?? ADDRESSES[pattern.split("/")[1]] ?? "fresh"}@${domain}`;
  const values = { ...INPUT, domain, address, addresses: address, subject: domain };
  const input = Object.fromEntries(
    Object.keys(fields)
      .filter((name) => name in values)
      .map((name) => [name, values[name]]),
  );
  const path = pattern.replace(/:(\w+)/g, (_, name) => input[name]);
  return method === "GET"
    ? { route: `GET ${path}?${new URLSearchParams(input)}`, input }
    : { route: `${method} ${path}`, input, body: input };
}

const OWN = /^\w+ \/(?:me|addresses$|locks$|overview$)|^GET \/domains$|^POST \/import$/;
const AIMED = [...OPERATIONS].filter(([, { route }]) => !OWN.test(route));

async function twoTenants(settings) {
  const site = await tenantSite({ settings });
  await addTenant(site.root, "other.test", MARK);
  await site.root.ok("POST /admins", { login: "agency", domains: "other.test" });
  await site.root.ok("POST /domains/other.test/alias-domains", { name: "also.test" });
  await site.root.ok("POST /accounts/boss@other.test/app-passwords", { label: "label" });
  await site.root.ok("PUT /aliases/team@other.test", { destinations: `${MARK}@elsewhere.test` });
  return site;
}

const VISITORS = ["jamm", "courier"].flatMap((kind) =>
  Object.entries(LOGINS).map(([role, login]) => [role, kind, login]),
);

describe.each(VISITORS)("a %s of another %s domain", (_, kind, login) => {
  const settings = { "domains.kind": kind };

  it("gets 403 from every operation, whether the thing exists or not, and changes nothing", async () => {
    const site = await twoTenants(settings);
    const before = await site.dump();
    const api = apiOf(site.web, login);
    const visitor = await loggedIn(site.web, login);
    const _csrf = await visitor.csrf();
    for (const [name, operation] of AIMED) {
      for (const domain of ["other.test", "OTHER.test", "also.test", "missing.test"]) {
        const { route, input, body } = aimed(operation, domain);
        expect(await api(route, body), route).toEqual({
          status: 403,
          body: { error: "you do not have access to this" },
        });
        const page = await visitor.post("/security", { ...input, _csrf, _do: name, _sure: "yes" });
        expect(page.status, name).toBe(route.startsWith("GET") ? 400 : 403);
        expect(page.text).not.toContain(MARK);
      }
    }
    expect(await site.dump()).toEqual(before);
  });

  it("is shown nothing of it on any page, or in any list", async () => {
    const site = await twoTenants(settings);
    const visitor = await loggedIn(site.web, login);
    for (const pattern of Object.keys(PAGES)) {
      const path = pattern
        .replace(":domain", "other.test")
        .replace(":login", "agency")
        .replace(":id", INPUT.id)
        .replace(":client", "postfix")
        .replace(":address", `${ADDRESSES[pattern.split("/")[1]]}@other.test`);
      const { status, text } = await visitor.get(`${path}?address=team@other.test&subject=other.test`);
      if (pattern.includes(":")) expect(status, path).toBe(403);
      expect(text, path).not.toMatch(new RegExp(`${MARK}|other\\.test`));
    }
    for (const route of [
      "GET /domains",
      "GET /addresses",
      `GET /addresses?q=${MARK}`,
      "GET /overview",
      "GET /me",
    ])
      expect(JSON.stringify(await apiOf(site.web, login)(route))).not.toMatch(/other\.test/);
  });
});

it("reaches what it aims at, since the site admin gets through", async () => {
  const { root } = await twoTenants();
  const [{ id }] = (await root.ok("GET /audit")).items;
  for (const [, operation] of AIMED.filter(([, { route }]) => route.startsWith("GET")))
    await root.ok(aimed(operation, "other.test").route.replaceAll(INPUT.id, id));
});

it("gives 401 for every operation and the login page for every page, with no login", async () => {
  const site = await twoTenants();
  for (const operation of OPERATIONS.values()) {
    const { route, body } = aimed(operation, "other.test");
    for (const credentials of [undefined, { token: "mt..guess" }])
      expect((await apiOf(site.web, credentials)(route, body)).status, route).toBe(401);
  }
  for (const path of Object.keys(PAGES))
    expect((await visitorOf(site.web).get(path)).to).toMatch(/^\/login\?next=/);
});

it.each([LOGINS.user, LOGINS.alias])("keeps %s from the others of its own domain", async (login) => {
  const site = await tenantSite();
  const before = await site.dump();
  for (const [, operation] of AIMED) {
    const { route, body } = aimed(
      operation,
      "own.test",
      operation.route.includes("/aliases/") ? "abuse" : undefined,
    );
    expect((await apiOf(site.web, login)(route, body)).status, route).toBe(403);
  }
  expect(await site.dump()).toEqual(before);
});

it("does not let a postmaster's alias lead a trace into another domain", async () => {
  const site = await twoTenants();
  const boss = apiOf(site.web, LOGINS.postmaster);
  const added = await boss.ok("POST /domains/own.test/aliases", {
    address: "peek",
    destinations: "team@other.test none@other.test",
  });
  expect(added.warnings).toBeUndefined();
  expect((await boss.ok("GET /trace/peek@own.test")).next).toMatchObject([
    { kind: "external", next: [] },
    { kind: "external" },
  ]);
});

it.each(["jamm", "courier"].flatMap((kind) => ["on", "off"].map((rules) => [kind, rules])))(
  "holds a %s postmaster to the two switches and the limits, with tenant rules %s",
  async (kind, rules) => {
    const site = await tenantSite({ settings: { "access.tenant_rules": rules, "domains.kind": kind } });
    await site.root.ok("PATCH /domains/own.test", { editPostmasters: false, maxAccounts: 3 });
    const boss = apiOf(site.web, LOGINS.postmaster);
    const statuses = async (...calls) => Promise.all(calls.map(async (call) => (await boss(...call)).status));
    expect(
      await statuses(
        ["PUT /accounts/ann@own.test/postmaster"],
        ["PATCH /accounts/ann@own.test", { quota: 0 }],
        ["PATCH /domains/own.test", { maxAccounts: 9 }],
        ["POST /domains/own.test/accounts", { address: "more" }],
      ),
    ).toEqual([403, 403, 403, 400]);
    await site.root.ok("PATCH /domains/own.test", { editAccounts: false, maxAccounts: 0 });
    const before = await site.dump();
    expect(
      await statuses(
        ["POST /domains/own.test/accounts", { address: "more" }],
        ["PATCH /accounts/ann@own.test", { active: false }],
        ["DELETE /accounts/bob@own.test"],
        ["PUT /accounts/ann@own.test/forwarding", { destinations: "x@elsewhere.test" }],
        ["PUT /aliases/team@own.test", { destinations: "x@elsewhere.test" }],
        ["DELETE /relocated/old@own.test"],
      ),
    ).toEqual(Array(6).fill(403));
    expect(await site.dump()).toEqual(before);
    await boss.ok("PUT /accounts/ann@own.test/password", { password: `${PASSWORD}2` });
  },
);

it("gives a Courier alias a password, and takes it away with its tokens", async () => {
  const site = await tenantSite({ settings: { "domains.kind": "courier" } });
  const [boss, path] = [apiOf(site.web, LOGINS.postmaster), `/aliases/${LOGINS.alias}`];
  const team = apiOf(site.web, await apiOf(site.web, LOGINS.alias).ok("POST /me/tokens", { label: "x" }));
  await team.ok(`PUT ${path}`, { destinations: "bob@own.test" });
  for (const _ of ["once", "again"])
    expect((await boss.ok(`DELETE ${path}/password`)).hasPassword).toBe(false);
  expect((await team("GET /me")).status).toBe(401);
  await boss.ok(`PUT ${path}/password`, { password: PASSWORD });
  expect((await apiOf(site.web, LOGINS.alias).ok(`GET ${path}`)).destinations).toEqual(["bob@own.test"]);
});
