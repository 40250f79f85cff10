/** What a person sees without scrolling or asking: on an account's page, on their own, and in the header. */
import { expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { mailtree } from "../support/mailtree.js";
import { expectRefusal, scratch } from "../support/scratch.js";
import { useBrowser } from "./browser.js";
import { LOGINS, loggedIn, tenantSite } from "./site.js";

const { user: ANN, postmaster: BOSS } = LOGINS;
const URLS = "imaps://in.own.test pop3://in.own.test:1110 smtp://out.own.test https://web.own.test/mail";

describeWith("chromium", "in a browser", () => {
  const visit = useBrowser();

  it("an account's page fits a laptop's screen, and has one Save", async () => {
    const site = await tenantSite({ settings: { "mail.user_urls": URLS } });
    await site.root.ok("PATCH /domains/own.test", { quota: "1G", maxQuota: "5G" });
    await site.root.ok(`POST /accounts/${ANN}/app-passwords`, { label: "Phone" });
    await site.root.ok("POST /usage", { file: `[{"username":"${ANN}","type":"STORAGE","value":"524288"}]` });
    for (const address of ["a", "b", "c", "d", "e", "f"])
      await site.root.ok("POST /domains/own.test/aliases", { address, destinations: ANN });
    for (const login of ["root", BOSS, ANN]) {
      const { page, text } = await visit(site, login, { viewport: { width: 1280, height: 800 } });
      await page.goto(`/accounts/${ANN}`);
      expect(await page.evaluate(() => document.documentElement.scrollHeight), login).toBe(800);
      expect(await page.getByRole("button", { name: "Save" }).count()).toBe(1);
      expect(await text(".facts")).toContain("512M of 1G");
    }
  });

  it("on a phone the header takes one row, and its menu has every link, with no script", async () => {
    const phone = { viewport: { width: 360, height: 640 }, javaScriptEnabled: false };
    const root = await visit(await tenantSite(), "root", phone);
    const links = root.page.getByRole("navigation", { name: "Main" }).getByRole("link");
    const open = () => root.page.getByRole("button", { name: "Menu" }).click();
    expect((await root.page.getByRole("banner").boundingBox()).height).toBeLessThan(60);
    expect(await links.count()).toBe(0);
    await open();
    const names = await links.allInnerTexts();
    await root.follow("Security");
    await open();
    await root.submit("Log out");
    await root.logIn("root");
    await root.page.setViewportSize({ width: 1280, height: 800 });
    expect((await root.page.getByRole("banner").boundingBox()).height).toBeLessThan(60);
    expect(await links.allInnerTexts()).toEqual(names);
  });

  it("the DNS page stays with an alias domain when a selector is checked", async () => {
    const site = await tenantSite();
    await site.root.ok("POST /domains/own.test/alias-domains", { name: "also.test" });
    const boss = await visit(site, BOSS);
    await boss.page.goto("/domains/own.test/dns");
    await boss.follow("also.test");
    await boss.submit("Check", { "DKIM selector": "mail" });
    expect(await boss.text()).toContain("mail._domainkey.also.test");
  });

  it("a user sees their absence, and the servers of the services that they have", async () => {
    const site = await tenantSite({ settings: { "mail.user_urls": URLS } });
    await site.root.ok(`PUT /accounts/${ANN}/vacation`, {
      subject: "Away",
      message: "Soon",
      until: "2096-03-10",
    });
    const ann = await visit(site, ANN);
    expect(await ann.text(".facts")).toContain("On until 2096-03-10");
    const settings = () => ann.page.locator(".settings dd").allInnerTexts();
    const [imap, pop3, smtp] = [
      "in.own.test\nPort 993, SSL/TLS",
      "in.own.test\nPort 1110, STARTTLS",
      "out.own.test\nPort 587, STARTTLS",
    ];
    const login = [ANN, "Yours, or an app password"];
    expect(await settings()).toEqual([imap, pop3, smtp, "web.own.test", ...login]);
    await site.root.ok(`PATCH /accounts/${ANN}`, { services: "pop3" });
    await ann.page.reload();
    expect(await settings()).toEqual([pop3, ...login]);
  });
});

it.each([
  ["", /Ask your administrator for the server’s name and its ports/],
  ["mx.own.test", /mx\.own\.test.*Ask your administrator for the ports/s],
])("with mail.hostname = %j alone, a user's page guesses at nothing", async (hostname, expected) => {
  const { web } = await tenantSite({ settings: { "mail.hostname": hostname } });
  const { text } = await (await loggedIn(web, ANN)).get(`/accounts/${ANN}`);
  expect(text.replaceAll("<wbr>", "")).toMatch(expected);
  expect(text).not.toMatch(/Port \d/);
});

it.each([
  ["in.own.test:993", /mail\.user_urls.*expected imaps/],
  ["javascript://own.test/%0aalert(1)", /expected imaps/],
  ["imaps://ann:secret@in.own.test", /has a login in it/],
])("mail.user_urls refuses %s", async (value, message) => {
  const args = ["overview", "--data", scratch()("data"), "--set", `mail.user_urls=${value}`];
  expectRefusal(await mailtree(args), message, 2);
});

it("a domain says how full it is before a form is filled in", async () => {
  const site = await tenantSite();
  const boss = await loggedIn(site.web, BOSS);
  const textOf = async (path) => (await boss.get(`/domains/own.test${path}`)).text;
  expect(await textOf("/new-account")).not.toContain("3 of");
  await site.root.ok("PATCH /domains/own.test", { maxAccounts: 3, maxAliases: 10 });
  expect(await textOf("")).toContain("3 of 3 accounts · 3 of 10 aliases");
  expect(await textOf("/new-account")).toContain("own.test has 3 of 3 accounts, and may have no more");
  expect(await textOf("/new-alias")).toContain("own.test has 3 of 10 aliases.");
});

it("the forms that have moved off an account's page can still be sent to it", async () => {
  const site = await tenantSite();
  const root = await loggedIn(site.web, "root");
  const path = `/accounts/${ANN}`;
  const parts = {
    "changeAccountLimits._do": "changeAccount",
    "changeAccountLimits.address": ANN,
    "changeAccountLimits.messages": "7",
    "changeAccountLimits._was-messages": "",
    "appoint._do": "appoint",
    "appoint.address": ANN,
  };
  expect((await root.post(path, { _csrf: await root.csrf(), _pressed: "appoint", ...parts })).to).toBe(path);
  expect(await site.root.ok(`GET ${path}`)).toMatchObject({ messages: 7, postmaster: true });
});
