import { mkdirSync } from "node:fs";
import { join } from "node:path";
import axe from "axe-core";
import { expect, it } from "vitest";
import { PAGES } from "../../dist/web/pages/all.js";
import { describeWith } from "../peers/installed.js";
import { useBrowser } from "./browser.js";
import { addTenant, apiOf, dnOf, emptySite, LOGINS, tenantSite } from "./site.js";

const MARKUP = `"><b id="loose">x</b>&amp;'`;

const LOOKS = {
  wide: { viewport: { width: 1200, height: 700 }, colorScheme: "light" },
  narrow: { viewport: { width: 360, height: 700 }, colorScheme: "dark" },
};

const PATHS = Object.keys(PAGES).map((path) =>
  path
    .replace(":domain", "own.test")
    .replace("accounts/:address", "accounts/ann@own.test")
    .replace("aliases/:address", "aliases/team@own.test")
    .replace(":address", "old@own.test")
    .replace(":login", "agency@elsewhere.test")
    .replace(":client", "postfix"),
);

async function richSite(text) {
  const site = await tenantSite();
  const { root } = site;
  await addTenant(root, "a-tenant-with-a-rather-long-name.example.test");
  await root.ok("PATCH /domains/own.test", { note: text, quota: "2G" });
  await root.ok("POST /domains/own.test/alias-domains", { name: "also.test" });
  await root.ok("PATCH /accounts/ann@own.test", { name: text, note: text });
  await root.ok("PUT /accounts/ann@own.test/forwarding", {
    destinations: ["ann@elsewhere.test"],
    keepCopy: true,
  });
  await root.ok("PUT /aliases/team@own.test", {
    destinations: ["ann@own.test", "bob@own.test", "boss@own.test"],
  });
  await root.ok("PATCH /accounts/bob@own.test", { active: false });
  await apiOf(site.web, LOGINS.user).ok("POST /accounts/ann@own.test/app-passwords", { label: "Phone" });
  await root.ok("POST /usage", { file: '[{"username":"ann@own.test","type":"STORAGE","value":"2000000"}]' });
  await root.ok("PATCH /accounts/ann@own.test", {
    expires: new Date(Date.now() + 7 * 86_400_000).toISOString().slice(0, 10),
  });
  await root.ok("POST /me/tokens", { label: text });
  await root.ok("POST /admins", { login: "agency@elsewhere.test", domains: "own.test" });
  await root.ok("POST /admins", { login: "<b>chief</b>", domains: "all" });
  await root.ok("PATCH /domains/own.test", { maxAliases: 20, maxQuota: "5G", maxStorage: "50G" });
  return site;
}

/** Calls `inspect` with a name on every page, and on each other state that a page can be in. */
async function tour(visit, site, options, inspect) {
  const root = await visit(site, undefined, options);
  await inspect(root.page, "login");
  await root.logIn("root", "wrong");
  await inspect(root.page, "login-refused");
  await root.logIn("root");
  const [{ id }] = (await site.root.ok("GET /audit")).items;
  for (const path of [
    ...PATHS.map((one) => one.replace(":id", id)),
    "/trace?address=team@also.test",
    "/nowhere",
  ]) {
    expect((await root.page.goto(path)).status(), path).toBe(path === "/nowhere" ? 404 : 200);
    await inspect(root.page, path.slice(1).replace(/\W+/g, "-"));
  }
  const menu = root.page.getByRole("button", { name: "Menu" });
  if (await menu.isVisible()) {
    await menu.click();
    await inspect(root.page, "menu");
  }
  await root.page.goto("/accounts/ann@own.test");
  await root.submit("Save", { Quota: MARKUP });
  await inspect(root.page, "refused");
  await root.page.goto("/accounts/ann@own.test");
  await root.submit("Delete the account…");
  await inspect(root.page, "question");
  await root.page.goto("/accounts/bob@own.test");
  await root.submit("Reset the password");
  await inspect(root.page, "secret");
  for (const [role, login] of Object.entries(LOGINS))
    await inspect((await visit(site, login, options)).page, role);
  await inspect((await visit(await emptySite(), "root", options)).page, "empty");
}

describeWith("chromium", "every page", () => {
  const visit = useBrowser();

  // With SCREENSHOTS=FOLDER, this also saves a picture of each.
  it.each(Object.keys(LOOKS))("is accessible, and fits a %s screen", { timeout: 180_000 }, async (look) => {
    await tour(visit, await richSite("Head office"), LOOKS[look], async (page, name) => {
      await page.evaluate(axe.source);
      const { violations } = await page.evaluate(() => globalThis.axe.run());
      expect
        .soft(
          violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
          name,
        )
        .toEqual([]);
      expect
        .soft(await page.evaluate(() => document.documentElement.scrollWidth), name)
        .toBe(LOOKS[look].viewport.width);
      const folder = process.env.SCREENSHOTS;
      if (!folder) return;
      mkdirSync(folder, { recursive: true });
      await page.screenshot({ path: join(folder, `${look}-${name}.png`), fullPage: true, caret: "initial" });
    });
  });

  it("shows markup in names, notes and destinations as text", { timeout: 180_000 }, async () => {
    const site = await richSite(MARKUP);
    expect(await site.ldap.modify(dnOf(LOGINS.alias), [["add", "maildrop", MARKUP]])).toMatchObject({
      code: 0,
    });
    const showing = [];
    await tour(visit, site, {}, async (page, name) => {
      expect(await page.locator("#loose").count(), name).toBe(0);
      const typed = await page.locator("main input").evaluateAll((all) => all.map(({ value }) => value));
      if (typed.includes(MARKUP) || (await page.locator("main").innerText()).includes(MARKUP))
        showing.push(name);
    });
    expect(showing).toEqual(
      expect.arrayContaining(["domains", "addresses", "audit", "security", "user", "accounts-ann-own-test"]),
    );
  });
});
