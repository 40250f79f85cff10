/** The history and its Undo, for the site admin and for postmasters. */
import { readFileSync } from "node:fs";
import { DatabaseSync } from "@photostructure/sqlite";
import { expect, it } from "vitest";
import { account, load, MANAGER } from "../fixtures/jamm/site.js";
import { describeWith } from "../peers/installed.js";
import { fixture } from "../support/mailtree.js";
import { open, scratch } from "../support/scratch.js";
import { useBrowser } from "./browser.js";
import {
  addTenant,
  apiOf,
  dnOf,
  emptySite,
  hiddenValue,
  LOGINS,
  loggedIn,
  PASSWORD,
  tenantSite,
} from "./site.js";

const NOT_YOURS = { status: 403, body: { error: "you do not have access to this" } };

const latest = async (api, query = "") => (await api.ok(`GET /audit${query}`)).items[0];

/** Makes the change as the site admin, and gives the ID of its last row. */
async function change({ root }, route, body) {
  await root.ok(route, body);
  return (await latest(root)).id;
}

it("a postmaster sees and undoes nothing of another tenant, and a user nothing at all", async () => {
  const site = await tenantSite();
  await addTenant(site.root, "other.test", "private");
  await site.root.ok("POST /domains/other.test/aliases", {
    address: "private",
    destinations: "bob@own.test ann@other.test",
  });
  await site.root.ok("POST /domains/own.test/aliases", {
    address: "ours",
    destinations: "bob@other.test x@far.test",
  });
  const foreign = await change(site, "PATCH /accounts/ann@other.test", { name: "private too" });
  const deletion = await change(site, "DELETE /accounts/bob@own.test", { force: true });
  await site.root.ok("DELETE /accounts/bob@other.test", { force: true });
  await apiOf(site.web, "boss@other.test").ok("POST /accounts/bob@other.test/restore");
  const boss = apiOf(site.web, LOGINS.postmaster);

  const { items } = await boss.ok("GET /audit");
  expect(items[0]).toMatchObject({ actor: "someone else", summary: ["now sends mail to bob@other.test"] });
  expect(items.at(-1)).toMatchObject({ actor: "site admin", summary: ["added the domain own.test"] });
  expect(JSON.stringify([items, await boss.ok(`GET /audit/${deletion}`)])).not.toMatch(
    /private|boss@other|=other|127\.0/,
  );
  const before = await site.dump();
  for (const [api, id] of [
    [boss, foreign],
    [boss, "0-000000000"],
    [apiOf(site.web, LOGINS.user), deletion],
  ])
    for (const route of [`GET /audit/${id}`, `POST /audit/${id}/undo`])
      expect(await api(route)).toEqual(NOT_YOURS);
  expect((await boss(`POST /audit/${items[0].id}/undo`)).body.error).toContain("more than you may see");
  expect(await apiOf(site.web, LOGINS.user)("GET /audit")).toEqual(NOT_YOURS);
  expect(await site.dump()).toEqual(before);

  // As with a restore, the account is back in the other tenant's list too.
  expect(JSON.stringify(await boss.ok(`POST /audit/${deletion}/undo`))).not.toContain("private");
  expect((await site.root.ok("GET /aliases/private@other.test")).destinations).toContain("bob@own.test");
});

it("a postmaster sees nothing of an earlier tenant of the name, and keeps the history of a renamed domain", async () => {
  const site = await tenantSite();
  await addTenant(site.root, "used.test", "private");
  const earlier = await change(site, "DELETE /relocated/old@used.test");
  await site.root.ok("DELETE /domains/used.test", { force: true });
  await site.root.ok("POST /purge");
  await addTenant(site.root, "used.test");
  const boss = apiOf(site.web, "boss@used.test");
  const seen = async (api) => (await api.ok("GET /audit")).items.flatMap(({ summary }) => summary);
  const own = await seen(boss);
  expect(own.filter((words) => /private|purged|added the domain/.test(words))).toEqual([
    "added the domain used.test",
  ]);
  expect(await boss(`POST /audit/${earlier}/undo`)).toEqual(NOT_YOURS);
  expect((await site.root(`POST /audit/${earlier}/undo`)).body.error).toContain(
    "used.test has a later owner",
  );

  await site.root.ok("POST /domains/own.test/rename", { newName: "new.test" });
  expect(await seen(apiOf(site.web, "boss@new.test"))).toEqual(
    expect.arrayContaining(["renamed own.test → new.test", "added the account ann@own.test"]),
  );

  // The same rows, as mailtree 0.1.0 would have written them.
  const database = new DatabaseSync(`${site.data}/mailtree.sqlite`);
  database.exec("PRAGMA busy_timeout = 10000; UPDATE audit SET context = ''");
  database.close();
  expect(await seen(boss)).toEqual(own);
});

it.each(["on", "off"])(
  "an undo gives a postmaster no right that they lack, with tenant rules %s",
  async (rules) => {
    const site = await tenantSite({
      settings: { "access.tenant_rules": rules, "storage.base": scratch()(".") },
    });
    const boss = apiOf(site.web, LOGINS.postmaster);
    await addTenant(site.root, "other.test");
    await site.root.ok("PUT /accounts/ann@other.test/postmaster", { domain: "own.test" });
    await site.root.ok("PUT /accounts/bob@own.test/postmaster", { domain: "other.test" });
    const ids = [];
    for (const [route, body] of [
      ["PATCH /accounts/ann@own.test", { quota: "1M" }],
      ["PATCH /accounts/ann@own.test", { services: "smtp" }],
      ["PATCH /accounts/ann@own.test", { mailPath: "elsewhere/ann", moved: true }],
      ["PATCH /accounts/boss@own.test", { expires: "2097-01-01" }],
      ["PATCH /accounts/bob@own.test", { active: false }],
      ["DELETE /accounts/ann@other.test/postmaster", { domain: "own.test" }],
      ["PATCH /domains/own.test", { maxAliases: 9 }],
      ["POST /domains/own.test/alias-domains", { name: "also.test" }],
      ["POST /domains/own.test/rename", { newName: "also.test" }],
    ]) {
      const id = await change(site, route, body);
      const before = await site.dump();
      const api = route.endsWith("rename") ? apiOf(site.web, "boss@also.test") : boss;
      expect((await api(`POST /audit/${id}/undo`)).status, JSON.stringify(body)).toBeOneOf([400, 403]);
      expect(await site.dump()).toEqual(before);
      ids.push(id);
    }
    for (const id of ids.reverse()) await site.root.ok(`POST /audit/${id}/undo`);

    const named = await change(site, "PATCH /accounts/ann@own.test", { name: "Ann" });
    await site.root.ok("PATCH /domains/own.test", { editAccounts: false });
    expect((await boss(`POST /audit/${named}/undo`)).status).toBe(403);
  },
);

it("a postmaster is shown no value and no entry that a slapd.conf hides from them, and cannot undo its change", async () => {
  const rules = [
    "access to filter=(description=hidden) by * none",
    "access to attrs=cn by * none",
    "access to attrs=maildrop val=boss@far.test by * none",
  ];
  const conf = readFileSync(fixture("jamm/slapd.conf"), "utf8").replace(
    /^access /m,
    `${rules.join("\n")}\naccess `,
  );
  const site = await emptySite({ slapdConf: scratch({ "slapd.conf": conf })("slapd.conf") });
  await load(site, readFileSync(fixture("jamm/site.ldif"), "utf8"));
  const { user: login, password } = account("user1@domain1.example");
  const [boss, root] = [
    apiOf(site.web, { login, password }),
    apiOf(site.web, { login: "root", password: MANAGER.password }),
  ];
  const aliases = "POST /domains/domain1.example/aliases";
  await root.ok(aliases, { address: "veiled", destinations: "x@far.test", note: "hidden" });
  await root.ok("PUT /aliases/veiled@domain1.example", { destinations: "y@far.test" });
  await root.ok("DELETE /aliases/veiled@domain1.example");
  await root.ok(aliases, { address: "copy", destinations: "boss@far.test" });
  const id = await change({ root }, "PATCH /accounts/user2@domain1.example", {
    name: "Incognito",
    active: false,
  });
  const { items } = await boss.ok("GET /audit");
  expect(items[0]).toMatchObject({ id, summary: ["disabled user2@domain1.example"] });
  expect(JSON.stringify([items, await boss.ok(`GET /audit/${id}`)])).not.toMatch(/veiled|Incognito|boss@far/);
  expect((await boss(`POST /audit/${id}/undo`)).body.error).toContain("more than you may see");
});

it("undoes a write over LDAP by itself, though others shared its commit, and only once", async () => {
  const site = await tenantSite();
  const ann = await open(site, { dn: dnOf(LOGINS.user), password: PASSWORD });
  await Promise.all([
    ann.modify(dnOf(LOGINS.user), [["replace", "cn", ["Ann"]]]),
    ...["one", "two", "three"].map((note) =>
      site.ldap.modify(dnOf("bob@own.test"), [["add", "description", [note]]]),
    ),
    site.ldap.modify(dnOf(LOGINS.alias), [["add", "mailsource", ["unknown"]]]),
  ]);
  const { id, actor } = await latest(site.root, `?subject=${LOGINS.user}`);
  expect(actor).toBe(dnOf(LOGINS.user));
  const replies = await Promise.all([1, 2, 3].map(() => site.root(`POST /audit/${id}/undo`)));
  expect(replies.map(({ status }) => status).sort()).toEqual([200, 400, 400]);
  expect(await site.values(dnOf(LOGINS.user), "cn")).toEqual(["ann"]);
  expect(await site.values(dnOf("bob@own.test"), "description")).toHaveLength(3);

  const unknown = await latest(site.root, `?subject=${LOGINS.alias}`);
  expect(unknown).toMatchObject({ summary: ["changed the attribute mailsource"], reversible: false });
  expect((await site.root(`POST /audit/${unknown.id}/undo`)).body.error).toContain("changed back over LDAP");
});

it("an old session gives a role back only with the password, and no admin changes their own login", async () => {
  const site = await tenantSite({ settings: { "web.confirm_after": "1s" } });
  await site.root.ok("PUT /accounts/ann@own.test/postmaster");
  const id = await change(site, "DELETE /accounts/ann@own.test/postmaster");
  const boss = await loggedIn(site.web, LOGINS.postmaster);
  const page = async () => (await boss.get(`/audit/${id}`)).text;
  await expect.poll(page, { timeout: 20_000, interval: 300 }).toContain("Your password");
  const form = { _csrf: hiddenValue(await page(), "_csrf"), _do: "undo", _form: "undo", id };
  expect((await boss.post(`/audit/${id}`, form)).status).toBe(403);
  expect((await boss.post(`/audit/${id}`, { ...form, current: PASSWORD })).to).toBe("/audit");
  expect((await site.root.ok("GET /accounts/ann@own.test")).postmaster).toBe(true);

  const added = await change(site, "POST /admins", { login: "chief", domains: "all", password: PASSWORD });
  expect((await apiOf(site.web, "chief")(`POST /audit/${added}/undo`)).body.error).toContain(
    "your own login",
  );
});

describeWith("chromium", "in a browser", () => {
  const visit = useBrowser();

  it.each(["root", LOGINS.postmaster])(
    "%s reads an account's history, and undoes a change after a question",
    async (login) => {
      const site = await tenantSite();
      await site.root.ok("PATCH /accounts/ann@own.test", { name: "<b>Ann</b>" });
      await site.root.ok("POST /domains/own.test/aliases", {
        address: "all",
        destinations: "bob@own.test ann@own.test",
      });
      await site.root.ok("DELETE /accounts/bob@own.test", { force: true });
      const person = await visit(site, login);
      const undo = (name) =>
        Promise.all([person.page.waitForEvent("load"), person.page.getByRole("link", { name }).click()]);
      await person.page.goto("/audit?subject=bob@own.test");
      await undo(/^Undo.*deleted bob/);
      expect(await person.text()).toMatch(
        /Undo this change\?.*all@own.test: no longer sends mail to bob.*can log in again/s,
      );
      expect((await site.root.ok("GET /accounts/bob@own.test")).state).toBe("deleted");
      await person.submit("Undo");
      expect(await person.text()).toMatch(
        /Undone: .*restored bob@own.test.*undone.*name "ann" → "<b>Ann<\/b>"/s,
      );
      expect((await site.root.ok("GET /aliases/all@own.test")).destinations).toContain("bob@own.test");

      await undo(/^Undo.*added the account ann/);
      expect(await person.text()).toMatch(/This change cannot be undone.*has been changed since/s);
      await person.follow("Show the later change");
      expect(await person.text()).toMatch(/Undo this change\?.*name "ann"/s);
    },
  );
});
