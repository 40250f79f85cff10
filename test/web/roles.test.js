import { TOTP } from "otpauth";
import { expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { found } from "../support/entries.js";
import { useBrowser } from "./browser.js";
import { apiOf, dnOf, domainDn, LOGINS, PASSWORD, tenantSite } from "./site.js";

describeWith("chromium", "in a browser", () => {
  const visit = useBrowser();

  it("the site admin adds a domain, sets it up, deletes it and restores it", async () => {
    const site = await tenantSite();
    const root = await visit(site, "root");
    const dn = domainDn("new.test");
    await root.follow("Add a domain");
    await root.submit("Add the domain", { Name: "new.test", "Quota for each account": "2G" });
    await root.follow("Add an account");
    await root.submit("Add the account", { Address: "eve", Name: "Eve" });
    expect(await site.binds("eve@new.test", await root.secret())).toBe(true);

    await root.page.goto("/domains/new.test/settings");
    await root.submit("Save", { "Can edit accounts": false, "Appoint postmasters": true });
    expect([await site.values(dn, "editAccounts"), await site.values(dn, "editPostmasters")]).toEqual([
      ["FALSE"],
      ["TRUE"],
    ]);
    await root.submit("Save", { Quota: "1G", POP3: false, Transport: "smtp:[mx.new.test]" });
    expect(await site.values(dn, "postfixTransport")).toEqual(["smtp:[mx.new.test]"]);
    expect(await site.root.ok("GET /accounts/eve@new.test")).toMatchObject({
      quota: 2 ** 30,
      services: ["imap", "smtp", "sieve"],
    });
    await root.submit("Add the alias domain", { "Another name": "also.test" });
    expect(await found(site.ldap, "(mail=eve@also.test)")).toHaveLength(1);
    await root.page.getByRole("checkbox", { name: "Active", exact: true }).uncheck();
    await root.submit("Save");
    expect(await site.values(dn, "accountActive")).toEqual(["FALSE"]);

    await root.submit("Delete the domain…");
    expect(await site.values(dn, "delete")).toEqual(["FALSE"]);
    await root.submit("Delete the domain");
    expect(await site.values(dn, "delete")).toEqual(["TRUE"]);
    await root.submit("Restore the domain");
    expect(await site.values(dn, "delete")).toEqual(["FALSE"]);

    await root.follow("Domains");
    await root.submit("Search", { "Search domains": "also" });
    expect(await root.text("tbody")).toMatch(/^new\.test\nalso also\.test\s+\w+\s+1\s+2\s+1G\s*$/);
    await root.follow("History");
    expect(await root.text("tbody")).toContain("stopped postmasters from editing accounts");
    await root.follow("Mail programs");
    expect(await root.text()).toContain(`server_host = ${site.url}`);
  });

  it("a postmaster manages accounts, aliases, the catch-all, relocated users and postmasters", async () => {
    const site = await tenantSite();
    const boss = await visit(site, LOGINS.postmaster);
    await boss.follow("Add an account");
    await boss.submit("Add the account", { Address: "cat", Password: "cat's own words" });
    expect(await site.binds("cat@own.test", "cat's own words")).toBe(true);
    await boss.follow("Postmaster role");
    await boss.submit("Make postmaster");
    expect(await site.values(`cn=postmaster,${domainDn("own.test")}`, "roleOccupant")).toContain(
      dnOf("cat@own.test"),
    );
    await boss.follow("cat@own.test");
    await boss.submit("Save", { Active: false });
    expect(await site.binds("cat@own.test", "cat's own words")).toBe(false);

    for (const [Address, Destinations] of [
      ["sales", "bob@own.test, out@elsewhere.test"],
      ["@", "ann@own.test"],
    ]) {
      await boss.follow("own.test");
      await boss.follow("Add an alias");
      await boss.submit("Add the alias", { Address, Destinations });
      expect(await site.values(dnOf(`${Address.replace("@", "")}@own.test`), "maildrop")).toEqual(
        Destinations.split(", "),
      );
    }
    await boss.follow("own.test");
    await boss.follow("Relocate");
    await boss.submit("Relocate", { Address: "gone", "New address": "gone@elsewhere.test" });
    expect(await site.values(dnOf("gone@own.test"), "mailtreeRelocatedTo")).toEqual(["gone@elsewhere.test"]);

    await boss.page.goto("/accounts/bob@own.test");
    await boss.submit("Delete the account…");
    await boss.submit("Delete the account");
    expect(await site.values(dnOf("bob@own.test"), "delete")).toEqual(["TRUE"]);
    expect(await site.values(dnOf("sales@own.test"), "maildrop")).toEqual(["out@elsewhere.test"]);
    await boss.submit("Restore the account");
    expect(await site.binds("bob@own.test", PASSWORD)).toBe(true);

    await boss.follow("Trace");
    await boss.submit("Trace", { Address: "nobody@own.test" });
    expect(await boss.text(".route")).toMatch(
      /nobody@own.test.*@own.test.*catch-all.*ann@own.test.*delivered/s,
    );
  });

  it("a postmaster who may not edit accounts still resets a password", async () => {
    const site = await tenantSite();
    await site.root.ok("PATCH /domains/own.test", { editAccounts: false, editPostmasters: false });
    const boss = await visit(site, LOGINS.postmaster);
    expect(await boss.text()).not.toContain("Add an account");
    await boss.follow("own.test");
    expect(await boss.text()).not.toContain("Add an account");
    await boss.follow("ann@own.test");
    expect(await boss.page.locator("main button").allInnerTexts()).toEqual(["Reset the password"]);
    await boss.submit("Reset the password", { "New password": "a fresh start" });
    expect([
      await site.binds("ann@own.test", "a fresh start"),
      await site.binds("ann@own.test", PASSWORD),
    ]).toEqual([true, false]);
  });

  it("a user changes the password, and manages forwarding and app passwords", async () => {
    const site = await tenantSite();
    const ann = await visit(site, LOGINS.user);
    await ann.submit("Save", { "Forward to": "ann@elsewhere.test" });
    expect((await site.values(dnOf(LOGINS.user), "mailtreeForward")).sort()).toEqual([
      "ann@elsewhere.test",
      "ann@own.test",
    ]);
    await ann.submit("Save", { "Forward to": "" });
    expect(await site.values(dnOf(LOGINS.user), "mailtreeForward")).toEqual([]);

    await ann.follow("App passwords");
    await ann.submit("Make an app password", { "What it is for": "Phone", "Your password": PASSWORD });
    const secret = await ann.secret();
    expect(await site.binds(LOGINS.user, secret)).toBe(true);
    await ann.follow("Continue");
    await ann.submit("Revoke Phone");
    await ann.submit("Revoke");
    expect(await site.binds(LOGINS.user, secret)).toBe(false);

    await ann.follow("My mail");
    await ann.follow("Change password");
    await ann.submit("Change the password", {
      "Present password": PASSWORD,
      "New password": "grüne Äpfel",
      "New password again": "grüne Äpfel",
    });
    expect(await ann.text(".notice")).toContain("Changed your password");
    expect(await site.binds(LOGINS.user, "grüne Äpfel")).toBe(true);
  });

  it("an alias edits its destinations, by commas or by lines", async () => {
    const site = await tenantSite();
    const team = await visit(site, LOGINS.alias);
    await team.submit("Save", { "Send mail to": "bob@own.test, x@elsewhere.test\n\ny@elsewhere.test\n" });
    expect(await site.values(dnOf(LOGINS.alias), "maildrop")).toEqual([
      "bob@own.test",
      "x@elsewhere.test",
      "y@elsewhere.test",
    ]);
  });

  it("a refusal stands beside its field, which keeps the input and gets the focus", async () => {
    const boss = await visit(await tenantSite(), LOGINS.postmaster);
    await boss.follow("Add an account");
    await boss.submit("Add the account", { Address: "ann", Name: "Another Ann" });
    expect(await boss.text(".field:has([name=address][aria-invalid]:focus) .error")).toContain(
      "ann@own.test",
    );
    expect(await boss.page.getByLabel("Name").inputValue()).toBe("Another Ann");
    await boss.submit("Add the account", { Address: "ann2", Password: "short" });
    expect(await boss.text(".field:has([name=password]) .error")).toContain("8 characters");
  });

  it("the keyboard alone logs in and reaches the content", async () => {
    const { page } = await visit(await tenantSite());
    await page.locator("[name=login]:focus").waitFor();
    await page.keyboard.type(LOGINS.postmaster);
    await page.keyboard.press("Tab");
    await Promise.all([page.waitForURL("/overview"), page.keyboard.type(`${PASSWORD}\n`)]);
    for (const key of ["Tab", "Enter", "Tab"]) await page.keyboard.press(key);
    expect(await page.locator(":focus").innerText()).toBe("Add an account");
  });

  it("a user sets up one-time codes, logs in with a recovery code, and makes an API token", async () => {
    const site = await tenantSite();
    const ann = await visit(site, LOGINS.user);
    await ann.follow("Security");
    await ann.follow("Set up one-time codes");
    expect(await ann.page.getByRole("img", { name: "The key as a QR code" }).count()).toBe(1);
    const code = new TOTP({ secret: await ann.text("pre") }).generate();
    await ann.submit("Switch on", { "The code that the app shows": code, "Present password": PASSWORD });
    const [recovery] = (await ann.secret()).split("\n");
    await ann.submit("Log out");
    await ann.logIn(LOGINS.user);
    await ann.submit("Log in", { "One-time code": recovery });
    await ann.follow("Security");
    expect(await ann.text()).toContain("Recovery codes left: 7");
    await ann.submit("Make a token", { "What it is for": "script", "Your password": PASSWORD }, "API tokens");
    expect(await apiOf(site.web, { token: await ann.secret() }).ok("GET /me")).toMatchObject({
      login: LOGINS.user,
    });
    expect(await site.binds(LOGINS.user, PASSWORD)).toBe(true);
  });
});
