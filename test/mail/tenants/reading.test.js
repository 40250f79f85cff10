import { writeFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { addAll, found, HOSTING, person, ROOT, read, SUFFIX } from "../../support/entries.js";
import { until } from "../../support/process.js";
import { open, scratch, serve } from "../../support/scratch.js";
import { controls } from "../../support/wire.js";
import { COURIER, code, JAMM, PASSWORD, replace, sharedSite, ssha, tenant } from "./sites.js";

describe("closed attributes, under rules that allow everything", () => {
  const site = sharedSite({ rules: "access to * by * manage" });
  const CLOSED = {
    mailtreeAppPassword: "secret",
    mailtreeQuota: "5S",
    mailtreeServices: "imap",
    mailtreeTransport: "hidden:",
    mailtreeMaxAccounts: "7",
    mailtreeAliasDomain: "hidden.example",
  };
  let home;
  beforeAll(async () => {
    home = await tenant(site, COURIER);
    for (const [name, value] of Object.entries(CLOSED))
      expect(await replace(site.root, home.user, name, value)).toBe(0);
  });

  it.each(Object.entries(CLOSED))("%s is for the root alone", async (name, value) => {
    const [dn] = home.user;
    expect(await read(site.root, dn, name)).toEqual({ [name]: [value] });
    const user = await site.login(home.user);
    for (const typesOnly of [false, true]) {
      const { entries } = await user.search(dn, {
        attributes: ["*", "+", "@mailtreeObject", name],
        typesOnly,
      });
      expect(entries[0].attributes).not.toHaveProperty(name);
    }
    const terms = [
      `${name}=*`,
      `${name}=${value}`,
      `!(${name}=${value})`,
      `!(${name}=1)`,
      `${name}:=${value}`,
    ];
    for (const term of [...terms, `:caseIgnoreIA5Match:=${value}`])
      expect(await found(user, `(${term})`), term).toEqual([]);
    const writes = await Promise.all([
      user.compare(dn, name, value),
      ...["add", "replace", "delete"].map((kind) => user.modify(dn, [[kind, name, value]])),
      user.modify(dn, [["delete", name.toUpperCase()]]),
      user.modify(home.boss[0], [["add", `${name};lang-en`, value]]),
      user.add(...home.account("new", { [name]: value })),
      user.add(`${name}=${value},${home.dn}`, home.account("new")[1]),
      user.rename(home.boss[0], `${name}=${value}`, { deleteOldRdn: false }),
    ]);
    expect(writes.map((result) => result.code)).toEqual(writes.map(() => 50));
    const change = [["replace", "cn", name]];
    expect(await code(user.modify(dn, change, { controls: [controls.assertion(`(${name}=*)`)] }))).toBe(122);
    const result = await user.modify(dn, change, {
      controls: [controls.preRead(name), controls.postRead(name)],
    });
    expect(result.controls.map(({ entry }) => entry.attributes)).toEqual([{}, {}]);
  });

  it("do not show in the order of a sorted search", async () => {
    const first = async (client) =>
      (await client.search(home.dn, { controls: [controls.sort("mailtreeMaxAccounts")] })).entries[0].dn;
    expect([await first(site.root), await first(await open(site.server))]).toEqual([home.user[0], home.dn]);
  });
});

describe("rules that hide a stored attribute", () => {
  const site = sharedSite({
    rules: `access to attrs=maildrop,homeDirectory by self read by * none
access to * by * read`,
  });

  it("hide the computed attributes that repeat it", async () => {
    const home = await tenant(site);
    const nobody = await open(site.server);
    expect(await read(nobody, home.sales[0], "mailtreeDeliverTo", "mailtreeSender")).toEqual({});
    expect(await found(nobody, "(mailtreeMailPath=*)")).toEqual([]);
    expect(await read(nobody, home.user[0], "mailtreeState")).toEqual({ mailtreeState: ["active"] });
    expect(await read(await site.login(home.user), home.user[0], "mailtreeMailPath")).toHaveProperty(
      "mailtreeMailPath",
    );
  });
});

describe("closed reading", () => {
  const site = sharedSite({ settings: { "access.anonymous_read": "no", "passwords.rehash": "no" } });

  it.each([JAMM, COURIER])("refuses every anonymous lookup in a $naming= domain with 50", async (tree) => {
    const home = await tenant(site, tree);
    const nobody = await open(site.server);
    for (const base of [
      SUFFIX,
      HOSTING,
      home.dn,
      home.user[0],
      home.account("none")[0],
      `jvd=none,${HOSTING}`,
    ]) {
      for (const scope of ["base", "sub"]) expect(await code(nobody.search(base, { scope })), base).toBe(50);
      expect(await code(nobody.compare(base, "mail", `user@${home.name}`))).toBe(50);
    }
    expect(await read(nobody, "", "namingContexts")).toEqual({ namingContexts: [SUFFIX] });
  });

  it.each([JAMM, COURIER])("shows users themselves, and postmasters their $naming= domain", async (tree) => {
    const [home, abroad] = [await tenant(site, tree), await tenant(site, tree)];
    const [user, boss] = [await site.login(home.user), await site.login(home.boss)];
    expect(await found(user, "(objectClass=*)")).toEqual([HOSTING, home.user[0]]);
    expect(await found(boss, "(mail=*)")).toEqual(
      [home.boss, home.user, home.sales, home.role].map(([dn]) => dn),
    );
    expect(await code(boss.search(abroad.dn))).toBe(32);
    expect(await code(boss.compare(abroad.user[0], "mail", `user@${abroad.name}`))).toBe(32);
    expect(await code(boss.add(...home.account("new")))).toBe(0);
    expect(await replace(user, home.user, "cn", "Me")).toBe(0);
  });

  it("shows a service account what its client needs, and no more", async () => {
    const home = await tenant(site);
    const service = person("mailtree-postfix", { userPassword: ssha(PASSWORD) }, SUFFIX);
    await addAll(site.root, [service]);
    const seen = await read(
      await site.login(service),
      home.user[0],
      "userPassword",
      "homeDirectory",
      "mailtreeDeliverTo",
    );
    expect(seen).toEqual({ mailtreeDeliverTo: [`user@${home.name}`] });
  });

  it("is taken up, and given up, at SIGHUP", async () => {
    const file = scratch({ "mailtree.conf": "" })("mailtree.conf");
    const server = await serve({ args: ["--config", file] });
    const nobody = await open(server);
    expect(await code(nobody.search(HOSTING))).toBe(0);
    for (const [value, expected] of [
      ["no", 50],
      ["yes", 0],
    ]) {
      writeFileSync(file, `[access]\nanonymous_read = ${value}\n`);
      server.process.kill("SIGHUP");
      await until(async () => (await code(nobody.search(HOSTING))) === expected, `the answer ${expected}`);
      expect(await code((await open(server, ROOT)).search(HOSTING))).toBe(0);
    }
  });
});

describe.each([JAMM, COURIER])("lookups in a domain named by $naming=", (tree) => {
  const site = sharedSite();
  let home;
  beforeAll(async () => {
    home = await tenant(site, tree);
    expect(await replace(site.root, [home.dn], "mailtreeAliasDomain", "xn--bcher-kva.example")).toBe(0);
  });

  it("find the primary's real entry under an alias domain, once", async () => {
    const nobody = await open(site.server);
    const other = "(mail=USER@xn--bcher-KVA.example)";
    for (const filter of [other, "(mail=user@bücher.example)", `(|${other}(mail=user@${home.name}))`])
      expect(await found(nobody, filter), filter).toEqual([home.user[0]]);
    expect(await found(nobody, `(${tree.naming}=xn--bcher-kva.example)`)).toEqual([home.dn]);
    expect(await found(nobody, `(&(mailtreeKind=account)(!${other}))`)).toEqual([home.boss[0]]);
    for (const filter of ["(mail=none@xn--bcher-kva.example)", "(mail=*@xn--bcher-kva.example)"])
      expect(await found(nobody, filter)).toEqual([]);
    expect(await code(nobody.search(`${tree.naming}=xn--bcher-kva.example,${HOSTING}`))).toBe(32);
  });

  it("give computed attributes only by name, and let nobody write them", async () => {
    const all = Object.keys(await read(site.root, home.user[0], "*", "+"));
    expect(all.filter((name) => name.startsWith("mailtree"))).toEqual([]);
    expect(await read(site.root, home.user[0], "mailtreekind")).toEqual({ mailtreeKind: ["account"] });
    expect(await replace(site.root, home.user, "mailtreeState", "active")).toBe(19);
  });

  it("follow the domain at once, unless the account has a value of its own", async () => {
    const nobody = await open(site.server);
    expect(await replace(site.root, home.boss, "quota", "9S")).toBe(0);
    expect(await replace(site.root, [home.dn], "mailtreeQuota", "500S")).toBe(0);
    expect(await found(nobody, "(&(mail=*)(mailtreeEffectiveQuota>=10))")).toEqual([home.user[0]]);
    expect(await replace(site.root, [home.dn], "mailtreeServices", "smtp")).toBe(0);
    expect(await found(nobody, "(mailtreeLogin=imap)")).toEqual([]);
    expect(await found(nobody, "(mailtreeLogin=smtp)")).toHaveLength(2);
    expect(await replace(site.root, [home.dn], tree.flags.active, "FALSE")).toBe(0);
    expect(await found(nobody, "(|(mailtreeLogin=*)(mailtreeState=active))")).toEqual([]);
  });
});
