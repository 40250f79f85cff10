/** Nobody gets, or keeps, a login that is not theirs. */
import { once } from "node:events";
import { request } from "node:http";
import { TOTP } from "otpauth";
import { describe, expect, it } from "vitest";
import {
  addTenant,
  apiOf,
  dnOf,
  domainDn,
  hiddenValue,
  LOGINS,
  loggedIn,
  PASSWORD,
  tenantSite,
  visitorOf,
} from "./site.js";

const { user: ANN, postmaster: BOSS } = LOGINS;
const basic = (login, password) => `Basic ${Buffer.from(`${login}:${password}`).toString("base64")}`;

/** Ann of own.test administers other.test. */
async function withWiderAnn() {
  const site = await tenantSite();
  await addTenant(site.root, "other.test");
  const role = `cn=postmaster,${domainDn("other.test")}`;
  expect((await site.ldap.modify(role, [["add", "roleOccupant", dnOf(ANN)]])).code).toBe(0);
  return site;
}

it.each([PASSWORD, "{CRYPT}!"])(
  "keeps a postmaster off another domain's, whose password is %s",
  async (value) => {
    const site = await withWiderAnn();
    await site.root.ok(`POST /accounts/${ANN}/app-passwords`, { label: "old" });
    expect((await site.ldap.modify(dnOf(ANN), [["replace", "userPassword", value]])).code).toBe(0);
    const before = await site.dump();
    for (const [route, body] of [
      [`PUT /accounts/${ANN}/password`, {}],
      [`POST /accounts/${ANN}/app-passwords`, {}],
      [`DELETE /accounts/${ANN}/app-passwords/old`],
      [`DELETE /accounts/${ANN}/web-access`],
      [`DELETE /accounts/${ANN}/lock`],
      [`PUT /accounts/${ANN}/forwarding`, { destinations: BOSS }],
    ])
      expect((await apiOf(site.web, BOSS)(route, body)).status, route).toBe(403);
    expect(await site.dump()).toEqual(before);
  },
);

it("does not trace into the domain of a postmaster's own account, unless they administer it", async () => {
  const ann = apiOf((await withWiderAnn()).web, ANN);
  await ann.ok("POST /domains/other.test/aliases", { address: "peek", destinations: LOGINS.alias });
  expect((await ann.ok("GET /trace/peek@other.test")).next).toMatchObject([{ kind: "external", next: [] }]);
});

describe("a request whose body comes late", () => {
  async function statusAfter({ web }, authorization, revoke) {
    const headers = { authorization, "content-type": "application/json", expect: "100-continue" };
    const sending = request(`${web}/api/v1/me/tokens`, { method: "POST", headers, agent: false });
    const answer = once(sending, "response");
    await once(sending, "continue");
    await revoke();
    sending.end(JSON.stringify({ label: "for later" }));
    return (await answer)[0].resume().statusCode;
  }

  it.each([ANN, "root"])("does not outlast the token of %s", async (login) => {
    const site = await tenantSite();
    const owner = apiOf(site.web, login);
    const { token } = await owner.ok("POST /me/tokens", { label: "x" });
    expect(await statusAfter(site, `Bearer ${token}`, () => owner.ok("DELETE /me/tokens/x"))).toBe(401);
    expect((await owner.ok("GET /me/tokens")).items).toEqual([]);
  });

  it.each([
    [`PUT /accounts/${ANN}/password`, {}],
    [`PATCH /accounts/${ANN}`, { active: false }],
  ])("does not outlast %s", async (route, body) => {
    const site = await tenantSite();
    expect(await statusAfter(site, basic(ANN, PASSWORD), () => site.root.ok(route, body))).toBe(401);
    expect((await site.root.ok(`GET /accounts/${ANN}`)).tokens).toBe(0);
  });
});

describe("one-time codes", () => {
  async function enable(api) {
    const { key } = await api.ok("POST /me/one-time-codes/key");
    const code = new TOTP({ secret: key }).generate();
    return api.ok("PUT /me/one-time-codes", { key, code, current: PASSWORD });
  }

  it.each([
    ["their owner", (_, ann) => ann.ok("POST /me/one-time-codes/off", { current: PASSWORD })],
    ["an admin", ({ root }) => root.ok(`DELETE /accounts/${ANN}/web-access`)],
  ])("bring back no older session when %s switches them off", async (_, switchOff) => {
    const site = await tenantSite();
    const older = await loggedIn(site.web, ANN);
    const ann = apiOf(site.web, await apiOf(site.web, ANN).ok("POST /me/tokens", { label: "x" }));
    await enable(ann);
    await switchOff(site, ann);
    expect(await older.isIn()).toBe(false);
    expect(await (await loggedIn(site.web, ANN)).isIn()).toBe(true);
  });

  it("get five guesses, and no more for a change of the password", async () => {
    const site = await tenantSite({ settings: { "throttle.first_lock": "10m" } });
    const { recoveryCodes } = await enable(apiOf(site.web, ANN));
    const send = async (password, code) => {
      const visitor = visitorOf(site.web);
      const pending = hiddenValue((await visitor.logIn(ANN, password)).text, "pending");
      return (await visitor.post("/login", { pending, code })).status;
    };
    const statuses = await Promise.all([..."abcdefg"].map((code) => send(PASSWORD, code)));
    expect(statuses.sort()).toEqual([401, 401, 401, 401, 401, 429, 429]);
    await site.ldap.passwordModify({ dn: dnOf(ANN), newPassword: "another one" });
    expect(await send("another one", recoveryCodes[0])).toBe(429);
    await site.root.ok(`DELETE /accounts/${ANN}/lock`);
    expect(await send("another one", recoveryCodes[0])).toBe(303);
  });
});

it("takes no HTTP Basic from a page of another site", async () => {
  const { web } = await tenantSite();
  const status = async (headers) =>
    (await fetch(`${web}/api/v1/me`, { headers: { authorization: basic(ANN, PASSWORD), ...headers } }))
      .status;
  expect([
    await status({ "sec-fetch-site": "cross-site" }),
    await status({ "sec-fetch-site": "same-site" }),
    await status({ origin: "http://elsewhere.test" }),
    await status({ "sec-fetch-site": "same-origin" }),
  ]).toEqual([403, 403, 403, 200]);
});
