/** What ends an API token, and what it can never come to do. */
import { describe, expect, it } from "vitest";
import { ssha } from "../mail/tenants/sites.js";
import { describeWith } from "../peers/installed.js";
import { ldapTool } from "../peers/ldap-utils.js";
import { ROOT } from "../support/entries.js";
import { mailtree } from "../support/mailtree.js";
import { until } from "../support/process.js";
import { open } from "../support/scratch.js";
import {
  addTenant,
  apiOf,
  dnOf,
  domainDn,
  earlierSite,
  LOGINS,
  loggedIn,
  PASSWORD,
  tenantSite,
} from "./site.js";

const { user: ANN, postmaster: BOSS, alias: TEAM } = LOGINS;
const NEW = "another password";
const as = (address) => ({ dn: dnOf(address), password: PASSWORD });
const replacing = (address, name, value) =>
  `dn: ${dnOf(address)}\nchangetype: modify\nreplace: ${name}\n${name}: ${value}\n`;

async function tokenOf({ web }, maker, label = "script") {
  const api = typeof maker === "string" ? apiOf(web, maker) : maker;
  return apiOf(web, await api.ok("POST /me/tokens", { label }));
}

async function succeeds(running) {
  const { code, stderr } = await running;
  expect(code, stderr).toBe(0);
}

async function appoint({ ldap }, address, domain) {
  await succeeds(ldap.modify(`cn=postmaster,${domainDn(domain)}`, [["add", "roleOccupant", dnOf(address)]]));
}

const statusOf = async (api, ...call) => (await api(...call)).status;
const modify = ({ url }, by, input) => succeeds(ldapTool("ldapmodify", url, [], { as: by, input }));
const passwd = ({ url }, by) => succeeds(ldapTool("ldappasswd", url, ["-s", NEW, dnOf(ANN)], { as: by }));
const command = ({ data }, args, input) => succeeds(mailtree([...args, "--data", data], { input }));

describeWith("ldap-utils", "a change of the password", () => {
  it.each([
    ["the API", ({ web }) => apiOf(web, BOSS).ok(`PUT /accounts/${ANN}/password`, {})],
    [
      "the pages",
      async ({ web }) => {
        const boss = await loggedIn(web, BOSS);
        await boss.post(`/accounts/${ANN}`, { _csrf: await boss.csrf(), _do: "resetPassword", address: ANN });
      },
    ],
    ["user passwd", (site) => command(site, ["user", "passwd", ANN, "--generate"])],
    ["an import", (site) => command(site, ["import", "-"], replacing(ANN, "userPassword", ssha(NEW)))],
    ["a postmaster's ldapmodify", (site) => modify(site, as(BOSS), replacing(ANN, "userPassword", NEW))],
    ["the root's ldapmodify", (site) => modify(site, ROOT, replacing(ANN, "userPassword", NEW))],
    ["ldappasswd", (site) => passwd(site, as(BOSS))],
  ])("by someone else, through %s, ends tokens and sessions", async (_, reset) => {
    const site = await tenantSite();
    // Resetting is then all that a postmaster may do to the entry.
    await site.root.ok("PATCH /domains/own.test", { editAccounts: false });
    const [token, session, bystander] = [
      await tokenOf(site, ANN),
      await loggedIn(site.web, ANN),
      await tokenOf(site, BOSS),
    ];
    await reset(site);
    await until(async () => (await statusOf(token, "GET /me")) === 401, "the token to end");
    expect(await session.isIn()).toBe(false);
    expect((await site.root.ok(`GET /accounts/${ANN}`)).tokens).toBe(0);
    await bystander.ok("GET /me");
  });

  it("by someone else ends an alias's tokens, and counts if it is of clearPassword", async () => {
    const site = await tenantSite();
    const [ann, team] = [await tokenOf(site, ANN), await tokenOf(site, TEAM)];
    await site.root.ok(`PUT /aliases/${TEAM}/password`, { password: NEW });
    await modify(site, as(BOSS), replacing(ANN, "description", "not a password"));
    expect([await statusOf(ann, "GET /me"), await statusOf(team, "GET /me")]).toEqual([200, 401]);
    await modify(site, as(BOSS), replacing(ANN, "clearPassword", NEW));
    expect(await statusOf(ann, "GET /me")).toBe(401);
  });

  it.each([
    ["the API", ({ web }) => apiOf(web, ANN).ok("PUT /me/password", { current: PASSWORD, password: NEW })],
    ["ldapmodify", (site) => modify(site, as(ANN), replacing(ANN, "userPassword", NEW))],
    ["ldappasswd", (site) => passwd(site, as(ANN))],
  ])("by its owner, through %s, leaves the tokens", async (_, change) => {
    const site = await tenantSite();
    const token = await tokenOf(site, ANN);
    await change(site);
    expect(await site.binds(ANN, NEW)).toBe(true);
    await token.ok("GET /me");
  });

  it.each([ANN, "root"])("by %s names their tokens, and revokes them if asked", async (login) => {
    const site = await tenantSite();
    const token = await tokenOf(site, login);
    const current = login === "root" ? ROOT.password : PASSWORD;
    expect((await token.ok("PUT /me/password", { current, password: NEW })).warnings).toEqual([
      'these API tokens still work: "script"',
    ]);
    await token.ok("PUT /me/password", { current: NEW, password: PASSWORD, revokeTokens: true });
    expect(await statusOf(token, "GET /me")).toBe(401);
  });
});

it.each(["a mail login", "the web login"])("a rehash at %s ends no token and no session", async (first) => {
  const site = await tenantSite({ settings: { "passwords.scheme": "SSHA512" } });
  await succeeds(site.ldap.modify(dnOf(ANN), [["replace", "userPassword", ssha(PASSWORD)]]));
  const isRehashed = async () => (await site.values(dnOf(ANN), "userPassword"))[0].startsWith("{SSHA512}");
  const token = await tokenOf(site, ANN);
  expect(await isRehashed()).toBe(false);
  const session = first === "the web login" ? await loggedIn(site.web, ANN) : undefined;
  expect(await site.binds(ANN, PASSWORD)).toBe(true);
  await until(isRehashed, "the rehash");
  await token.ok("GET /me");
  if (session) expect(await session.isIn()).toBe(true);
});

describe("a token", () => {
  it("that a postmaster made as bob does not gain the role that bob gets later", async () => {
    const site = await tenantSite();
    await addTenant(site.root, "other.test");
    const login = "bob@own.test";
    const { password } = await apiOf(site.web, BOSS).ok(`PUT /accounts/${login}/password`, {});
    const planted = await tokenOf(site, apiOf(site.web, { login, password }));
    await apiOf(site.web, { login, password }).ok("PUT /me/password", {
      current: password,
      password: PASSWORD,
    });
    for (const domain of ["own.test", "other.test"]) await appoint(site, login, domain);

    for (const api of [planted, await tokenOf(site, planted, "child")]) {
      expect((await api.ok("GET /me")).administers).toEqual([]);
      for (const call of [
        ["GET /domains"],
        ["GET /domains/other.test"],
        [`GET /accounts/${ANN}`],
        [`PUT /accounts/${ANN}/postmaster`],
        [`PUT /accounts/${login}/password`, {}],
        ["PUT /me/password", { current: password, password: NEW }],
      ])
        expect(await statusOf(api, ...call), call[0]).toBe(403);
    }
    await (await tokenOf(site, login, "own")).ok("GET /domains/other.test");
    expect((await planted.ok("GET /me/tokens")).items.map(({ domains }) => domains)).toEqual([
      [],
      [],
      ["other.test", "own.test"],
    ]);
  });

  it.each(["yes", "no"])(
    "cannot take over another domain's postmaster through its owner's new role, with tenant rules %s",
    async (rules) => {
      const site = await tenantSite({ settings: { "access.tenant_rules": rules } });
      await addTenant(site.root, "other.test");
      const token = await tokenOf(site, BOSS);
      for (const address of [ANN, TEAM, BOSS]) await appoint(site, address, "other.test");
      const before = await site.dump();
      for (const call of [
        [`PUT /accounts/${ANN}/password`, {}],
        [`PUT /accounts/${ANN}/password`, { revokeAppPasswords: true }],
        [`PUT /aliases/${TEAM}/password`, { password: NEW }],
        [`POST /accounts/${ANN}/app-passwords`, {}],
        [`DELETE /accounts/${ANN}/web-access`],
        [`DELETE /accounts/${ANN}?force=true`],
        ["PUT /accounts/bob@other.test/postmaster"],
      ])
        expect(await statusOf(token, ...call), call[0]).toBe(403);
      expect(await site.dump()).toEqual(before);
      await token.ok("PUT /accounts/bob@own.test/password", {});
      await apiOf(site.web, BOSS).ok(`PUT /accounts/${ANN}/password`, {});
    },
  );

  it("reads no more of its owner's domain once the owner administers it", async () => {
    const site = await tenantSite({ settings: { "access.anonymous_read": "no" } });
    await site.root.ok(`PATCH /accounts/${ANN}`, { note: "pays late" });
    const token = await tokenOf(site, ANN);
    const before = await token.ok(`GET /accounts/${ANN}`);
    expect(before.note).toBe("");
    await appoint(site, ANN, "own.test");
    expect(await apiOf(site.web, ANN).ok(`GET /accounts/${ANN}`)).toMatchObject({
      note: "pays late",
      aliases: [TEAM],
    });
    expect(await token.ok(`GET /accounts/${ANN}`)).toEqual({
      ...before,
      administers: ["own.test"],
      postmaster: true,
    });
  });

  it("of mailtree 0.1.0 keeps its domains, and gains none", async () => {
    const site = earlierSite();
    const { root, accounts, tokens } = site.secrets;
    const [ann, boss] = ["ann@one.example", "boss@one.example"];
    // Before this version has ever served the site.
    await succeeds(site.mailtree(`postmaster add ${ann}`));
    const server = await site.start();
    const role = `cn=postmaster,${domainDn("all.example")}`;
    await succeeds((await open(server, root)).modify(role, [["add", "roleOccupant", accounts[boss].dn]]));
    const administered = async (credentials) =>
      (await apiOf(server.web, credentials).ok("GET /me")).administers;
    expect(await administered({ token: tokens[ann] })).toEqual([]);
    expect(await administered({ token: tokens[boss] })).toEqual(["one.example"]);
    expect(await administered({ login: boss, ...accounts[boss] })).toEqual(["all.example", "one.example"]);
  });

  it("of mailtree 0.1.0 keeps its domain when postmaster@ becomes an account", async () => {
    const site = earlierSite();
    await succeeds(site.mailtree("user add postmaster@one.example --generate"));
    const token = apiOf((await site.start()).web, { token: site.secrets.tokens["boss@one.example"] });
    expect((await token.ok("GET /me")).administers).toEqual(["one.example"]);
  });
});
