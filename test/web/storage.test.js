import { mkdirSync, writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { open, scratch } from "../support/scratch.js";
import { useBrowser } from "./browser.js";
import { apiOf, dnOf, LOGINS, PASSWORD, tenantSite } from "./site.js";

const ANN = "/accounts/ann@own.test";
const OWN = { mailPath: "/srv/ann/mdbox", mailFormat: "mdbox", home: "/srv/ann", uid: 1001, gid: 1000 };

it("only the root says where an account's mail lies", async () => {
  const site = await tenantSite();
  const [boss, ann] = [LOGINS.postmaster, LOGINS.user].map((login) => apiOf(site.web, login));
  for (const [name, value] of Object.entries({ ...OWN, moved: true }))
    for (const api of [boss, ann])
      expect((await api(`PATCH ${ANN}`, { [name]: value })).status, name).toBe(403);
  for (const [name, value] of Object.entries(OWN))
    expect((await boss("POST /domains/own.test/accounts", { address: "cy", [name]: value })).status).toBe(
      403,
    );
  expect(await site.root.ok(`PATCH ${ANN}`, { ...OWN, moved: true })).toMatchObject(OWN);
  expect(await ann.ok(`PATCH ${ANN}`, { name: "Ann" })).toMatchObject(OWN);
});

it("a postmaster can neither change that storage over LDAP, nor get at it with another account", async () => {
  const site = await tenantSite({ settings: { "storage.base": "/no/such/mail" } });
  await site.root.ok(`PATCH ${ANN}`, { ...OWN, home: "own.test/cy", moved: true });
  const boss = await open(site, { dn: dnOf(LOGINS.postmaster), password: PASSWORD });
  const replace = async (address, name, ...values) =>
    (await boss.modify(dnOf(address), [["replace", name, values]])).code;
  expect(await replace(LOGINS.user, "mailbox", "own.test/ann/")).toBe(50);
  expect(await replace(LOGINS.user, "uidNumber")).toBe(50);
  expect(await replace(LOGINS.user, "mailtreeHome", "/no/such/mail/own.test/bob")).toBe(50);
  expect(await replace(LOGINS.user, "mailtreeMailFormat")).toBe(50);
  expect(await replace("bob@own.test", "uidNumber", "1001")).toBe(50);
  expect(await replace("bob@own.test", "mailbox", "srv/ann/mdbox/")).toBe(19);
  const add = async (local) => {
    const fixed = { objectClass: "JammMailAccount", accountActive: "TRUE", delete: "FALSE", lastChange: "1" };
    const own = { mail: `${local}@own.test`, homeDirectory: "/no/such/mail", mailbox: `own.test/${local}/` };
    return (await boss.add(dnOf(own.mail), { ...fixed, ...own })).code;
  };
  expect([await add("cy"), await add("di")]).toEqual([19, 0]);
  const { status } = await apiOf(site.web, LOGINS.postmaster)("POST /domains/own.test/accounts", {
    address: "cy",
  });
  expect(status).toBe(400);
});

it("a postmaster's new account follows storage.mailbox_root", async () => {
  const settings = {
    "storage.base": "/no/such/mail",
    "storage.mailbox_root": "mail",
    "storage.format": "sdbox",
  };
  const boss = apiOf((await tenantSite({ settings })).web, LOGINS.postmaster);
  expect(await boss.ok("POST /domains/own.test/accounts", { address: "cy" })).toMatchObject({
    mailPath: "/no/such/mail/own.test/cy/mail",
    mailFormat: "sdbox",
  });
  await boss.ok("PATCH /accounts/cy@own.test", { name: "Cy" });
});

it("a postmaster cannot take a Maildir out of its mailbox root", async () => {
  const site = await tenantSite({
    settings: { "storage.base": "/no/such/mail", "storage.mailbox_root": "Maildir" },
  });
  const boss = await open(site, { dn: dnOf(LOGINS.postmaster), password: PASSWORD });
  expect((await boss.modify(dnOf(LOGINS.user), [["replace", "mailbox", ["own.test/ann/"]]])).code).toBe(50);
});

describeWith("chromium", "in a browser", () => {
  const visit = useBrowser();

  it("the root moves an account's mail, once it has said that the files are moved", async () => {
    const root = scratch()("mail");
    mkdirSync(root);
    const site = await tenantSite({ settings: { "storage.base": root } });
    writeFileSync(`${root}/own.test/ann/cur/1`, "hello");
    const person = await visit(site, "root");
    await person.page.goto(ANN);
    await person.follow("Limits and storage");
    await person.submit("Save", { "Mail path": "new/ann", Format: "mdbox" });
    expect(await person.text()).toContain("which the change would hide");
    await person.submit("Save", { "The files have been moved": true });
    expect(await site.root.ok(`GET ${ANN}`)).toMatchObject({
      mailPath: `${root}/new/ann`,
      mailFormat: "mdbox",
    });
    await person.submit("Save", { Format: "" });
    expect((await site.root.ok(`GET ${ANN}`)).mailFormat).toBeUndefined();
  });
});
