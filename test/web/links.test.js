/** Password links, recovery addresses and the duty to change a password, as far as they need no mail. */
import { Secret, TOTP } from "otpauth";
import { describe, expect, it } from "vitest";
import { clientOf, RequestLimit } from "../../dist/web/auth/request-limit.js";
import { found } from "../support/entries.js";
import { mailtree } from "../support/mailtree.js";
import { expectRefusal, open } from "../support/scratch.js";
import { choose, opens, WEB_URL } from "./link-site.js";
import {
  addTenant,
  apiOf,
  dnOf,
  emptySite,
  LOGINS,
  loggedIn,
  PASSWORD,
  tenantSite,
  visitorOf,
} from "./site.js";

const ANN = "/accounts/ann@own.test";
const CHOSEN = "größer & länger";
const HOME = "ann@elsewhere.test";

const linkSite = (settings) => tenantSite({ settings: { "web.url": WEB_URL, ...settings } });
const linkBy = async (api, path = ANN) => (await api.ok(`POST ${path}/link`)).link;
const boundAs = (site, login, password = PASSWORD) => open(site, { dn: dnOf(login), password });
const command = (site, line, options) =>
  mailtree([...line.split(" "), "--data", site.data, "--set", `web.url=${WEB_URL}`], options);

describe("a link", () => {
  it("survives visits, sets the password once on any node, and is written down nowhere", async () => {
    const site = await linkSite();
    const other = await emptySite({ data: site.data });
    const session = await loggedIn(site.web, LOGINS.user);
    const ann = apiOf(site.web, LOGINS.user);
    const token = await ann.ok("POST /me/tokens", { label: "script" });
    const phone = await ann.ok(`POST ${ANN}/app-passwords`, { label: "phone" });
    const { stdout } = await command(site, "user link ann@own.test");
    const [, link] = /^Link: (https:\/\/mail\.own\.test\/choose-password\/\S+)\nIt works once, until/.exec(
      stdout,
    );
    expect([await opens(site, link), await opens(other, link)]).toEqual([200, 200]);
    expect(await site.binds(LOGINS.user, PASSWORD)).toBe(true);
    const stored = JSON.stringify(await site.dump());
    expect(stored).toContain("mailtreePasswordLinks");

    for (const [password, more, words] of [
      ["", {}, "required"],
      ["short", {}, "at least 8"],
      ["Password1", {}, "too common"],
      [CHOSEN, { again: "another one" }, "differ"],
    ])
      expect(await choose(other, link, password, more)).toMatchObject({
        status: 400,
        text: expect.stringContaining(words),
      });
    const answers = await Promise.all(
      [site, other, site, other].map((node) => choose(node, link, CHOSEN, { revoke: "yes" })),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 404, 404, 404]);
    expect(answers.flatMap(({ headers }) => headers.getSetCookie())).toEqual([]);

    expect(await opens(site, link)).toBe(404);
    const binds = [CHOSEN, PASSWORD, phone.password].map((password) => site.binds(LOGINS.user, password));
    expect(await Promise.all(binds)).toEqual([true, false, false]);
    expect([await session.isIn(), (await apiOf(site.web, token)("GET /me")).status]).toEqual([false, 401]);
    const audit = JSON.stringify(await site.root.ok("GET /audit?subject=ann@own.test"));
    expect([stored, audit, site.log(), other.log()].join()).not.toContain(link.slice(-40));
  });

  it.each(["jamm", "courier"])(
    "ends with whatever outdates it, and stays ended, in a %s domain",
    async (kind) => {
      const site = await linkSite({ "domains.kind": kind });
      const { root, ldap } = site;
      const { dn } = await root.ok(`GET ${ANN}`);
      const flip = (path) => async () => {
        for (const active of [false, true]) await root.ok(`PATCH ${path}`, { active });
      };
      const ends = {
        "a new link": () => linkBy(root),
        revoking: () => root.ok(`DELETE ${ANN}/link`),
        "a reset": () => root.ok(`PUT ${ANN}/password`, { password: PASSWORD }),
        "the owner's change": async () =>
          (await open(site, { dn, password: PASSWORD })).passwordModify({ newPassword: CHOSEN }),
        "a change over LDAP": () => ldap.modify(dn, [["replace", "userPassword", [PASSWORD]]]),
        "a new recovery address": () => root.ok(`PATCH ${ANN}`, { recovery: HOME }),
        "no recovery address": () => root.ok(`PATCH ${ANN}`, { recovery: "none" }),
        disabling: flip(ANN),
        "disabling the domain": flip("/domains/own.test"),
        expiry: async () => {
          for (const expires of ["2020-01-01", "never"]) await root.ok(`PATCH ${ANN}`, { expires });
        },
        renaming: async () => {
          await root.ok(`POST ${ANN}/rename`, { newAddress: "anna@own.test", oldAddress: "none" });
          await root.ok("POST /accounts/anna@own.test/rename", {
            newAddress: LOGINS.user,
            oldAddress: "none",
          });
        },
        deleting: async () => {
          await root.ok(`DELETE ${ANN}`, { force: true });
          await root.ok(`POST ${ANN}/restore`);
        },
      };
      for (const [name, end] of Object.entries(ends)) {
        const link = await linkBy(root);
        await root.ok(`PATCH ${ANN}`, { name });
        expect(await opens(site, link), `before ${name}`).toBe(200);
        await end();
        expect((await choose(site, link, "too late for this")).status, name).toBe(404);
        if (name === "disabling")
          expect(await site.values(dn, "objectClass")).not.toContain("mailtreeObject");
      }
    },
  );

  it("expires, and fits no other account", async () => {
    const site = await linkSite();
    const link = await linkBy(site.root);
    const [bob] = (await linkBy(site.root, "/accounts/bob@own.test")).split(/(?<=\.)(?=\w+$)/);
    for (const wrong of [bob + link.slice(-40), link.slice(0, -1), `${WEB_URL}/choose-password/%00`])
      expect(await opens(site, wrong), wrong).toBe(404);
    const { stdout } = await command(site, "user link ann@own.test --json --set links.lifetime=1s");
    await expect.poll(() => opens(site, JSON.parse(stdout).link), { timeout: 10_000 }).toBe(404);
    expect((await site.root.ok(`GET ${ANN}`)).linkExpires).toBeNull();
  });

  it("asks for a one-time code, and leaves the codes on", async () => {
    const site = await linkSite();
    const ann = apiOf(site.web, LOGINS.user);
    const { key } = await ann.ok("POST /me/one-time-codes/key");
    const code = TOTP.generate({ secret: Secret.fromBase32(key) });
    const { recoveryCodes } = await ann.ok("PUT /me/one-time-codes", { key, code, current: PASSWORD });
    const link = await linkBy(site.root);
    for (const more of [{}, { code }]) expect((await choose(site, link, CHOSEN, more)).status).toBe(401);
    expect(await site.binds(LOGINS.user, PASSWORD)).toBe(true);
    expect((await choose(site, link, CHOSEN, { code: recoveryCodes[0] })).status).toBe(200);
    expect((await visitorOf(site.web).logIn(LOGINS.user, CHOSEN)).text).toContain("One-time code");
  });

  it("invites to an account with no password, and refuses what cannot be done before it adds one", async () => {
    const site = await linkSite();
    const boss = apiOf(site.web, LOGINS.postmaster);
    const add = (more) => boss("POST /domains/own.test/accounts", { address: "new", ...more });
    for (const [more, status, field] of [
      [{ invite: true, password: PASSWORD }, 400, "password"],
      [{ sendTo: HOME }, 409, "sendTo"],
      [{ sendTo: `${HOME}\r\nBcc: x@elsewhere.test` }, 400, "sendTo"],
      [{ welcome: true }, 409, "welcome"],
      [{ invite: true, active: false }, 400, "address"],
      [{ recovery: "new+tag@own.test" }, 400, "recovery"],
    ])
      expect(await add(more), field).toMatchObject({ status, body: { field } });
    const { body } = await add({ invite: true, recovery: HOME });
    expect(body).toMatchObject({ hasPassword: false, recovery: HOME, linkExpires: expect.any(String) });
    expect(body).not.toHaveProperty("password");
    await boss.ok("PUT /accounts/new@own.test/postmaster");
    expect((await choose(site, body.link, CHOSEN)).status).toBe(200);
    expect(await site.binds("new@own.test", CHOSEN)).toBe(true);

    expectRefusal(await command(site, "user add x@own.test --invite --generate"), /cannot be used with/, 2);
    expectRefusal(await command(site, `user link ann@own.test --send-to ${HOME}`), /config set smtp\.server/);
    expectRefusal(await mailtree(["user", "link", LOGINS.user, "--data", site.data]), /config set web\.url/);
    expect((await visitorOf(site.web).get("/forgotten-password")).status).toBe(404);
  });
});

describe.each(["yes", "no"])("with tenant rules: %s", (rules) => {
  it("links, recovery and the duty to change are for those who may set the password", async () => {
    const site = await linkSite({ "access.tenant_rules": rules });
    const { root } = site;
    await addTenant(root, "other.test");
    const [boss, ann] = [LOGINS.postmaster, LOGINS.user].map((login) => apiOf(site.web, login));
    const attempts = (path) => [
      [`POST ${path}/link`],
      [`PATCH ${path}`, { recovery: HOME }],
      [`PATCH ${path}`, { mustChangePassword: true }],
    ];
    const statuses = async (api, path) => {
      const all = [];
      for (const call of attempts(path)) all.push((await api(...call)).status);
      return all;
    };
    expect(await statuses(ann, ANN)).toEqual([403, 403, 403]);
    expect(await statuses(boss, "/accounts/boss@own.test")).toEqual([403, 403, 403]);
    expect(await statuses(boss, "/accounts/ann@other.test")).toEqual([403, 403, 403]);
    expect((await ann(`PATCH ${ANN}`, { recovery: HOME, current: "wrong" })).status).toBe(403);
    expect(await ann.ok(`PATCH ${ANN}`, { recovery: HOME, current: PASSWORD })).toMatchObject({
      recovery: HOME,
    });

    await root.ok("PATCH /domains/own.test", { editAccounts: false });
    expect(await statuses(boss, ANN)).toEqual([201, 200, 200]);
    const link = await linkBy(boss);
    for (const login of [LOGINS.user, LOGINS.postmaster]) {
      const ldap = await boundAs(site, login);
      for (const [name, value] of Object.entries({
        PasswordLinks: "[]",
        RecoveryAddress: "thief@elsewhere.test",
        RecoveryScope: "[]",
        MustChangePassword: "FALSE",
      })) {
        const attribute = `mailtree${name}`;
        expect(await found(site.ldap, `(${attribute}=*)`), name).toHaveLength(1);
        expect(await found(ldap, `(${attribute}=*)`), name).toEqual([]);
        expect((await ldap.modify(dnOf(LOGINS.user), [["replace", attribute, [value]]])).code, name).toBe(50);
      }
    }

    await root.ok("PUT /accounts/ann@own.test/postmaster", { domain: "other.test" });
    expect(await opens(site, link)).toBe(404);
    expect(await statuses(boss, ANN)).toEqual([403, 403, 403]);
    expect(await opens(site, await linkBy(root))).toBe(200);
  });
});

it("a password that must be changed opens nothing else on the web, until its owner changes it", async () => {
  const site = await linkSite();
  const { root } = site;
  const ann = apiOf(site.web, LOGINS.user);
  const token = apiOf(site.web, await ann.ok("POST /me/tokens", { label: "script" }));
  const visitor = await loggedIn(site.web, LOGINS.user);
  const _csrf = await visitor.csrf();
  const must = async () => (await root.ok(`GET ${ANN}`)).mustChangePassword;
  const { stdout } = await command(site, "user set ann@own.test --must-change-password yes");
  expect(stdout).toMatch(/Password:? +must be changed/);
  await expect.poll(must).toBe(true);

  expect((await visitor.get(ANN)).to).toBe("/change-password");
  const sneaked = await visitor.post("/change-password", {
    _csrf,
    _do: "addToken",
    label: "x",
    current: PASSWORD,
  });
  expect([sneaked.status, (await ann(`GET ${ANN}`)).status, (await token(`GET ${ANN}`)).status]).toEqual([
    403, 403, 200,
  ]);
  expect(await ann.ok("GET /me")).toMatchObject({ mustChangePassword: true });
  expect(await site.binds(LOGINS.user, PASSWORD)).toBe(true);
  expect((await ann("PUT /me/password", { current: PASSWORD, password: PASSWORD })).status).toBe(400);
  await root.ok(`PUT ${ANN}/password`, { password: PASSWORD });
  expect(await must()).toBe(true);

  const changes = {
    "the API": () => ann.ok("PUT /me/password", { current: PASSWORD, password: CHOSEN }),
    "Password Modify": async () => (await boundAs(site, LOGINS.user)).passwordModify({ newPassword: CHOSEN }),
    Modify: async () =>
      (await boundAs(site, LOGINS.user)).modify(dnOf(LOGINS.user), [["replace", "userPassword", [CHOSEN]]]),
    "a link": async () => choose(site, await linkBy(root), CHOSEN),
  };
  for (const [way, change] of Object.entries(changes)) {
    const reset = await root.ok(`PUT ${ANN}/password`, { password: PASSWORD, mustChangePassword: true });
    expect(reset.mustChangePassword).toBe(true);
    await change();
    expect(await must(), way).toBe(false);
  }
});

it("a rehash at login is no change of the password", async () => {
  const site = await linkSite();
  const dn = dnOf(LOGINS.user);
  await site.root.ok(`PATCH ${ANN}`, { mustChangePassword: true });
  const link = await linkBy(site.root);
  await loggedIn(
    (await emptySite({ data: site.data, settings: { "passwords.scheme": "SSHA256" } })).web,
    LOGINS.user,
  );
  expect(await opens(site, link)).toBe(200);
  expect(await site.values(dn, "userPassword")).toEqual([expect.stringMatching(/^\{SSHA256\}/)]);
  expect(await site.values(dn, "mailtreeMustChangePassword")).toEqual(["TRUE"]);
});

it("counts requests by period, and an IPv6 network as one client", () => {
  const limit = new RequestLimit(2, 60_000);
  expect([0, 1, 30_000, 60_000].map((now) => limit.take("a", now))).toEqual([0, 0, 30, 0]);
  const clients = [
    "2001:db8::1",
    "2001:DB8:0:0:1:2:3:4",
    "2001:db8:0:1::1",
    "::ffff:192.0.2.1",
    "192.0.2.1",
  ].map(clientOf);
  expect(clients.map((client) => clients.indexOf(client))).toEqual([0, 0, 2, 3, 3]);
});
