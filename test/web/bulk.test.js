/** Imports, exports and selected rows, in a browser. */
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { useBrowser } from "./browser.js";
import { LOGINS, tenantSite } from "./site.js";

async function download({ page }, name) {
  const [file] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name, exact: true }).click(),
  ]);
  return readFileSync(await file.path(), "utf8");
}

function upload({ page }, text) {
  return page
    .getByLabel("CSV file")
    .setInputFiles({ name: "staff.csv", mimeType: "text/csv", buffer: Buffer.from(text) });
}

describeWith("chromium", "in a browser", () => {
  const visit = useBrowser();

  it("a postmaster exports, edits, previews and imports, and downloads the passwords", async () => {
    const site = await tenantSite();
    const boss = await visit(site, LOGINS.postmaster);
    await boss.page.goto("/domains/own.test");
    const edited = `${(await download(boss, "Export")).replace(",ann,", ",<b>Zoë</b>,")}cy@own.test,account,yes\n`;
    const preview = async (text) => {
      await upload(boss, text);
      await boss.page.getByLabel("Make up passwords").check();
      await boss.submit("Preview", { "Change the addresses that exist": true });
    };
    await boss.follow("Import");
    await preview(`${edited}cy@other.test,account,yes\n`);
    expect(await boss.text(".lead")).toContain("1 to be refused, 1 to add, 1 to change, 5 unchanged");
    expect(await boss.page.getByRole("button", { name: "Import" }).count()).toBe(0);
    await boss.follow("Choose another file");
    await preview(edited);
    expect(await boss.text(".outcomes")).toContain("name: ann → <b>Zoë</b>");
    expect((await site.root("GET /accounts/cy@own.test")).status).toBe(404);
    await boss.submit("Import");
    const [, line] = (await download(boss, "Download the passwords")).split("\n");
    expect(await site.binds(...line.split(","))).toBe(true);
    expect((await site.root.ok("GET /accounts/ann@own.test")).name).toBe("<b>Zoë</b>");
  });

  it("a link from an import lets its owner choose a password", async () => {
    const site = await tenantSite({ settings: { "web.url": "https://mail.own.test" } });
    const boss = await visit(site, LOGINS.postmaster);
    await boss.page.goto("/import");
    await upload(boss, "address\ncy@own.test\n");
    await boss.page.getByLabel("Make links").check();
    await boss.submit("Preview");
    await boss.submit("Import");
    const { pathname } = new URL((await download(boss, "Download the links")).split("\n")[1].split(",")[1]);
    const { page } = await visit(site);
    await page.goto(pathname);
    for (const box of await page.locator("[type=password]").all()) await box.fill("blue-kettle-7");
    await Promise.all([page.waitForEvent("load"), page.locator("main button").click()]);
    expect(await site.binds("cy@own.test", "blue-kettle-7")).toBe(true);
  });

  it("a postmaster disables, deletes and restores ticked rows, each after a question", async () => {
    const site = await tenantSite();
    const boss = await visit(site, LOGINS.postmaster, { viewport: { width: 390, height: 800 } });
    const states = async () =>
      (await site.root.ok("GET /addresses?kind=account")).items.map(({ state }) => state);
    const ticks = { "Select ann@own.test": true, "Select bob@own.test": true };
    await boss.page.goto("/domains/own.test?kind=account");
    await boss.submit("Disable…");
    expect(await boss.text(".notice")).toBe("Select some rows that are not deleted.");
    await boss.submit("Disable…", ticks);
    expect(await states()).toEqual(["active", "active", "active"]);
    await boss.submit("Disable 2 addresses");
    expect(await states()).toEqual(["inactive", "inactive", "active"]);
    expect(boss.page.url()).toContain("/domains/own.test?kind=account");
    await boss.submit("Delete…", ticks);
    expect(await boss.text(".outcomes")).toContain("taken out of team@own.test");
    await boss.submit("Delete 2 addresses");
    expect(await states()).toEqual(["deleted", "deleted", "active"]);
    await boss.submit("Restore…", ticks);
    await boss.submit("Restore 2 addresses");
    expect((await site.root.ok("GET /aliases/team@own.test")).destinations).toEqual(["ann@own.test"]);
  });

  it("a deleted row does not stand for the alias that has its address now", async () => {
    const site = await tenantSite();
    await site.root.ok("DELETE /accounts/bob@own.test");
    await site.root.ok("POST /domains/own.test/aliases", { address: "bob", destinations: "ann@own.test" });
    const root = await visit(site, "root");
    await root.page.goto("/domains/own.test?state=deleted");
    await root.submit("Delete…", { "Select bob@own.test": true });
    expect(await root.text(".notice")).toContain("not deleted");
    await root.page.getByLabel("All 1 in this list").check();
    await root.submit("Delete…");
    expect(await root.text(".notice")).toContain("not deleted");
  });

  it("the site admin changes all that match a filter, and none that came after the question", async () => {
    const site = await tenantSite();
    const add = (names) =>
      site.root.ok("POST /import", {
        file: `address\n${names.map((name) => `intern${name}@own.test\n`).join("")}`,
      });
    await add(Array.from({ length: 60 }, (_, index) => index));
    const root = await visit(site, "root");
    await root.page.goto("/addresses?q=intern");
    await root.page.getByLabel("All 60 in this list").check();
    await root.submit("Change…");
    await root.submit("Continue…", {
      Quota: "lots",
      Expires: "2099-08-31",
      "Change the services": true,
      "Follow the domain": false,
      IMAP: true,
    });
    expect(await root.text(".error")).toContain("is not a size");
    await root.submit("Continue…", { Quota: "500M" });
    await add(["late"]);
    await root.submit("Change 60 addresses");
    const { file } = await site.root.ok("GET /export");
    expect(file.match(/^intern\d+@own.test,account,yes,,500M,imap,,,2099-08-31,,no,/gm)).toHaveLength(60);
    expect(file.match(/500M/g)).toHaveLength(60);
  });
});
