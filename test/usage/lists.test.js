/** Sorted and narrowed lists, in the API and in a browser. */
import { expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { account, addAll } from "../support/entries.js";
import { useBrowser } from "../web/browser.js";
import { addTenant, apiOf, LOGINS, loggedIn, tenantSite } from "../web/site.js";
import { backdate, PATIENT, report } from "./site.js";

const LONG = "a.rather.long.name.of.someone@own.test";
const addressesIn = ({ items }) => items.map(({ address }) => address);

async function usedSite() {
  const site = await tenantSite();
  await addTenant(site.root, "other.test", "private");
  await site.root.ok("PATCH /domains/own.test", { quota: "1000k" });
  await site.root.ok("PATCH /domains/other.test", { quota: "1000k" });
  await site.root.ok("POST /domains/own.test/accounts", { address: LONG });
  const sizes = { "ann@own.test": [950, 40], "bob@own.test": [100], "ann@other.test": [2000] };
  await site.root.ok("POST /usage", { file: report(sizes) });
  await backdate(site.data, { "bob@own.test": { lastLogin: 200 }, "bob@other.test": { lastLogin: 300 } });
  return site;
}

it("shows a tenant the figures of their own domain only, and lets only the site admin import", async () => {
  const site = await usedSite();
  const [boss, ann] = [apiOf(site.web, LOGINS.postmaster), apiOf(site.web, LOGINS.user)];
  for (const [query, own, all] of [
    ["over=90%25&sort=percent", ["ann@own.test"], ["ann@other.test", "ann@own.test"]],
    ["idle=180d&sort=login", ["bob@own.test"], ["bob@other.test", "bob@own.test"]],
    ["name=privateann", [], ["ann@other.test"]],
  ]) {
    expect(await boss.ok(`GET /addresses?${query}`)).toMatchObject({
      total: own.length,
      items: own.map((address) => ({ address })),
    });
    expect(addressesIn(await site.root.ok(`GET /addresses?${query}`))).toEqual(all);
    expect((await boss(`GET /domains/other.test/addresses?${query}`)).status).toBe(403);
    expect((await ann(`GET /addresses?${query}`)).status).toBe(403);
  }
  const domains = async (api) =>
    (await api.ok("GET /domains?sort=used")).items.map(({ domain, usedBytes }) => [domain, usedBytes / 1024]);
  expect(await domains(site.root)).toEqual([
    ["other.test", 2000],
    ["own.test", 1050],
  ]);
  expect(await domains(boss)).toEqual([["own.test", 1050]]);
  expect((await boss("POST /usage", { file: report({ "ann@own.test": [1] }) })).status).toBe(403);
  expect((await (await loggedIn(site.web, LOGINS.postmaster)).get("/usage")).status).toBe(403);
  expect(await ann.ok("GET /accounts/ann@own.test")).toMatchObject({ usedBytes: 972_800, usedMessages: 40 });
  expect(await site.root("GET /addresses?idle=soon")).toMatchObject({ status: 400, body: { field: "idle" } });
  expect(await site.root("POST /usage", { file: "[1" })).toMatchObject({
    status: 400,
    body: { field: "file" },
  });
});

it("follows a change of the domain, and an expiry that passes", async () => {
  const { root } = await usedSite();
  const found = async (query) => addressesIn(await root.ok(`GET /domains/own.test/addresses?${query}`));
  expect([await found("over=90"), await found("state=inactive")]).toEqual([["ann@own.test"], []]);
  await root.ok("PATCH /domains/own.test", { quota: "100k" });
  expect(await found("over=90")).toEqual(["ann@own.test", "bob@own.test"]);
  await root.ok("PATCH /accounts/bob@own.test", {
    expires: new Date(Date.now() + 2000).toISOString().replace(/\.\d+/, ""),
  });
  await expect.poll(() => found("state=inactive"), PATIENT).toEqual(["bob@own.test"]);
  expect((await root.ok("GET /addresses?state=inactive")).items).toMatchObject([{ expired: true }]);
});

it("pages through every order, forwards and back, with each address once", async () => {
  const site = await tenantSite();
  const users = Array.from({ length: 70 }, (_, index) => `u${(index * 37) % 70}@own.test`);
  await addAll(
    site.ldap,
    users.map((address) => account(address, { quota: "3000000S" })),
  );
  await site.root.ok("POST /usage", {
    file: report(Object.fromEntries(users.slice(9).map((address, index) => [address, [index % 7]]))),
  });
  for (const order of ["reverse=yes", "sort=used", "sort=percent&reverse=yes"]) {
    const get = (more) => site.root.ok(`GET /addresses?${order}&${new URLSearchParams(more)}`);
    const whole = await get({ limit: 0 });
    const pages = [await get({ limit: 8 })];
    while (pages.at(-1).next) pages.push(await get({ limit: 8, after: pages.at(-1).next }));
    expect(pages.flatMap(addressesIn), order).toEqual(addressesIn(whole));
    for (const [index, { previous }] of pages.slice(1).entries())
      expect(addressesIn(await get({ limit: 8, before: previous }))).toEqual(addressesIn(pages[index]));
    const sizes = whole.items.slice(0, 61).map(({ usedBytes }) => usedBytes);
    if (order === "reverse=yes") expect(addressesIn(whole)).toEqual(addressesIn(whole).sort().reverse());
    else
      expect(sizes).toEqual(
        sizes.toSorted((left, right) => (order === "sort=used" ? right - left : left - right)),
      );
  }
});

describeWith("chromium", "in a browser", () => {
  const visit = useBrowser();
  const shown = ({ page }) => page.locator("tbody td:first-child > a").allInnerTexts();

  it("a postmaster sorts and narrows the list, on a phone too, and the site admin imports a report", async () => {
    const site = await usedSite();
    const boss = await visit(site, LOGINS.postmaster, { viewport: { width: 1280, height: 800 } });
    const { page } = boss;
    await page.goto("/domains/own.test");
    expect(
      await page.getByRole("link", { name: LONG }).evaluate((link) => link.getBoundingClientRect().height),
    ).toBeLessThan(30);
    await boss.follow("Usage");
    expect((await shown(boss)).slice(0, 2)).toEqual(["ann@own.test", "bob@own.test"]);
    expect(await boss.text("tbody tr")).toMatch(
      /950k of 1000k\s+95%\s+40 messages · (just now|1 minute ago)/,
    );
    await boss.follow("Usage");
    expect((await shown(boss)).slice(0, 2)).toEqual(["bob@own.test", "ann@own.test"]);

    await page.setViewportSize({ width: 390, height: 800 });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
    await page.getByRole("combobox", { name: "Idle for" }).selectOption("180d");
    await boss.submit("Search");
    expect(await shown(boss)).toEqual(["bob@own.test"]);
    expect(await boss.text("tbody")).toContain("6 months ago");

    const root = await visit(site, "root");
    await root.page.goto("/addresses");
    await root.follow("Import usage");
    const buffer = Buffer.from(report({ [LONG]: [3000] }));
    await root.page
      .getByLabel("Dovecot’s report")
      .setInputFiles({ name: "usage.json", mimeType: "application/json", buffer });
    await root.submit("Import");
    expect(await root.text()).toContain("Recorded the usage of 1 account");
    await root.page.getByRole("combobox", { name: "Usage" }).selectOption("100%");
    await root.submit("Search");
    expect(await shown(root)).toEqual([LONG, "ann@other.test"]);
  });
});
