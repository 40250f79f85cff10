import { expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { found } from "../support/entries.js";
import { open } from "../support/scratch.js";
import { useBrowser } from "./browser.js";
import { addTenant, apiOf, dnOf, LOGINS, PASSWORD, tenantSite } from "./site.js";

const PATH = "/accounts/ann@own.test/vacation";
const ANN = dnOf(LOGINS.user);
const REPLY = { subject: "Away", message: "In Rome.\nAsk Bob.", until: "2096-03-10" };

const boundAs = (site, login) => open(site, login && { dn: dnOf(login), password: PASSWORD });

it.each(["yes", "no"])(
  "an absence is its owner's and the postmasters', with tenant rules: %s",
  async (rules) => {
    const site = await tenantSite({ settings: { "access.tenant_rules": rules } });
    await addTenant(site.root, "other.test");
    for (const login of [LOGINS.user, LOGINS.postmaster]) {
      const api = apiOf(site.web, login);
      expect(await api.ok(`PUT ${PATH}`, { ...REPLY, subject: login })).toMatchObject({
        active: true,
        subject: login,
      });
      expect(await api.ok(`DELETE ${PATH}`)).toMatchObject({ active: false, message: REPLY.message });
      expect(await found(await boundAs(site, login), "(mailtreeVacationUntil=*)")).toHaveLength(1);
    }
    for (const login of [undefined, "bob@own.test", "boss@other.test"]) {
      const ldap = await boundAs(site, login);
      const { entries } = await ldap.search(ANN, { scope: "base", attributes: ["*", "+"] });
      expect(entries).toHaveLength(1);
      expect(entries[0].attributes.mail).toEqual([LOGINS.user]);
      expect(JSON.stringify(entries[0].attributes)).not.toMatch(/vacation|Rome/i);
      expect(await found(ldap, "(mailtreeVacationUntil=2096-03-10)")).toEqual([]);
      for (const method of ["GET", "PUT", "DELETE"]) {
        const { status } = await apiOf(site.web, login)(
          `${method} ${PATH}`,
          method === "PUT" ? REPLY : undefined,
        );
        expect(status).toBe(login ? 403 : 401);
      }
    }
  },
);

it("over LDAP, a tenant can store nothing that the command refuses", async () => {
  const site = await tenantSite();
  await site.root.ok(`PUT ${PATH}`, REPLY);
  for (const login of [LOGINS.user, LOGINS.postmaster]) {
    const ldap = await boundAs(site, login);
    const replace = async (name, ...values) =>
      (await ldap.modify(ANN, [["replace", `mailtreeVacation${name}`, values]])).code;
    for (const change of [
      ["Subject", "Away\r\nBcc: x@other.test"],
      ["Subject"],
      ["Message", "x".repeat(5001)],
      ["Message;lang-en", "more"],
      ["From", "2096-02-30"],
      ["From", "2096-03-11"],
    ])
      expect(await replace(...change), change[0]).toBe(19);
    expect(await replace("Message", `Two\nlines by ${login}`)).toBe(0);
  }
  const boss = await boundAs(site, LOGINS.postmaster);
  const onAlias = await boss.modify(dnOf(LOGINS.alias), [
    ["add", "objectClass", ["mailtreeObject"]],
    ["add", "mailtreeVacationSubject", ["Away"]],
  ]);
  expect(onAlias.code).toBe(19);
});

describeWith("chromium", "in a browser", () => {
  const visit = useBrowser();

  it("a user writes a reply, corrects a date, and switches it off", async () => {
    const site = await tenantSite();
    const ann = await visit(site, LOGINS.user);
    await ann.page.goto(PATH);
    expect(await ann.text()).toContain("No replies are sent: the mail server is not set up");
    const message = "<b>Grüße</b>\n\nAnn";
    await ann.submit("Save and switch on", { Subject: "Away", Message: message, "Last day": "soon" });
    expect(await ann.text()).toContain("is not a date");
    await ann.submit("Save and switch on", { "Last day": "2096-03-10" });
    expect(await site.root.ok(`GET ${PATH}`)).toMatchObject({ active: true, message, from: null });
    await ann.submit("Switch off");
    expect(await site.root.ok(`GET ${PATH}`)).toMatchObject({ active: false, until: "2096-03-10" });
    expect(await ann.page.getByLabel("Message").inputValue()).toBe(message);
  });

  it("a postmaster who may not edit accounts only reads it", async () => {
    const site = await tenantSite();
    await site.root.ok(`PUT ${PATH}`, REPLY);
    await site.root.ok("PATCH /domains/own.test", { editAccounts: false });
    const boss = await visit(site, LOGINS.postmaster);
    await boss.page.goto(PATH);
    expect(await boss.text()).toContain(REPLY.message);
    expect(await boss.page.locator("main form").count()).toBe(0);
  });
});
