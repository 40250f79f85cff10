/** A domain's caps, backup MX, alias domains with addresses of their own, and the account postmaster@. */
import { existsSync, mkdirSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { apiOf, emptySite } from "../web/site.js";
import { KINDS, newSite, smallSite } from "./site.js";

const DEFAULTS = ["abuse@b.test", "postmaster@b.test"];

describe("caps", () => {
  it("count every alias and the catch-all, but no forwarding", async () => {
    const site = await smallSite();
    await site.do("domain set a.test --max-aliases 3", "alias add @a.test ann@a.test");
    await site.refuses("alias add x@a.test ann@a.test", /limit of 3 aliases; .*--max-aliases N/);
    await site.refuses(
      ["import", site.write("more.csv", "address,goto\nx@a.test,ann@a.test\n")],
      "limit of 3 aliases",
    );
    await site.do("alias add @a.test bob@a.test", "user forward ann@a.test ann@elsewhere.test");
    await site.do("domain set a.test --max-aliases -1");
    expect(site.told).toContain("holds 3 aliases already");
    await site.refuses("alias add x@a.test ann@a.test", "may have no new aliases");
    await site.do("user add abuse@a.test --generate", "user delete abuse@a.test");
    expect(await site.addresses("list aliases a.test")).toContain("abuse@a.test");
  });

  it("refuse a quota that is unlimited or too large, and leave what the domain has", async () => {
    const site = await smallSite();
    await site.do("user set ann@a.test --quota 5G", "domain set a.test --max-quota 1G");
    expect(site.told).toContain(
      "2 of the accounts of a.test have a quota that is unlimited or above the cap",
    );
    for (const line of [
      "user add c@a.test --generate",
      "user add c@a.test --generate --quota 2G",
      "user set ann@a.test --quota 6G",
    ])
      await site.refuses(line, "needs a quota of at most 1G");
    await site.do("user set bob@a.test --name Bob", "user set ann@a.test --quota 4G");
    await site.do("domain set a.test --quota 1G", "user add c@a.test --generate");
  });

  it("hold for the sum of the quotas, in an import and a restore too", async () => {
    const site = await smallSite();
    await site.do("domain set a.test --quota 1G --max-storage 3G");
    await site.refuses("user set ann@a.test --quota 3G", "within the 2G that is left");
    await site.refuses("user set ann@a.test --quota 0", "may add up to 3G");
    const file = site.write("two.csv", "address,password\nc@a.test,c-secret-1\nd@a.test,d-secret-1\n");
    await site.refuses(["import", file], "may add up to 3G");
    await site.do("user delete bob@a.test", "user set ann@a.test --quota 3G");
    await site.refuses("user restore bob@a.test", "may add up to 3G");
    expect(await site.text("domain info a.test")).toMatch(/Storage +3G of at most 3G/);
    await site.do("domain set a.test --max-storage 0", "user restore bob@a.test");
  });
});

describe.each(KINDS)("in a %s domain", (kind) => {
  it("a backup MX has no postmaster@ and abuse@ until it is switched off", async () => {
    const site = await smallSite(kind);
    expect(await site.do("domain add b.test --backup-mx yes")).toMatchObject({ backupMx: true, aliases: 0 });
    expect(site.told).toContain("relay_domains");
    await site.do("postmaster add ann@a.test --domain b.test", "domain set b.test --backup-mx no");
    expect(await site.addresses("list aliases b.test")).toEqual(DEFAULTS);
    await site.do("alias add abuse@b.test ann@a.test", "user add c@b.test --generate");
    expect((await site.do("domain set b.test --backup-mx yes")).postmasters).toEqual(["ann@a.test"]);
    expect(site.told).toContain("holds 1 account, whose mail is now relayed too");
    expect(await site.addresses("list aliases b.test")).toEqual(["abuse@b.test"]);
  });

  it("an alias domain gets addresses of its own, and can be set free", async () => {
    const site = await smallSite(kind);
    await site.do("alias-domain add b.test a.test");
    await site.refuses("domain add b.test", "is an alias domain of a.test already");
    expect(await site.do("domain add b.test --alias-of a.test")).toMatchObject({
      aliasOf: "a.test",
      aliases: 0,
    });
    await site.do("user add bob@b.test --generate");
    expect((await site.do("user info bob@b.test")).address).toBe("bob@b.test");
    expect((await site.do("user info ann@b.test")).address).toBe("ann@a.test");
    await site.refuses("domain add c.test --alias-of b.test", "b.test is an alias domain itself");
    await site.refuses("domain add c.test --alias-of missing.test", "there is no domain missing.test");
    expect((await site.do("domain set b.test --alias-of none")).aliasOf).toBeNull();
    expect(await site.addresses("list aliases b.test")).toEqual(DEFAULTS);
    expect((await site.do("domain set b.test --alias-of a.test")).aliases).toBe(0);
  });

  it("domains.postmaster_account makes postmaster@ an account", async () => {
    const settings = { "domains.kind": kind, "domains.postmaster_account": "yes" };
    const site = newSite(settings);
    expect(await site.text("domain add a.test")).toMatch(/Password of postmaster@a\.test: \S{8,}/);
    expect(await site.addresses("list users a.test")).toEqual(["postmaster@a.test"]);
    expect(existsSync(`${site.root}/a.test/postmaster/cur`)).toBe(true);
    expect(await site.do("domain add b.test --backup-mx yes")).not.toHaveProperty("password");

    mkdirSync(`${site.root}/c.test/postmaster/cur`, { recursive: true });
    await site.refuses("domain add c.test", "--set domains.postmaster_account=no");
    await site.do("domain add c.test --set domains.postmaster_account=no");
    await site.do("user add postmaster@c.test --adopt --generate");

    const { root, web } = await emptySite({ settings });
    const { password } = await root.ok("POST /domains", { domain: "a.test" });
    expect((await apiOf(web, { login: "postmaster@a.test", password }).ok("GET /me")).kind).toBe("account");
    expect(await root.ok("GET /domains/a.test")).not.toHaveProperty("password");
  });
});

it("--inactive-to-catch-all gives an inactive account's mail to the catch-all", async () => {
  const site = await smallSite();
  await site.do("alias add @a.test ann@a.test", "user set bob@a.test --active no");
  expect(await site.text("trace bob@a.test")).not.toContain("ann@a.test");
  expect((await site.do("domain set a.test --inactive-to-catch-all yes")).inactiveToCatchAll).toBe(true);
  expect(await site.text("trace bob@a.test")).toContain("ann@a.test");
});
