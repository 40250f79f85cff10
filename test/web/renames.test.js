/** Renames on the pages, through the API and over LDAP, by each role. */
import { createHash } from "node:crypto";
import { describe, expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { account } from "../support/entries.js";
import { open } from "../support/scratch.js";
import { useBrowser } from "./browser.js";
import { addTenant, apiOf, dnOf, domainDn, LOGINS, loggedIn, PASSWORD, tenantSite } from "./site.js";

async function twoTenants(settings) {
  const site = await tenantSite({ settings });
  await addTenant(site.root, "other.test");
  return { ...site, boss: apiOf(site.web, LOGINS.postmaster) };
}

const renaming = (address, newAddress, more) => [`POST /accounts/${address}/rename`, { newAddress, ...more }];

describe.each([
  ["jamm", "on"],
  ["courier", "off"],
])("a %s postmaster, with tenant rules %s", (kind, rules) => {
  const settings = { "domains.kind": kind, "access.tenant_rules": rules };

  it("renames, is told nothing of other tenants' aliases, and can give the address out again", async () => {
    const { root, boss } = await twoTenants(settings);
    await root.ok("PUT /aliases/team@other.test", { destinations: "ann@own.test team@own.test" });
    const answers = [
      await boss.ok(...renaming("ann@own.test", "anna", { oldAddress: "none" })),
      await boss.ok("POST /aliases/team@own.test/rename", { newAddress: "crew" }),
    ];
    expect(answers).toMatchObject([{ address: "anna@own.test" }, { address: "crew@own.test" }]);
    expect(JSON.stringify(answers)).not.toContain("other.test");
    expect((await root.ok("GET /aliases/team@other.test")).destinations).toEqual([
      "anna@own.test",
      "crew@own.test",
    ]);
    expect((await boss.ok("POST /domains/own.test/accounts", { address: "ann" })).mailPath).toMatch(
      /own.test\/ann~2$/,
    );
    for (const address of ["ann", "anna"])
      await boss.ok(`PATCH /accounts/${address}@own.test`, { active: false });
  });

  it("is held to their domains, the two switches and what is the site admin's", async () => {
    const site = await twoTenants(settings);
    const { root, boss } = site;
    const refused = async (...call) => {
      const before = await site.dump();
      const { status, body } = await boss(...call);
      expect(status, body.error).toBe(403);
      expect(await site.dump()).toEqual(before);
      return body.error;
    };
    for (const domain of ["other.test", "missing.test"])
      expect(await refused(...renaming("ann@own.test", `bob@${domain}`))).toBe(
        `you do not administer ${domain}`,
      );
    await refused(...renaming("ann@own.test", "anna", { moved: true }));
    await refused("POST /domains/own.test/rename", { newName: "mine.test" });
    await root.ok("PUT /accounts/bob@own.test/postmaster", { domain: "other.test" });
    expect(await refused(...renaming("bob@own.test", "rob"))).toContain("postmaster of another domain");
    await root.ok("PUT /accounts/ann@own.test/postmaster");
    await root.ok("PATCH /domains/own.test", { editPostmasters: false });
    await refused(...renaming("ann@own.test", "anna"));
    await root.ok("PATCH /domains/own.test", { editAccounts: false });
    await refused("POST /aliases/team@own.test/rename", { newAddress: "crew" });
    await refused(...renaming("boss@own.test", "chief"));
  });

  it("moves an account between two of their domains, within what they could add there", async () => {
    const { root, boss } = await twoTenants(settings);
    await root.ok("PUT /accounts/boss@own.test/postmaster", { domain: "other.test" });
    await root.ok("PATCH /domains/other.test", { quota: "1M", editAccounts: false });
    await root.ok("PATCH /accounts/bob@own.test", { quota: "2M" });
    expect((await boss(...renaming("ann@own.test", "anna@other.test"))).status).toBe(403);
    await root.ok("PATCH /domains/other.test", { editAccounts: true });
    await boss.ok(...renaming("ann@own.test", "anna@other.test"));
    expect((await boss(...renaming("bob@own.test", "rob@other.test"))).body.error).toContain(
      "so large a quota",
    );
    expect((await boss(...renaming("boss@own.test", "chief@other.test"))).body.error).toContain(
      "move a postmaster",
    );
  });
});

it("keeps passwords, app passwords and API tokens, and ends sessions", async () => {
  const site = await twoTenants();
  const { root, boss, ldap, web } = site;
  const salted = createHash("md5").update(`ann:own.test:${PASSWORD}`).digest("hex");
  await ldap.modify(dnOf("ann@own.test"), [["replace", "userPassword", `{DIGEST-MD5}${salted}`]]);
  const { password } = await root.ok("POST /accounts/ann@own.test/app-passwords", { label: "phone" });
  await root.ok("POST /admins", { login: "agency", domains: "own.test", password: PASSWORD });
  const tokens = [];
  for (const api of [boss, apiOf(web, "agency")])
    tokens.push(apiOf(web, await api.ok("POST /me/tokens", { label: "x" })));
  const session = await loggedIn(web, LOGINS.postmaster);

  await tokens[0].ok(...renaming("boss@own.test", "chief"));
  expect(await session.isIn()).toBe(false);
  await root.ok("POST /domains/own.test/rename", { newName: "new.test" });
  for (const api of tokens) await api.ok("PATCH /accounts/bob@new.test", { name: "Bob" });
  await root.ok("DELETE /domains/new.test/alias-domains/own.test");
  await root.ok(...renaming("ann@new.test", "anna@other.test"));
  for (const one of [password, PASSWORD]) expect(await site.binds("anna@other.test", one)).toBe(true);
  expect(await site.binds("anna@other.test", "another")).toBe(false);

  await addTenant(root, "own.test");
  for (const api of tokens) expect((await api("GET /accounts/bob@own.test")).status).toBe(403);
  expect((await tokens[0].ok("GET /me")).login).toBe("chief@new.test");
});

describe("over LDAP", () => {
  it("a rename is refused, for the root too, and a new DN alone is not", async () => {
    const site = await twoTenants();
    const { ldap } = site;
    const before = await site.dump();
    const results = [
      await ldap.rename(dnOf("ann@own.test"), "mail=anna@own.test"),
      await ldap.rename(dnOf("team@own.test"), "mail=crew@own.test"),
      await ldap.rename(dnOf("ann@own.test"), "mail=ann@own.test", { newSuperior: domainDn("other.test") }),
      await ldap.rename(domainDn("own.test"), "jvd=new.test"),
      await ldap.rename(dnOf("boss@own.test"), "cn=Boss", { deleteOldRdn: false }),
      await ldap.modify(dnOf("ann@own.test"), [["replace", "mail", ["anna@own.test", "ann@own.test"]]]),
    ];
    expect(results.map(({ code }) => code)).toEqual(results.map(() => 53));
    expect(await site.dump()).toEqual(before);
    expect((await ldap.modify(dnOf("ann@own.test"), [["add", "mail", "more@own.test"]])).code).toBe(0);
    expect((await ldap.rename(dnOf("ann@own.test"), "cn=Ann", { deleteOldRdn: false })).code).toBe(0);
    expect((await site.root.ok(...renaming("ann@own.test", "anna"))).dn).toBe(
      `cn=Ann,${domainDn("own.test")}`,
    );
  });

  it("nobody gets a renamed account's folder, and a postmaster cannot free it or forge a former name", async () => {
    const site = await twoTenants();
    const { mailPath } = await site.root.ok(...renaming("ann@own.test", "anna", { oldAddress: "none" }));
    const homeDirectory = mailPath.replace("/own.test/ann", "");
    const boss = await open(site, { dn: dnOf(LOGINS.postmaster), password: PASSWORD });
    const code = async (request) => (await request).code;
    for (const client of [site.ldap, boss])
      expect(await code(client.add(...account("ann@own.test", { homeDirectory })))).toBe(19);
    const anna = dnOf("anna@own.test");
    expect([
      await code(boss.delete(anna)),
      await code(boss.modify(anna, [["replace", "mailbox", "own.test/anna/"]])),
      await code(boss.modify(anna, [["delete", "mailtreeFormerName", []]])),
      await code(boss.modify(anna, [["add", "mailtreeFormerDn", dnOf("boss@other.test")]])),
    ]).toEqual([50, 50, 50, 50]);
    expect(
      await code(boss.add(...account("ann@own.test", { homeDirectory, mailbox: "own.test/ann~2/" }))),
    ).toBe(0);
  });

  it("a postmaster gets no folder with a number that is in use, and none with a purged account's mail", async () => {
    const site = await twoTenants({ "storage.base": "/nonexistent/mail" });
    await site.root.ok(...renaming("ann@own.test", "anna@other.test", { oldAddress: "none" }));
    await site.root.ok("DELETE /accounts/anna@other.test?force=true");
    await site.root.ok("POST /purge", {});
    await site.root.ok("POST /domains/other.test/accounts", { address: "cy", mailPath: "own.test/ann~5" });
    const boss = await open(site, { dn: dnOf(LOGINS.postmaster), password: PASSWORD });
    for (const [mailbox, message] of [
      ["own.test/ann/", "an earlier owner"],
      ["own.test/ann~5/", "another account"],
    ]) {
      const result = await boss.add(
        ...account("ann@own.test", { homeDirectory: "/nonexistent/mail", mailbox }),
      );
      expect(result).toMatchObject({ code: 19, message: expect.stringContaining(message) });
    }
    const { mailPath } = await site.boss.ok("POST /domains/own.test/accounts", { address: "ann" });
    expect(mailPath).toBe("/nonexistent/mail/own.test/ann~2");
  });
});

it("an LDAP connection of the renamed account is not that of the address's next owner", async () => {
  const site = await tenantSite();
  const ann = await open(site, { dn: dnOf("ann@own.test"), password: PASSWORD });
  await site.root.ok(...renaming("ann@own.test", "anna", { oldAddress: "none" }));
  await site.root.ok("POST /domains/own.test/accounts", { address: "ann" });
  expect((await ann.modify(dnOf("ann@own.test"), [["replace", "userPassword", "taken over"]])).code).toBe(50);
});

it("a move to another tenant ends a recovery address that the old one's postmaster set", async () => {
  const { root, boss } = await twoTenants();
  await boss.ok("PATCH /accounts/ann@own.test", { recovery: "boss@far.test" });
  await root.ok("PATCH /accounts/bob@own.test", { recovery: "bob@far.test" });
  const recoveries = [];
  for (const local of ["ann", "bob"]) {
    await root.ok(...renaming(`${local}@own.test`, `new-${local}@other.test`));
    recoveries.push((await root.ok(`GET /accounts/new-${local}@other.test`)).recovery);
  }
  expect(recoveries).toEqual(["", "bob@far.test"]);
});

it("leaves a large domain to the command, for an undo too, which is no postmaster's", async () => {
  const { root, web } = await tenantSite();
  await root.ok("POST /domains/own.test/rename", { newName: "old.test" });
  await root.ok("POST /domains/old.test/rename", { newName: "own.test" });
  const undo = `POST /audit/${(await root.ok("GET /audit")).items[0].id}/undo`;
  expect((await apiOf(web, LOGINS.postmaster)(undo, {})).body.error).toContain("only the site admin may");
  const aliasesOf = (local) => Array.from({ length: 100 }, (_, index) => `${local}-${index}`).join(" ");
  for (const batch of "abcde") {
    const rows = [..."0123456789"]
      .map((digit) => batch + digit)
      .map((one) => `${one}@own.test,${aliasesOf(one)}`);
    await root.ok("POST /import", { file: `address,aliases\n${rows.join("\n")}\n` });
  }
  const { body } = await root("POST /domains/own.test/rename", { newName: "new.test" });
  expect(body.error).toContain('use the command "mailtree domain rename"');
  expect((await root(undo, {})).body.error).toContain('use the command "mailtree domain rename"');
});

describeWith(["chromium"], "in a browser", () => {
  const visit = useBrowser();

  it("a postmaster renames an account and an alias, and the site admin a domain", async () => {
    const site = await tenantSite();
    const boss = await visit(site, LOGINS.postmaster);
    await boss.page.goto("/accounts/ann@own.test");
    await boss.follow("Rename…");
    const relocated = boss.page.getByRole("radio", { name: "Reject its mail" });
    await relocated.check();
    await boss.submit("Rename the account", { "New address": "bob@own.test" });
    expect(await boss.text("[role=alert]")).toContain("bob@own.test is an account already");
    expect(await relocated.isChecked()).toBe(true);
    await boss.submit("Rename the account", { "New address": "anna@own.test" });
    expect(await boss.text("body")).toContain("Renamed ann@own.test to anna@own.test");
    expect((await site.root.ok("GET /relocated/ann@own.test")).newAddress).toBe("anna@own.test");

    await boss.page.goto("/aliases/team@own.test");
    await boss.follow("Rename…");
    await boss.submit("Rename the alias", { "New address": "crew" });
    expect(await boss.text("h1")).toContain("crew@own.test");

    const root = await visit(site, "root");
    await root.page.goto("/domains/own.test/settings");
    await root.follow("Rename…");
    await root.submit("Rename the domain", { "New name": "new.test" });
    expect(await root.text()).toContain("anna@new.test");
  });

  it("a user has no such page", async () => {
    const user = await visit(await tenantSite(), LOGINS.user);
    expect(await user.text()).not.toContain("Rename");
    expect((await user.page.goto("/accounts/ann@own.test/rename")).status()).toBe(403);
  });
});
