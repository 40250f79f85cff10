/** The throttle, as the web pages and the API show it. */
import { expect, it } from "vitest";
import { until } from "../support/process.js";
import { addTenant, apiOf, emptySite, LOGINS, loggedIn, PASSWORD, tenantSite, visitorOf } from "./site.js";

const ANN = LOGINS.user;
const LONG = { "throttle.first_lock": "10m" };

async function guess({ web }, login, headers) {
  for (const password of "abcde")
    expect((await visitorOf(web, headers).logIn(login, password)).status).toBe(401);
}

it("counts binds, logins, HTTP Basic and the present password together", async () => {
  const site = await tenantSite({ settings: LONG });
  const ann = apiOf(site.web, await apiOf(site.web, ANN).ok("POST /me/tokens", { label: "x" }));
  await site.binds(ANN, "a");
  await site.binds(ANN, "b");
  await visitorOf(site.web).logIn(ANN, "c");
  await apiOf(site.web, { login: ANN, password: "d" })("GET /me");
  expect(await site.binds(ANN, PASSWORD)).toBe(true);
  await ann("PUT /me/password", { current: "e", password: "a new one" });
  expect(await site.binds(ANN, PASSWORD)).toBe(false);
  expect((await visitorOf(site.web).logIn(ANN)).status).toBe(429);
  expect((await ann.ok(`GET /accounts/${ANN}`)).lockedUntil).toMatch(/Z$/);
});

it("locks the web login, but not binds, with throttle.ldap off", async () => {
  const site = await tenantSite({ settings: { ...LONG, "throttle.ldap": "off" } });
  await guess(site, ANN);
  expect(await site.binds(ANN, PASSWORD)).toBe(true);
  expect((await visitorOf(site.web).logIn(ANN)).status).toBe(429);
});

it("counts an address and its alias domain's as one, whether it exists or not", async () => {
  const site = await tenantSite({ settings: LONG });
  await site.root.ok("POST /domains/own.test/alias-domains", { name: "also.test" });
  for (const local of ["ann", "nobody"]) {
    await guess(site, `${local}@own.test`);
    expect((await visitorOf(site.web).logIn(`${local}@also.test`)).status).toBe(429);
  }
  expect(site.log()).not.toContain("nobody");
});

it.each([
  ["accounts", ANN, "unlockAccount"],
  ["aliases", LOGINS.alias, "unlockAlias"],
])("shows a postmaster the locks on their own %s, and lifts them", async (kind, address, _do) => {
  const site = await tenantSite({ settings: LONG });
  await addTenant(site.root, "other.test");
  for (const login of [address, "ann@other.test"]) await guess(site, login);
  await until(async () => (await site.root.ok("GET /locks")).items.length === 2, "the locks to be listed");
  expect((await apiOf(site.web, LOGINS.postmaster).ok("GET /locks")).items).toMatchObject([{ address }]);
  const [boss, path] = [await loggedIn(site.web, LOGINS.postmaster), `/${kind}/${address}`];
  expect((await boss.get(path)).text).toContain("Lift the lock");
  expect((await boss.post(path, { _csrf: await boss.csrf(), _do, address })).status).toBe(303);
  expect((await boss.get(path)).text).not.toContain("Lift the lock");
  expect(await site.binds(address, PASSWORD)).toBe(true);
  expect((await site.root.ok(`GET /audit?subject=${address}`)).items[0].action).toBe("unlock");
});

it("does not let a postmaster lift their own lock", async () => {
  const site = await tenantSite({ settings: LONG });
  const { postmaster } = LOGINS;
  const boss = apiOf(site.web, await apiOf(site.web, postmaster).ok("POST /me/tokens", { label: "x" }));
  await guess(site, postmaster);
  expect((await boss(`DELETE /accounts/${postmaster}/lock`)).status).toBe(403);
  expect(await site.root.ok(`DELETE /accounts/${postmaster}/lock`)).toMatchObject({ lockedUntil: null });
});

it("lets the root in from this machine while strangers have it locked", async () => {
  const site = await emptySite({ settings: { ...LONG, "web.trusted_proxies": "127.0.0.1" } });
  const afar = { "x-forwarded-for": "192.0.2.7" };
  await guess(site, "root", afar);
  expect((await visitorOf(site.web, afar).logIn("root")).status).toBe(429);
  expect((await visitorOf(site.web).logIn("root")).status).toBe(303);
});
