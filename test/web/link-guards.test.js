/** Password links and recovery addresses where they meet locks, odd entries and disabled domains. */
import { once } from "node:events";
import { createServer } from "node:net";
import { createInterface } from "node:readline";
import { expect, it, onTestFinished } from "vitest";
import { mailtree } from "../support/mailtree.js";
import { until } from "../support/process.js";
import { open, scratch } from "../support/scratch.js";
import { choose, opens, WEB_URL } from "./link-site.js";
import { apiOf, dnOf, LOGINS, PASSWORD, tenantSite, visitorOf } from "./site.js";

const ANN = "/accounts/ann@own.test";
const CHOSEN = "chosen by its owner";
const HOME = "ann@elsewhere.test";

/** Takes every mail, and keeps its lines. */
async function smtpSink() {
  const lines = [];
  const server = createServer((socket) => {
    let isInData = false;
    socket.on("error", () => {}).write("220 ready\r\n");
    createInterface(socket)
      .on("error", () => {})
      .on("line", (line) => {
        lines.push(line);
        if (isInData && line !== ".") return;
        isInData = line === "DATA";
        socket.write(isInData ? "354 go on\r\n" : "250 ok\r\n");
      });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close());
  return { lines, address: `127.0.0.1:${server.address().port}` };
}

async function mailingSite(settings) {
  const { lines, address } = await smtpSink();
  const site = await tenantSite({ settings: { "web.url": WEB_URL, "smtp.server": address, ...settings } });
  const answers = () => site.log().split("forgotten password: ").length;
  /** The link that the page mails, if it does. */
  async function forget(login) {
    const [before, start] = [answers(), lines.length];
    await visitorOf(site.web).post("/forgotten-password", { address: login });
    await until(() => answers() > before, "the request to be logged");
    return /^https:\S+/m.exec(lines.slice(start).join("\n").replaceAll("=\n", ""))?.[0];
  }
  return { ...site, lines, forget };
}

it("a link sets the password of its own entry, whatever address that claims", async () => {
  const site = await mailingSite({ "access.refuse_ldap_renames": "no" });
  await site.root.ok("POST /domains/own.test/alias-domains", { name: "also.test" });
  await site.root.ok(`PATCH ${ANN}`, { recovery: HOME });
  // A slapd.conf with "by self write" lets the owner do this.
  const addresses = ["boss@also.test", LOGINS.user];
  expect((await site.ldap.modify(dnOf(LOGINS.user), [["replace", "mail", addresses]])).code).toBe(0);
  const link = await site.forget(LOGINS.user);
  expect((await choose(site, link, CHOSEN)).status).toBe(200);
  expect([await site.binds(LOGINS.postmaster, CHOSEN), await site.binds(LOGINS.user, CHOSEN)]).toEqual([
    false,
    true,
  ]);
});

it("the owner cannot lift a lock by the page for a forgotten password", async () => {
  const site = await mailingSite();
  await site.root.ok(`PATCH ${ANN}`, { recovery: HOME });
  const file = scratch({ "leavers.csv": `address,state\n${LOGINS.user},locked\n` })("leavers.csv");
  expect(await mailtree(["import", file, "--update", "--data", site.data])).toMatchObject({ code: 0 });
  expect(await site.forget(LOGINS.user)).toBeUndefined();
  await site.ldap.modify(dnOf(LOGINS.user), [["replace", "userPassword", ["{CRYPT}*"]]]);
  expect(await site.forget(LOGINS.user)).toBeUndefined();
  expect(site.log()).toContain("its password is locked");
  const { link } = await site.root.ok(`POST ${ANN}/link`);
  expect((await choose(site, link, CHOSEN)).status).toBe(200);
  expect(await opens(site, await site.forget(LOGINS.user))).toBe(200);
});

it("disabling a domain ends its links for good, also with no audit trail", async () => {
  const site = await mailingSite({ "audit.retention": "0" });
  const { root } = site;
  const { link } = await root.ok(`POST ${ANN}/link`);
  await root.ok("PATCH /domains/own.test", { note: "still on" });
  expect(await opens(site, link)).toBe(200);
  for (const active of ["no", "yes"])
    await mailtree([
      "domain",
      "set",
      "own.test",
      "--active",
      active,
      "--data",
      site.data,
      "--set",
      "audit.retention=0",
    ]);
  expect([await opens(site, link), (await root.ok(`GET ${ANN}`)).linkExpires]).toEqual([404, null]);
});

it("a reset to the same password ends the links, and an undo revives none", async () => {
  const site = await mailingSite({ "passwords.scheme": "SHA" });
  const { root } = site;
  const first = await root.ok(`POST ${ANN}/link`);
  await root.ok(`PUT ${ANN}/password`, { password: PASSWORD });
  expect(await opens(site, first.link)).toBe(404);

  const second = await root.ok(`POST ${ANN}/link`);
  await root.ok("PATCH /domains/own.test", { active: false });
  const { items } = await root.ok("GET /audit?subject=own.test");
  const row = items.find(({ changes }) =>
    JSON.stringify(changes).includes('"added":["FALSE"],"removed":["TRUE"]'),
  );
  await root.ok(`POST /audit/${row.id}/undo`);
  expect(await root.ok(`GET ${ANN}`)).toMatchObject({ state: "active", linkExpires: null });
  expect(await opens(site, second.link)).toBe(404);
});

it("a postmaster who may only reset passwords is not held up by a class that nothing needs", async () => {
  const site = await mailingSite();
  await site.root.ok("PATCH /domains/own.test", { editAccounts: false });
  const boss = apiOf(site.web, LOGINS.postmaster);
  const own = await open(site, { dn: dnOf(LOGINS.user), password: PASSWORD });
  expect((await own.modify(dnOf(LOGINS.user), [["add", "objectClass", ["mailtreeObject"]]])).code).toBe(0);
  for (const [route, body] of [
    [`PUT ${ANN}/password`, { password: CHOSEN }],
    [`POST ${ANN}/link`],
    [`PUT ${ANN}/password`, { password: PASSWORD }],
  ])
    await boss.ok(route, body);
});

it("a link fits the longest address, and a name stays text in the subject", async () => {
  const site = await mailingSite({ "welcome.subject": "Hello {name}" });
  const domain = `${["a", "b", "c"].map((letter) => letter.repeat(60)).join(".")}.test`;
  await site.root.ok("POST /domains", { domain });
  const { link } = await site.root.ok(`POST /domains/${domain}/accounts`, {
    address: "x".repeat(64),
    invite: true,
  });
  expect(await opens(site, link)).toBe(200);
  const name = "=?utf-8?q?a=0D=0ABcc:_x?=";
  await site.root.ok("POST /domains/own.test/accounts", {
    address: "new",
    invite: true,
    welcome: true,
    name,
  });
  const [subject] = /^Subject:.*(?:\n .*)*/m.exec(site.lines.join("\n"));
  const words = [...subject.matchAll(/=\?UTF-8\?B\?(\S+)\?=/g)];
  expect(words.map(([, word]) => Buffer.from(word, "base64")).join("")).toBe(`Hello ${name}`);
});
