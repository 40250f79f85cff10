/** Tokens, resets and logins, where another write or an unusual site comes between. */
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { account as jammAccount, MANAGER } from "../fixtures/jamm/site.js";
import { GUIDE_RULES, slapdConf, ssha } from "../mail/tenants/sites.js";
import { account, domain, people, toLdif } from "../support/entries.js";
import { fixture, mailtree } from "../support/mailtree.js";
import { open, scratch } from "../support/scratch.js";
import {
  addTenant,
  apiOf,
  dnOf,
  domainDn,
  earlierSite,
  emptySite,
  LOGINS,
  loggedIn,
  PASSWORD,
  tenantSite,
  visitorOf,
} from "./site.js";

const { user: ANN, postmaster: BOSS, alias: TEAM } = LOGINS;

async function succeeds(running) {
  const result = await running;
  expect(result.code, result.stderr).toBe(0);
  return result;
}

describe("a token of mailtree 0.1.0", () => {
  const OWNER = "boss@one.example";
  const administered = async (web, credentials) => (await apiOf(web, credentials).ok("GET /me")).administers;

  it("keeps its domain when an account takes the place of postmaster@", async () => {
    const site = earlierSite();
    const token = { token: site.secrets.tokens[OWNER] };
    await succeeds(site.mailtree("user add postmaster@one.example --generate"));
    const { web } = await site.start();
    expect(await administered(web, token)).toEqual(["one.example"]);
  });

  it("gains no domain from the import of a dump", async () => {
    const site = earlierSite();
    const { accounts, tokens } = site.secrets;
    const role = {
      objectClass: ["organizationalRole", "JammPostmaster"],
      cn: "postmaster",
      roleOccupant: accounts[OWNER].dn,
      entryUUID: "0b6f1c1e-5d0a-4c57-9a55-0d4f6f0c2a11",
    };
    const input = toLdif([domain("new.example"), [`cn=postmaster,${domainDn("new.example")}`, role]]);
    await succeeds(site.mailtree("import -", { input }));
    const { web } = await site.start();
    expect(await administered(web, { login: OWNER, ...accounts[OWNER] })).toEqual([
      "new.example",
      "one.example",
    ]);
    expect(await administered(web, { token: tokens[OWNER] })).toEqual(["one.example"]);
  });

  it("keeps its domain when the whole site is exported and imported", async () => {
    const site = earlierSite();
    const [data, { stdout: input }] = [site.path("copy"), await succeeds(site.mailtree("export"))];
    await succeeds(mailtree(["import", "-", "--data", data], { input }));
    const { web } = await emptySite({ data });
    expect(await administered(web, { token: site.secrets.tokens[OWNER] })).toEqual(["one.example"]);
  });
});

it.each([
  [
    "the API",
    ANN,
    (site) => apiOf(site.web, BOSS).ok(`PUT /accounts/${ANN}/password`, { password: PASSWORD }),
  ],
  [
    "the API, of an alias",
    TEAM,
    (site) => apiOf(site.web, BOSS).ok(`PUT /aliases/${TEAM}/password`, { password: PASSWORD }),
  ],
  [
    "user passwd",
    ANN,
    ({ data }) =>
      succeeds(
        mailtree(
          ["user", "passwd", ANN, "--password-stdin", "--set", "passwords.scheme=CLEARTEXT", "--data", data],
          {
            input: PASSWORD,
          },
        ),
      ),
  ],
])("a reset through %s ends the tokens, even if the stored value stays the same", async (_, login, reset) => {
  const site = await tenantSite({ settings: { "passwords.scheme": "CLEARTEXT" } });
  await site.root.ok("PATCH /domains/own.test", { editAccounts: false });
  const token = apiOf(site.web, await apiOf(site.web, login).ok("POST /me/tokens", { label: "script" }));
  await reset(site);
  await expect.poll(async () => (await token("GET /me")).status).toBe(401);
});

it("the root needs its password to set that of an account which is the rootdn", async () => {
  const own = jammAccount("user2@domain1.example");
  const conf = readFileSync(fixture("jamm/slapd.conf"), "utf8").replace(MANAGER.dn, own.dn);
  const path = scratch({ "slapd.conf": conf });
  const [file, data] = [path("slapd.conf"), path("data")];
  await succeeds(mailtree(["import", fixture("jamm/site.ldif"), "--slapd-conf", file, "--data", data]));
  const { web } = await emptySite({ slapdConf: file, data });
  const root = visitorOf(web);
  expect((await root.logIn("root", MANAGER.password)).status).toBe(303);
  const token = await apiOf(web, { login: "root", ...MANAGER }).ok("POST /me/tokens", { label: "script" });
  const [page, password] = [`/accounts/${own.user}`, "a new way in"];
  const fields = { _csrf: await root.csrf(), _do: "resetPassword", address: own.user, password };
  const logsIn = async () => (await visitorOf(web).logIn("root", password)).status === 303;

  expect([(await root.post(page, fields)).status, await logsIn()]).toEqual([403, false]);
  expect((await apiOf(web, token)(`PUT ${page}/password`, { password })).status).toBe(403);
  expect((await root.get(page)).text).toContain("Your password");
  await root.post(page, { ...fields, current: MANAGER.password });
  expect(await logsIn()).toBe(true);
});

it("a login that comes while a rehash is under way gets a session that lasts", async () => {
  const site = await tenantSite({ settings: { "passwords.scheme": "ARGON2ID" } });
  const logins = [ANN, ANN, BOSS, TEAM, "bob@own.test"];
  for (const address of ["cy", "di"]) {
    await site.root.ok("POST /domains/own.test/accounts", { address });
    logins.push(`${address}@own.test`);
  }
  for (const login of logins)
    await succeeds(site.ldap.modify(dnOf(login), [["replace", "userPassword", ssha(PASSWORD)]]));
  const visitors = await Promise.all(logins.map((login) => loggedIn(site.web, login)));
  for (const login of logins) {
    expect((await (await open(site)).bind(dnOf(login), PASSWORD)).code).toBe(0);
    await expect.poll(async () => (await site.values(dnOf(login), "userPassword"))[0]).toMatch(/^\{ARGON2/);
  }
  expect(await Promise.all(visitors.map((visitor) => visitor.isIn()))).toEqual(logins.map(() => true));
});

it.each(["yes", "no"])(
  "a reset does not tell whether a guess at a wider postmaster's password is right, with tenant rules %s",
  async (rules) => {
    const site = await tenantSite({
      settings: { "passwords.scheme": "CLEARTEXT", "access.tenant_rules": rules },
    });
    await addTenant(site.root, "other.test");
    const role = `cn=postmaster,${domainDn("other.test")}`;
    await succeeds(site.ldap.modify(role, [["add", "roleOccupant", [dnOf(ANN), dnOf(TEAM)]]]));
    for (const path of [`/accounts/${ANN}`, `/aliases/${TEAM}`]) {
      const guess = (password) => apiOf(site.web, BOSS)(`PUT ${path}/password`, { password });
      const wrong = await guess("a wrong guess");
      expect(wrong.status).toBe(403);
      expect(await guess(PASSWORD)).toEqual(wrong);
    }
  },
);

it("a login waits while the server loads a large import, and is not told that its password is wrong", async () => {
  const site = await tenantSite();
  const login = "new@own.test";
  const client = await open(site);
  const input = toLdif([account(login, { userPassword: ssha(PASSWORD) }), ...people(40_000)]);
  await succeeds(mailtree(["import", "-", "--data", site.data], { input }));
  const [bind, me] = await Promise.all([
    client.bind(dnOf(login), PASSWORD),
    apiOf(site.web, login)("GET /me"),
  ]);
  // The bind fails only if the server had not noticed the import yet.
  expect(me.status).toBeOneOf(bind.code === 0 ? [200] : [200, 401]);
}, 90_000);

describe("a token's domain", () => {
  async function withToken() {
    const site = await tenantSite();
    const token = apiOf(site.web, await apiOf(site.web, BOSS).ok("POST /me/tokens", { label: "script" }));
    return { ...site, administered: async () => (await token.ok("GET /me")).administers };
  }

  it("does not come back when its owner is dismissed and appointed again", async () => {
    const { root, administered } = await withToken();
    for (const method of ["DELETE", "PUT"]) await root.ok(`${method} /accounts/${BOSS}/postmaster`);
    expect(await administered()).toEqual([]);
  });

  it("stays when the role is only written anew", async () => {
    const { root, ldap, administered } = await withToken();
    await root.ok("POST /domains/own.test/accounts", { address: "postmaster" });
    const respelt = [["replace", "roleOccupant", [dnOf(BOSS).replace("boss", "BOSS"), dnOf(ANN)]]];
    await succeeds(ldap.modify(`cn=postmaster,${domainDn("own.test")}`, respelt));
    expect(await administered()).toEqual(["own.test"]);
  });
});

it("a postmaster's search does not look in what the access rules hide from them", async () => {
  const rules = `access to dn.exact="${dnOf(ANN)}" attrs=cn by self write by * none\n${GUIDE_RULES}`;
  const site = await tenantSite({ slapdConf: scratch({ conf: slapdConf(rules) })("conf") });
  for (const address of [ANN, "bob@own.test"])
    await site.root.ok(`PATCH /accounts/${address}`, { name: "Incognito" });
  const found = async (api, q) => {
    const { items, total } = await api.ok(`GET /addresses?kind=account&q=${q}`);
    return [total, ...items.map(({ address }) => address)];
  };
  const boss = apiOf(site.web, BOSS);
  expect(await found(boss, "incog")).toEqual([1, "bob@own.test"]);
  expect(await found(boss, "ann")).toEqual([1, ANN]);
  expect(await found(site.root, "incog")).toEqual([2, ANN, "bob@own.test"]);
});
