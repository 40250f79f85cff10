import { describe, expect, it } from "vitest";
import { read } from "../../support/entries.js";
import { mailtree } from "../../support/mailtree.js";
import { until } from "../../support/process.js";
import { open } from "../../support/scratch.js";
import { COURIER, code, GUIDE_RULES, JAMM, PASSWORD, replace, sharedSite, ssha, tenant } from "./sites.js";

const APP = "an app password";

async function bindAs(site, [dn], password) {
  return code((await open(site.server)).bind(dn, password));
}

async function command({ server }, ...args) {
  const result = await mailtree([...args, "--data", server.data]);
  expect(result.code, result.stderr).toBe(0);
  return result.stdout.trim();
}

async function giveAppPassword(site, [dn, { objectClass }]) {
  const changes = [
    ["replace", "objectClass", [...new Set([...objectClass, "mailtreeObject"])]],
    ["add", "mailtreeAppPassword", `${ssha(APP)} 2026-01-01T00:00:00Z phone`],
  ];
  expect(await code(site.root.modify(dn, changes))).toBe(0);
}

describe("on a fresh site", () => {
  const site = sharedSite({ settings: { "passwords.rehash": "no" } });

  it("an app password logs in until it is revoked, and is never logged or audited", async () => {
    const home = await tenant(site);
    const address = `user@${home.name}`;
    const password = await command(site, "user", "app-password", "add", address, "phone");
    const stored = async () =>
      (await read(site.root, home.user[0], "mailtreeAppPassword")).mailtreeAppPassword;
    const [value] = await until(stored, "the app password");
    expect([await bindAs(site, home.user, password), await bindAs(site, home.boss, password)]).toEqual([
      0, 49,
    ]);
    await command(site, "user", "app-password", "delete", address, "phone");
    await until(async () => !(await stored()), "the revocation");
    expect([await bindAs(site, home.user, password), await bindAs(site, home.user, PASSWORD)]).toEqual([
      49, 0,
    ]);
    const records = (await command(site, "audit", "--json")) + site.server.log();
    expect(records).toContain("mailtreeAppPassword");
    for (const secret of [password, value.split(" ")[0]]) expect(records).not.toContain(secret);
  });

  it("an app password, even a postmaster's, neither writes nor reads secrets", async () => {
    const home = await tenant(site);
    await giveAppPassword(site, home.boss);
    const app = await site.login(home.boss, APP);
    const results = await Promise.all([
      app.modify(home.boss[0], [["replace", "cn", "Me"]]),
      app.add(...home.account("new")),
      app.delete(home.user[0]),
      app.rename(home.sales[0], `mail=other@${home.name}`),
      app.passwordModify({ newPassword: "another one" }),
      app.compare(home.boss[0], "userPassword", ssha(PASSWORD)),
    ]);
    expect(results.map((result) => result.code)).toEqual(results.map(() => 50));
    for (const [dn] of [home.boss, home.user])
      expect(await read(app, dn, "userPassword", "mailtreeAppPassword")).toEqual({});
    const boss = await site.login(home.boss);
    expect(await code(boss.passwordModify({ oldPassword: APP, newPassword: "another one" }))).toBe(53);
  });

  describe.each([JAMM, COURIER])("in a domain named by $naming=", (tree) => {
    it.each([
      ["account", "inactive", tree.flags.active, "FALSE"],
      ["account", "deleted", tree.flags.deleted, "TRUE"],
      ["domain", "inactive", tree.flags.active, "FALSE"],
      ["domain", "deleted", tree.flags.deleted, "TRUE"],
    ])("no password works while the %s is %s", async (what, state, flag, value) => {
      const home = await tenant(site, tree);
      await giveAppPassword(site, home.user);
      const binds = async () => [await bindAs(site, home.user, PASSWORD), await bindAs(site, home.user, APP)];
      expect(await binds()).toEqual([0, 0]);
      expect(await replace(site.root, what === "domain" ? [home.dn] : home.user, flag, value)).toBe(0);
      expect(await binds()).toEqual([49, 49]);
      expect(await bindAs(site, home.sales, PASSWORD)).toBe(what === "domain" ? 49 : 0);
      const line = () =>
        site.server
          .log()
          .split("\n")
          .find((one) => one.includes(home.user[0]));
      expect(await until(line, "the log")).toContain(`the ${what} is ${state}`);
    });
  });

  it("the audit trail says who wrote what from where, and holds no password", async () => {
    const home = await tenant(site);
    const boss = await site.login(home.boss);
    const hired = home.account("new", { userPassword: "first secret", clearPassword: "second secret" });
    expect(await code(boss.add(...hired))).toBe(0);
    const { generated } = await boss.passwordModify({ dn: hired[0] });
    const [hash] = (await read(boss, hired[0], "userPassword")).userPassword;
    expect(await replace(boss, hired, "userPassword", "third")).toBe(19);
    expect(await bindAs(site, hired, "fourth secret")).toBe(49);
    expect(await code(boss.rename(hired[0], "cn=New", { deleteOldRdn: false }))).toBe(0);
    expect(await code(boss.delete(`cn=New,${home.dn}`))).toBe(0);

    const trail = await command(site, "audit", `new@${home.name}`, "--json");
    const who = { actor: home.boss[0], origin: expect.stringContaining("127.0.0.1") };
    expect(JSON.parse(trail)).toMatchObject(
      ["add", "modify", "rename", "delete"].map((action) => ({ action, ...who })),
    );
    for (const secret of [" secret", "third", generated, hash.split("$").at(-1)])
      expect(trail + site.server.log()).not.toContain(secret);
  });
});

describe.each([
  ["is off in a drop-in", { rules: GUIDE_RULES }, 0],
  ["can be switched on there", { rules: GUIDE_RULES, settings: { "access.refuse_inactive": "yes" } }, 49],
  ["can be switched off on a fresh site", { settings: { "access.refuse_inactive": "no" } }, 0],
])("refusing inactive logins", (title, options, expected) => {
  const site = sharedSite(options);

  it(title, async () => {
    const home = await tenant(site);
    expect(await replace(site.root, home.user, "accountActive", "FALSE")).toBe(0);
    expect(await bindAs(site, home.user, PASSWORD)).toBe(expected);
  });
});

describe("with audit.retention 0", () => {
  const site = sharedSite({ settings: { "audit.retention": "0" } });

  it("nothing is recorded", async () => {
    await tenant(site);
    expect(JSON.parse(await command(site, "audit", "--json"))).toEqual([]);
  });
});
