/** Imports, exports and changes to many addresses, as a postmaster. This file also runs on PostgreSQL. */
import { setTimeout } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { serve } from "../support/scratch.js";
import {
  addTenant,
  apiOf,
  dnOf,
  hiddenValue,
  LOGINS,
  loggedIn,
  PASSWORD,
  tenantSite,
  visitorOf,
} from "./site.js";

const NEW = "blue-kettle-7";

async function twoTenants(settings) {
  const site = await tenantSite({ settings });
  await addTenant(site.root, "other.test", "private");
  return { ...site, boss: apiOf(site.web, LOGINS.postmaster) };
}

const fileOf = (...lines) => `${lines.join("\n")}\n`;

describe.each(["yes", "no"])("with tenant rules set to %s, a postmaster", (rules) => {
  it("imports only what the single operations allow, and learns nothing of other domains", async () => {
    const site = await twoTenants({ "access.tenant_rules": rules });
    const { root, boss } = site;
    await root.ok("PUT /accounts/bob@own.test/postmaster", { domain: "other.test" });
    const before = await site.dump();
    const long = `{PLAIN}${"a".repeat(5000)}`;
    for (const [heading, row, cause] of [
      ["name", "ann@other.test,Mine", "you are not a postmaster of other.test"],
      ["name", "nobody@other.test,Mine", "you are not a postmaster of other.test"],
      ["name", "ann@missing.test,Mine", "you are not a postmaster of missing.test"],
      ["goto", "team@other.test,thief@far.test", "you are not a postmaster of other.test"],
      ["aliases", "ann@own.test,team@other.test", "you are not a postmaster of other.test"],
      ["aliases", "new@own.test,new@other.test", "you are not a postmaster of other.test"],
      ["quota", "ann@own.test,9G", "only the site admin may set quota"],
      ["quota", "new@own.test,9G", "only the site admin may set quota"],
      ["services", "ann@own.test,imap", "only the site admin may set services"],
      ["pop3_active", "new@own.test,0", "only the site admin may set services"],
      ["password", `bob@own.test,${NEW}`, "postmaster of another domain"],
      ["recovery", "bob@own.test,thief@far.test", "postmaster of another domain"],
      ["state", "bob@own.test,locked", "postmaster of another domain"],
      ["password", `boss@own.test,${NEW}`, "your own login"],
      ["recovery", "boss@own.test,thief@far.test", "your own login"],
      ["password", "new@own.test,{PLAIN}short", "at least 8 characters"],
      ["password", `new@own.test,${long}`, "at most 4096 bytes"],
    ]) {
      const input = { file: fileOf(`address,${heading}`, row), update: true, resetPasswords: true };
      const { rows } = await boss.ok("POST /import", { ...input, preview: true });
      expect(rows, row).toMatchObject([{ action: "refuse", details: [expect.stringContaining(cause)] }]);
      expect((await boss("POST /import", input)).body.error, row).toContain(cause);
    }
    const file = fileOf("address", "new@own.test");
    expect((await boss("POST /import", { file, createDomains: true })).status).toBe(403);
    for (const login of [LOGINS.user, LOGINS.alias])
      expect((await apiOf(site.web, login)("POST /import", { file })).status).toBe(403);
    await root.ok("PATCH /domains/own.test", { editAccounts: false });
    expect((await boss("POST /import", { file })).body.error).toContain("may not edit accounts");
    expect((await boss("POST /bulk/delete", { addresses: "team@own.test" })).body.error).toContain(
      "may not edit",
    );
    await root.ok("PATCH /domains/own.test", { editAccounts: true });
    const isAddress = ({ dn }) => !dn.startsWith("jvd=");
    expect((await site.dump()).filter(isAddress)).toEqual(before.filter(isAddress));
  });
});

it("exports a postmaster's own domains, and takes that back unchanged, with values that only the site admin sets", async () => {
  const { root, boss, dump } = await twoTenants();
  await root.ok("PATCH /accounts/ann@own.test", { quota: "5G", services: "imap" });
  const { file, rows } = await boss.ok("GET /export");
  expect([rows, file]).toEqual([6, (await root.ok("GET /export?domain=own.test")).file]);
  expect(file).toContain("ann@own.test,account,yes,ann,5G,imap,");
  const before = await dump();
  expect(await boss.ok("POST /import", { file, update: true })).toMatchObject({ changed: 0, unchanged: 6 });
  expect(await dump()).toEqual(before);
  await boss.ok("POST /import", { file: file.replace(",ann,", ",Ann Lee,"), update: true });
  expect(await root.ok("GET /accounts/ann@own.test")).toMatchObject({ name: "Ann Lee", services: ["imap"] });
});

it("holds a postmaster to the caps, over a whole file or selection and after refused ones", async () => {
  const { root, boss, binds, ldap } = await twoTenants();
  await root.ok("PATCH /domains/own.test", { quota: "1G", maxAccounts: 5, maxStorage: "6G" });
  const adding = (...names) =>
    boss("POST /import", {
      file: fileOf("address", ...names.map((name) => `${name}@own.test`)),
      generate: "passwords",
    });
  expect((await adding("a", "b", "c")).body.error).toMatch(
    /:4: own.test has reached its limit of 5 accounts/,
  );
  const { credentials } = (await adding("a", "b")).body;
  expect(await Promise.all(credentials.map(({ address, password }) => binds(address, password)))).toEqual([
    true,
    true,
  ]);
  const both = { addresses: ["a@own.test", "b@own.test"], quota: "2G" };
  expect((await boss("POST /bulk/set", both)).body.error).toMatch(
    /1 address is refused.*\nb@own.test: the quotas/,
  );
  expect((await ldap.delete(dnOf("bob@own.test"))).code).toBe(0);
  expect(await boss.ok("POST /bulk/set", both)).toMatchObject({ changed: 2 });
  expect((await root.ok("GET /domains/own.test")).storage).toBe(6 * 2 ** 30);
});

it("changes none of a selection that reaches too far, and spares the postmaster's own login", async () => {
  const { boss, dump } = await twoTenants();
  const before = await dump();
  const own = ["ann@own.test", "boss@own.test"];
  expect(
    (await boss("POST /bulk/set", { addresses: [...own, "ann@other.test"], active: false })).status,
  ).toBe(403);
  expect((await boss("POST /bulk/set", { addresses: own, services: "imap" })).status).toBe(403);
  expect((await boss("POST /bulk/set", { addresses: own, quota: "1G" })).body.error).toContain(
    "only the site admin",
  );
  expect((await boss("POST /bulk/set", { addresses: own, expires: "" })).body.field).toBe("expires");
  const many = Array.from({ length: 1001 }, (_, index) => `u${index}@own.test`);
  expect((await boss("POST /bulk/delete", { addresses: many })).body.error).toContain("at most 1000");
  expect(await dump()).toEqual(before);
  for (const [route, input] of [
    ["POST /bulk/set", { active: false }],
    ["POST /bulk/delete", { force: true }],
  ])
    expect((await boss.ok(route, { addresses: own, ...input })).items[1]).toMatchObject({ action: "skip" });
  await boss.ok("GET /me");
});

it("says what outlasts a replaced password, and lets no app password outlast a lock", async () => {
  const { root, boss, binds } = await twoTenants();
  await root.ok("PATCH /accounts/bob@own.test", { recovery: "bob@far.test" });
  const addPhone = async () =>
    (await root.ok("POST /accounts/bob@own.test/app-passwords", { label: "phone" })).password;
  const importing = (...lines) =>
    boss.ok("POST /import", { file: fileOf(...lines), update: true, resetPasswords: true });
  const phone = await addPhone();
  expect((await importing("address,password", `bob@own.test,${NEW}`)).warnings).toEqual([
    'the app passwords of bob@own.test still work: "phone"',
    expect.stringContaining("bob@far.test, can still choose a password"),
  ]);
  expect(await binds("bob@own.test", phone)).toBe(true);
  expect((await importing("address,state", "bob@own.test,locked")).warnings).toEqual([
    'the lock revokes the app passwords of bob@own.test: "phone"',
  ]);
  expect([await binds("bob@own.test", phone), await binds("bob@own.test", NEW)]).toEqual([false, false]);
  const later = await addPhone();
  await importing("address,state", "bob@own.test,locked");
  expect(await binds("bob@own.test", later)).toBe(false);
});

describe("the preview's form", () => {
  const unescaped = (text) => text.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
  const downloadIn = (page) => Buffer.from(/base64,([^"]+)"/.exec(page)[1], "base64").toString();

  async function previewed(visitor, text, options) {
    const body = new FormData();
    for (const [name, value] of Object.entries({ _csrf: await visitor.csrf(), ...options }))
      body.set(name, value);
    body.set("file", new Blob([text]), "staff.csv");
    const { text: page } = await visitor.get("/import/preview", { method: "POST", body });
    const names = ["_csrf", "digest", "label", "content", "passwords", ...Object.keys(options)];
    return {
      page,
      fields: Object.fromEntries(names.map((name) => [name, unescaped(hiddenValue(page, name))])),
    };
  }

  it("works on another node, and sent twice still gives the passwords that were stored", async () => {
    const site = await tenantSite();
    const second = await serve({ data: site.data, args: ["--http", "127.0.0.1:0"] });
    const visitor = await loggedIn(site.web, LOGINS.postmaster);
    const { page, fields } = await previewed(visitor, fileOf("address", "cy@own.test"), {
      generate: "passwords",
    });
    visitor.web = second.greeting.web;
    const answers = await Promise.all([1, 2].map(() => visitor.post("/import/apply", fields)));
    expect(answers.filter(({ status }) => status === 200)).toHaveLength(1);
    expect(answers.map(({ text }) => downloadIn(text))).toEqual([downloadIn(page), downloadIn(page)]);
    await expect.poll(() => site.binds(...downloadIn(page).split("\n")[1].split(","))).toBe(true);
  });

  it("stores nothing but what it showed, and takes no form from elsewhere", async () => {
    const site = await tenantSite();
    const visitor = await loggedIn(site.web, LOGINS.postmaster);
    const { fields } = await previewed(visitor, fileOf("address,name", "ann@own.test,Ann"), {
      update: "yes",
    });
    await site.root.ok("PATCH /accounts/ann@own.test", { name: "Meanwhile" });
    const before = await site.dump();
    expect(await visitor.post("/import/apply", fields)).toMatchObject({
      status: 409,
      text: expect.stringContaining("name: Meanwhile → Ann"),
    });
    const deleting = { ...fields, action: "delete", step: "do", ticked: "bob@own.test" };
    const user = await loggedIn(site.web, LOGINS.user);
    for (const path of ["/import/preview", "/import/apply", "/selected"]) {
      expect((await visitor.post(path, { ...deleting, _csrf: "guess" })).status, path).toBe(403);
      expect((await user.post(path, { ...deleting, _csrf: await user.csrf() })).status, path).toBe(403);
      expect((await visitorOf(site.web).post(path, deleting)).to, path).toMatch(/^\/login/);
    }
    const exports = [
      user.get("/export.csv"),
      visitor.get("/export.csv?domain=other.test"),
      visitorOf(site.web).get("/export.csv"),
    ];
    expect((await Promise.all(exports)).map(({ status }) => status)).toEqual([403, 403, 303]);
    expect((await visitor.post("/selected", { ...deleting, ticked: "", back: "//far.test" })).to).toBe("/");
    expect(await site.dump()).toEqual(before);
  });

  it("asks an old session for its password before it replaces a postmaster's", async () => {
    const site = await tenantSite({ settings: { "web.confirm_after": "1s" } });
    await site.root.ok("PUT /accounts/bob@own.test/postmaster");
    const visitor = await loggedIn(site.web, LOGINS.postmaster);
    const options = { update: "yes", resetPasswords: "yes" };
    const { fields } = await previewed(visitor, fileOf("address,password", `bob@own.test,${NEW}`), options);
    await setTimeout(1100);
    expect((await visitor.post("/import/apply", fields)).status).toBe(403);
    expect(await site.binds("bob@own.test", PASSWORD)).toBe(true);
    expect((await visitor.post("/import/apply", { ...fields, current: PASSWORD })).status).toBe(200);
    expect(await site.binds("bob@own.test", NEW)).toBe(true);
  });
});
