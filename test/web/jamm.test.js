/** The web admin on a drop-in, under the Jamm guide's access rules. */
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { account, HOSTING, load, MANAGER } from "../fixtures/jamm/site.js";
import { fixture, mailtree } from "../support/mailtree.js";
import { open, scratch } from "../support/scratch.js";
import { apiOf, emptySite, visitorOf } from "./site.js";

const [BOSS, USER, OTHER_BOSS, OTHER] = [
  "user1@domain1",
  "user2@domain1",
  "user3@domain2",
  "user4@domain2",
].map((name) => account(`${name}.example`));

async function jammSite() {
  const site = await emptySite({
    slapdConf: fixture("jamm/slapd.conf"),
    settings: { "throttle.first_lock": "10m" },
  });
  await load(site, readFileSync(fixture("jamm/site.ldif"), "utf8"));
  const ldap = await open(site, MANAGER);
  return {
    ...site,
    as: ({ user, password }) => apiOf(site.web, { login: user, password }),
    dump: async () => (await ldap.search(HOSTING, { attributes: ["*", "+"] })).entries,
  };
}

it("lets a postmaster reset a password, and a user change theirs", async () => {
  const site = await jammSite();
  const { password } = await site.as(BOSS).ok(`PUT /accounts/${USER.user}/password`, {});
  await site.as({ ...USER, password }).ok("PUT /me/password", { current: password, password: "new" });
  expect((await (await open(site)).bind(USER.dn, "new")).code).toBe(0);
  expect((await site.as(BOSS).ok("GET /domains")).items).toMatchObject([{ domain: "domain1.example" }]);
});

it("refuses what the rules refuse, and what only the tenant rules do", async () => {
  const site = await jammSite();
  const before = await site.dump();
  for (const [who, route, body] of [
    [BOSS, "POST /domains/domain1.example/accounts", { address: "new" }],
    [BOSS, `GET /accounts/${OTHER.user}`],
    [BOSS, `PUT /accounts/${OTHER.user}/password`, {}],
    [BOSS, `POST /accounts/${OTHER_BOSS.user}/app-passwords`, {}],
    [BOSS, `DELETE /accounts/${OTHER.user}/lock`],
    [BOSS, "GET /domains/domain2.example/addresses"],
    [BOSS, `PATCH /accounts/${USER.user}`, { quota: "1T" }],
    [USER, `PATCH /accounts/${USER.user}`, { active: true }],
    [USER, `PUT /accounts/${USER.user}/postmaster`],
    [USER, `GET /accounts/${BOSS.user}`],
  ])
    expect((await site.as(who)(route, body)).status, route).toBe(403);
  expect(await site.dump()).toEqual(before);
});

it("keeps inactive accounts out and throttles logins, though binds go on", async () => {
  const site = await jammSite();
  const paused = account("paused@domain1.example");
  expect((await site.as(paused)("GET /me")).status).toBe(401);
  for (const password of "abcde") await visitorOf(site.web).logIn(USER.user, password);
  expect((await site.as(USER)("GET /me")).status).toBe(429);
  for (const { dn, password } of [paused, USER])
    expect((await (await open(site)).bind(dn, password)).code).toBe(0);
  await site.as(BOSS).ok(`DELETE /accounts/${USER.user}/lock`);
  await site.as(USER).ok("GET /me");
});

it("does not take a user who has claimed another domain's address for its owner", async () => {
  const site = await jammSite();
  const impostor = await open(site, USER);
  expect((await impostor.modify(USER.dn, [["add", "mail", OTHER.user]])).code).toBe(0);
  expect((await site.as({ ...OTHER, password: USER.password })("GET /me")).status).toBe(401);
  const { dn } = await site.as(OTHER).ok(`GET /accounts/${OTHER.user}`);
  expect(dn).toContain("jvd=domain2.example");
  const { password } = await site.root.ok(`PUT /accounts/${OTHER.user}/password`, {});
  expect((await (await open(site)).bind(OTHER.dn, password)).code).toBe(0);
});

it("keeps a postmaster from the password of an account that is the rootdn", async () => {
  const conf = readFileSync(fixture("jamm/slapd.conf"), "utf8").replace(MANAGER.dn, USER.dn);
  const path = scratch({ "slapd.conf": conf });
  const [slapdConf, data] = [path("slapd.conf"), path("data")];
  const loaded = await mailtree([
    "import",
    fixture("jamm/site.ldif"),
    "--slapd-conf",
    slapdConf,
    "--data",
    data,
  ]);
  expect(loaded.code, loaded.stderr).toBe(0);
  const boss = apiOf((await emptySite({ slapdConf, data })).web, {
    login: BOSS.user,
    password: BOSS.password,
  });
  expect(await boss(`PUT /accounts/${USER.user}/password`, {})).toEqual({
    status: 403,
    body: { error: "only the root may change the root's entry" },
  });
});
