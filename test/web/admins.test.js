/** Admins with no mailbox, on the web, in the API and over LDAP. */
import { TOTP } from "otpauth";
import { describe, expect, it } from "vitest";
import { GUIDE_RULES, slapdConf } from "../mail/tenants/sites.js";
import { describeWith } from "../peers/installed.js";
import { found, ROOT, SUFFIX } from "../support/entries.js";
import { mailtree } from "../support/mailtree.js";
import { open, scratch } from "../support/scratch.js";
import { useBrowser } from "./browser.js";
import { addTenant, apiOf, dnOf, emptySite, LOGINS, PASSWORD, tenantSite, visitorOf } from "./site.js";

const { user: ANN, postmaster: BOSS } = LOGINS;
const OWN = "the admin's own";
const UNIT = `ou=mailtree-admins,${SUFFIX}`;

const statusOf = async (api, ...call) => (await api(...call)).status;
const codeOf = async (request) => (await request).code;

async function addAdmin(site, login, domains) {
  const { dn } = await site.root.ok("POST /admins", { login, domains, password: OWN });
  return Object.assign(apiOf(site.web, { login, password: OWN }), { dn, bind: { dn, password: OWN } });
}

async function twoTenants(options) {
  const site = await tenantSite(options);
  await addTenant(site.root, "other.test");
  return site;
}

describe("an admin of domains", () => {
  it.each(["jamm", "courier"])("administers its %s domains, and nothing else", async (kind) => {
    const site = await twoTenants({ settings: { "domains.kind": kind, "access.anonymous_read": "no" } });
    await addTenant(site.root, "third.test");
    const admin = await addAdmin(site, "Agency", ["own.test", "other.test"]);
    expect(await admin.ok("GET /me")).toMatchObject({
      login: "agency",
      kind: "admin",
      siteAdmin: false,
      administers: ["other.test", "own.test"],
    });
    await admin.ok("POST /domains/other.test/accounts", { address: "new" });
    expect(await admin.ok("GET /domains/own.test")).toMatchObject({
      postmasters: [BOSS, "agency"],
      admins: ["agency"],
    });
    for (const route of [
      "GET /domains/third.test",
      "GET /admins",
      "GET /audit?subject=agency",
      "DELETE /admins/agency",
    ])
      expect(await statusOf(admin, route), route).toBe(403);
    const ldap = await open(site, admin.bind);
    expect(await found(ldap, "(mail=ann@*)")).toHaveLength(2);

    await site.root.ok("PATCH /admins/agency", { domains: "own.test" });
    expect(await statusOf(admin, "GET /domains/other.test")).toBe(403);
    await site.root.ok("DELETE /admins/agency");
    expect(await statusOf(admin, "GET /me")).toBe(401);
    expect((await site.root.ok("GET /domains/own.test")).postmasters).toEqual([BOSS]);
  });

  it("shares a name with a mailbox, and neither password opens the other", async () => {
    const site = await twoTenants();
    const admin = await addAdmin(site, ANN, "other.test");
    const user = apiOf(site.web, ANN);
    // More often than the throttle has tries.
    for (let round = 0; round < 7; round++)
      expect(await user.ok("GET /me")).toMatchObject({ kind: "account", administers: [] });
    expect(await admin.ok("GET /me")).toMatchObject({ kind: "admin", administers: ["other.test"] });
    expect(await statusOf(user, "GET /domains/other.test")).toBe(403);
    expect(await statusOf(admin, `GET /accounts/${ANN}`)).toBe(403);
    expect(await site.binds(ANN, OWN)).toBe(false);
    expect(await codeOf((await open(site)).bind(admin.dn, PASSWORD))).toBe(49);
    const { entries } = await site.ldap.search(SUFFIX, { filter: `(|(mail=${ANN})(uid=${ANN})(cn=${ANN}))` });
    expect(entries.map(({ dn }) => dn)).toEqual([dnOf(ANN)]);

    await apiOf(site.web, BOSS).ok(`PUT /accounts/${ANN}/password`, { password: "the boss's choice" });
    expect((await apiOf(site.web, { login: ANN, password: "the boss's choice" }).ok("GET /me")).kind).toBe(
      "account",
    );
    await admin.ok("PUT /me/password", { current: OWN, password: "the admin's next" });
    expect(await site.binds(ANN, "the admin's next")).toBe(false);
    expect((await apiOf(site.web, { login: ANN, password: "the admin's next" }).ok("GET /me")).kind).toBe(
      "admin",
    );
  });

  it("is locked by wrong passwords, until a site admin lifts the lock", async () => {
    const site = await tenantSite({ settings: { "throttle.first_lock": "10m" } });
    const admin = await addAdmin(site, ANN, "own.test");
    for (const password of "abcde") await visitorOf(site.web).logIn(ANN, password);
    expect(await statusOf(admin, "GET /me")).toBe(429);
    await apiOf(site.web, BOSS).ok(`DELETE /accounts/${ANN}/lock`);
    await apiOf(site.web, ANN).ok("GET /me");
    expect((await site.root.ok(`GET /admins/${ANN}`)).lockedUntil).toMatch(/Z$/);
    expect(await statusOf(admin, "GET /me")).toBe(429);
    await site.root.ok(`DELETE /locks/${ANN}`);
    await admin.ok("GET /me");
  });

  it("has one-time codes and tokens, which a reset takes away", async () => {
    const site = await tenantSite();
    const admin = await addAdmin(site, "agency", "own.test");
    const token = apiOf(site.web, await admin.ok("POST /me/tokens", { label: "script" }));
    const { key } = await admin.ok("POST /me/one-time-codes/key");
    await admin.ok("PUT /me/one-time-codes", {
      key,
      code: new TOTP({ secret: key }).generate(),
      current: OWN,
    });
    expect((await visitorOf(site.web).logIn("agency", OWN)).text).toContain("One-time code");
    await token.ok("GET /domains/own.test");
    await site.root.ok("DELETE /admins/agency/web-access");
    expect(await statusOf(token, "GET /me")).toBe(401);
    const next = apiOf(site.web, await admin.ok("POST /me/tokens", { label: "script" }));
    const { password } = await site.root.ok("PUT /admins/agency/password", {});
    expect(await statusOf(next, "GET /me")).toBe(401);
    await apiOf(site.web, { login: "agency", password }).ok("GET /me");
  });

  it("is shut out when switched off, and its sessions stay ended", async () => {
    const site = await tenantSite({ settings: { "access.refuse_inactive": "no" } });
    const admin = await addAdmin(site, "agency", "own.test");
    const [visitor, ldap] = [visitorOf(site.web), await open(site, admin.bind)];
    await visitor.logIn("agency", OWN);
    expect(await visitor.isIn()).toBe(true);
    await site.root.ok("PATCH /admins/agency", { active: false });
    expect(await statusOf(admin, "GET /me")).toBe(401);
    expect(await codeOf((await open(site)).bind(admin.dn, OWN))).toBe(49);
    expect(await codeOf(ldap.modify(dnOf(ANN), [["replace", "cn", "x"]]))).toBe(50);
    await site.root.ok("PATCH /admins/agency", { active: true });
    expect(await visitor.isIn()).toBe(false);
    await admin.ok("GET /me");
  });
});

describe("under a slapd.conf", () => {
  async function dropIn(rules, settings) {
    const site = await emptySite({
      slapdConf: scratch({ "slapd.conf": slapdConf(rules) })("slapd.conf"),
      settings,
    });
    await addTenant(site.root, "own.test");
    return site;
  }

  it("an admin changes its password and makes tokens, though no rule knows it", async () => {
    const site = await dropIn(GUIDE_RULES);
    const admin = await addAdmin(site, "agency", "own.test");
    await admin.ok(`PUT /accounts/${ANN}/password`, {});
    await admin.ok("POST /me/tokens", { label: "script" });
    await admin.ok("PUT /me/password", { current: OWN, password: "the admin's next" });
    await apiOf(site.web, { login: "agency", password: "the admin's next" }).ok("GET /me");
  });

  it.each(["yes", "no"])("no rule gives a hash or the site away, with tenant rules: %s", async (on) => {
    const site = await dropIn("access to * by users write by * read", { "access.tenant_rules": on });
    const [chief, agency] = [
      await addAdmin(site, "chief", "all"),
      await addAdmin(site, "agency", "own.test"),
    ];
    for (const who of [undefined, { dn: dnOf(BOSS), password: PASSWORD }, agency.bind]) {
      const ldap = await open(site, who);
      const { entries } = await ldap.search(chief.dn, { scope: "base", attributes: ["*"] });
      expect(Object.keys(entries[0].attributes)).toEqual(["objectClass"]);
      if (!who) continue;
      expect(await codeOf(ldap.modify(chief.dn, [["replace", "userPassword", "taken over"]]))).toBe(50);
      expect(await codeOf(ldap.modify(agency.dn, [["add", "mailtreeSiteAdmin", "TRUE"]]))).toBe(50);
      const squatter = { objectClass: "mailtreeAdministrator" };
      expect(await codeOf(ldap.add(`mailtreeAdmin=next,${UNIT}`, squatter))).toBe(50);
      expect(await codeOf(ldap.delete(chief.dn))).toBe(50);
      // Elsewhere its password would be like any other.
      expect(await codeOf(ldap.rename(chief.dn, "mailtreeAdmin=chief", { newSuperior: SUFFIX }))).toBe(50);
      expect(await codeOf(ldap.rename(UNIT, "ou=elsewhere"))).toBe(50);
    }
    const ldap = await open(site, agency.bind);
    expect(await codeOf(ldap.modify(agency.dn, [["replace", "userPassword", "the next one"]]))).toBe(0);
    await site.root.ok("PATCH /admins/agency", { active: false });
    expect(await codeOf(ldap.modify(agency.dn, [["delete", "mailtreeActive", []]]))).toBe(50);
    expect(await codeOf(ldap.modify(dnOf(ANN), [["replace", "cn", "x"]]))).toBe(50);
    await site.root.ok("DELETE /admins/agency");
    expect(await codeOf(ldap.modify(dnOf(ANN), [["replace", "cn", "x"]]))).toBe(50);
  });
});

describe("a site admin", () => {
  it("has the root's role on the web under its own name, and no rights over LDAP", async () => {
    const site = await tenantSite();
    const chief = await addAdmin(site, "chief@elsewhere.test", "all");
    expect(await chief.ok("GET /me")).toMatchObject({ kind: "admin", siteAdmin: true });
    await chief.ok("POST /domains", { domain: "new.test" });
    await chief.ok(`PATCH /accounts/${ANN}`, { quota: "1G" });
    expect((await chief.ok("GET /domains")).total).toBe(2);
    expect((await chief.ok("GET /audit?subject=new.test")).items[0].actor).toBe(chief.dn);
    expect((await mailtree(["audit", "new.test", "--data", site.data])).stdout).toContain(
      "admin chief@elsewhere.test",
    );
    const ldap = await open(site, chief.bind);
    expect(await codeOf(ldap.modify(dnOf(ANN), [["replace", "cn", "x"]]))).toBe(50);

    await chief.ok("PUT /me/password", { current: OWN, password: OWN.toUpperCase() });
    expect(await codeOf((await open(site)).bind(ROOT.dn, ROOT.password))).toBe(0);
  });

  it("cannot reset, demote or remove itself, and is not made by a forgotten field", async () => {
    const site = await emptySite();
    const chief = await addAdmin(site, "chief", "all");
    for (const [route, body] of [
      ["PUT /admins/chief/password", {}],
      ["PATCH /admins/chief", { active: false }],
      ["DELETE /admins/chief/web-access"],
      ["DELETE /admins/chief"],
    ])
      expect(await statusOf(chief, route, body), route).toBe(403);
    for (const body of [{ login: "x" }, { login: "x", domains: "" }, { login: "x", domains: [] }])
      expect(await chief("POST /admins", body)).toMatchObject({ status: 400, body: { field: "domains" } });
  });

  it("gives its tokens no role that they were not made with, and loses them with the office", async () => {
    const site = await tenantSite();
    const admin = await addAdmin(site, "agency", "own.test");
    const early = apiOf(site.web, await admin.ok("POST /me/tokens", { label: "early" }));
    await site.root.ok("PATCH /admins/agency", { domains: "all" });
    const child = apiOf(site.web, await early.ok("POST /me/tokens", { label: "child" }));
    for (const api of [early, child]) expect(await statusOf(api, "GET /admins")).toBe(403);
    const late = apiOf(site.web, await admin.ok("POST /me/tokens", { label: "late" }));
    await late.ok("GET /admins");
    await site.root.ok("PATCH /admins/agency", { domains: "own.test" });
    await site.root.ok("PATCH /admins/agency", { domains: "all" });
    expect(await statusOf(late, "GET /me")).toBe(401);
  });
});

it("only the site admin makes an account a postmaster of another domain", async () => {
  const site = await twoTenants();
  const [ann, boss] = [apiOf(site.web, ANN), apiOf(site.web, BOSS)];
  expect(await statusOf(boss, `PUT /accounts/${ANN}/postmaster`, { domain: "other.test" })).toBe(403);
  await site.root.ok(`PUT /accounts/${ANN}/postmaster`, { domain: "other.test" });
  await ann.ok("POST /domains/other.test/accounts", { address: "new" });
  expect(await statusOf(ann, "GET /domains/own.test")).toBe(403);
  expect(await statusOf(boss, `PUT /accounts/${ANN}/password`, {})).toBe(403);
  expect(await statusOf(boss, `DELETE /accounts/${ANN}/postmaster?domain=other.test`)).toBe(403);
  await site.root.ok(`PUT /accounts/${ANN}/postmaster`);
  await site.root.ok(`DELETE /accounts/${ANN}/postmaster?domain=other.test`);
  expect((await ann.ok("GET /me")).administers).toEqual(["own.test"]);
});

it("keeps an alias domain with addresses of its own apart from its primary", async () => {
  const site = await twoTenants();
  await site.root.ok("POST /domains/own.test/accounts", { address: "only-primary", password: PASSWORD });
  await site.root.ok("POST /domains/other.test/accounts", { address: "only-alias" });
  await site.root.ok("PATCH /domains/other.test", { aliasOf: "own.test" });
  await site.root.ok("PUT /accounts/bob@own.test/postmaster", { domain: "other.test" });
  const before = await site.dump();
  const attempts = (address) => [
    [`GET /accounts/${address}`],
    [`PATCH /accounts/${address}`, { name: "taken" }],
    [`PUT /accounts/${address}/password`, {}],
    [`PUT /accounts/${address}/forwarding`, { destinations: "x@elsewhere.test" }],
    [`DELETE /accounts/${address}`],
  ];
  for (const [login, address, status] of [
    [BOSS, "only-alias@other.test", 403],
    [BOSS, "ann@other.test", 403],
    [BOSS, "missing@other.test", 403],
    [ANN, "ann@other.test", 403],
    ["boss@other.test", "only-primary@other.test", 404],
    ["boss@other.test", "missing@other.test", 404],
    ["bob@own.test", "only-primary@other.test", 403],
  ])
    for (const attempt of attempts(address))
      expect(await statusOf(apiOf(site.web, login), ...attempt), `${login}: ${attempt[0]}`).toBe(status);
  expect(await site.dump()).toEqual(before);
  expect((await apiOf(site.web, "only-primary@other.test").ok("GET /me")).login).toBe(
    "only-primary@own.test",
  );
  expect((await apiOf(site.web, "ann@other.test").ok("GET /me")).login).toBe("ann@other.test");
  await apiOf(site.web, "boss@other.test").ok("PATCH /accounts/ann@other.test", { name: "Ann" });
  expect(await site.values(dnOf(ANN), "cn")).toEqual(["ann"]);
});

describe("to the tenants of its primary, an alias domain with addresses of its own", () => {
  it("is another site, whose ann is not theirs", async () => {
    const site = await twoTenants();
    await site.root.ok("PATCH /domains/other.test", { aliasOf: "own.test" });
    const [ann, boss] = [apiOf(site.web, ANN), apiOf(site.web, BOSS)];
    const destinations = ["ann@other.test"];
    expect((await ann.ok(`PUT /accounts/${ANN}/forwarding`, { destinations })).forwards).toEqual(
      destinations,
    );
    await boss.ok("POST /domains/own.test/aliases", {
      address: "both",
      destinations: ["bob@own.test", "bob@other.test"],
    });
    await boss.ok("DELETE /accounts/bob@own.test?force=true");
    expect((await boss.ok("GET /trace/both@own.test")).delivered).toEqual(["bob@other.test"]);
  });

  it("does not learn from a reset which addresses they have", async () => {
    const site = await twoTenants();
    await site.root.ok("POST /domains/own.test/accounts", { address: "here" });
    await site.root.ok("PATCH /domains/other.test", { aliasOf: "own.test" });
    const boss = apiOf(site.web, "boss@other.test");
    for (const local of ["here", "missing"])
      expect((await boss(`PUT /accounts/${local}@other.test/password`, {})).body.error).toBe(
        `there is no account ${local}@other.test`,
      );
  });
});

describeWith("chromium", "in a browser", () => {
  const visit = useBrowser();

  it("the site admin adds an admin and caps a domain, and the admin sets quotas within the cap", async () => {
    const site = await tenantSite();
    const root = await visit(site, "root");
    await root.follow("Admins");
    await root.follow("Add an admin");
    await root.submit("Add the admin", { Login: ANN, Domains: "own.test", "Your password": ROOT.password });
    const password = await root.secret();
    await root.page.goto("/domains/own.test/settings");
    await root.submit("Save", { "Largest quota": "2G" });
    await root.submit("Make postmaster", { Account: "bob@own.test" });
    await root.submit(`Remove ${BOSS}`);
    await root.submit("Remove the role");
    expect((await site.root.ok("GET /domains/own.test")).postmasters).toEqual([ANN, "bob@own.test"]);

    const admin = await visit(site);
    await admin.logIn(ANN, password);
    expect(await admin.text("nav")).not.toContain("My mail");
    await admin.follow("Add an account");
    await admin.submit("Add the account", { Address: "eve" });
    expect(await admin.text()).toContain("needs a quota of at most 2G");
    await admin.submit("Add the account", { Quota: "1G" });
    await admin.page.goto(`/accounts/${ANN}`);
    await admin.submit("Save", { Quota: "2G" });
    expect(await site.values(dnOf(ANN), "quota")).toEqual([`${2 ** 31}S`]);
    await admin.submit("Reset the password");
    expect(await site.binds(ANN, await admin.secret())).toBe(true);

    await root.page.goto(`/admins/${ANN}`);
    await root.submit("Save", { Active: false }, "Access");
    await admin.page.goto("/security");
    expect(await admin.text("h1")).toBe("Log in");
    await root.submit("Remove the admin…");
    await root.submit("Remove the admin");
    expect(await root.text()).toContain("No admins yet");
  });
});
