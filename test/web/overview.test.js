/** What needs attention, as a command, in the API and on the first page. */
import { expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { mailtree } from "../support/mailtree.js";
import { until } from "../support/process.js";
import { useBrowser } from "./browser.js";
import { addTenant, apiOf, dnOf, emptySite, LOGINS, tenantSite } from "./site.js";

const dayIn = (days) => new Date(Date.now() + days * 86_400_000).toISOString().slice(0, 10);
const addressesBy = ({ concerns }) =>
  Object.fromEntries(concerns.map(({ topic, items }) => [topic, items.map(({ address }) => address)]));
const run = (site, line) => mailtree([...line.split(" "), "--data", site.data]);

async function addTroubles({ root, ldap, web }, domain) {
  const at = (local) => `${local}@${domain}`;
  await root.ok(`PATCH /domains/${domain}`, { quota: "1000k" });
  for (const address of ["roomy", "tight", "full", "bare", "soon", "later", "gone", "off"])
    await root.ok(`POST /domains/${domain}/accounts`, { address });
  const used = { roomy: 899, tight: 900, full: 1000, off: 1000 };
  const rows = Object.entries(used).map(([local, kib]) => ({
    username: at(local),
    type: "STORAGE",
    value: `${kib}`,
  }));
  await root.ok("POST /usage", { file: JSON.stringify(rows) });
  for (const local of ["bare", "off"]) await ldap.modify(dnOf(at(local)), [["replace", "userPassword", []]]);
  for (const [local, days] of Object.entries({ gone: -3, later: 60, soon: 3 }))
    await root.ok(`PATCH /accounts/${at(local)}`, { expires: dayIn(days) });
  await root.ok(`POST /domains/${domain}/aliases`, { address: "sales", destinations: at("off") });
  await root.ok(`PATCH /accounts/${at("off")}`, { active: false });
  for (let tries = 0; tries < 6; tries++)
    await apiOf(web, { login: at("bob"), password: `guess ${tries}` })("GET /me");
  await until(
    async () => (await root.ok("GET /locks")).items.some(({ address }) => address === at("bob")),
    "the lock to be stored",
  );
}

async function troubledSite() {
  const site = await tenantSite({ settings: { "throttle.first_lock": "10m" } });
  await addTenant(site.root, "other.test");
  for (const domain of ["own.test", "other.test"]) await addTroubles(site, domain);
  return site;
}

it("lists each kind of trouble, and shows a postmaster only their own", async () => {
  const site = await troubledSite();
  const own = await apiOf(site.web, LOGINS.postmaster).ok("GET /overview");
  expect(addressesBy(own)).toEqual({
    broken: ["sales@own.test"],
    full: ["full@own.test", "tight@own.test"],
    locked: ["bob@own.test"],
    expiry: ["soon@own.test", "gone@own.test"],
    "no-password": ["bare@own.test"],
  });
  expect(own).toEqual({ domains: 1, accounts: 11, aliases: 4, concerns: own.concerns });
  expect((await apiOf(site.web, LOGINS.user)("GET /overview")).status).toBe(403);

  const all = await site.root.ok("GET /overview");
  expect(all).toMatchObject({ domains: 2, accounts: 22, storeUp: true });
  expect(all.concerns.map(({ total }) => total)).toEqual([2, 4, 2, 4, 2]);
  // The server begins to watch a new account's logins with its next batch, which may come between the two.
  const settled = (json) =>
    JSON.parse(json, (key, value) => (key === "loginsRecordedSince" ? undefined : value));
  expect(settled((await run(site, "overview --json")).stdout)).toEqual(settled(JSON.stringify(all)));

  const { stdout } = await run(site, "overview --topic full --limit 1");
  expect(stdout).toMatch(
    /^2 domains, 22 accounts, 8 aliases in .+\n\nNearly full mailboxes: 4\n {2}full@own\.test: 1000k \(100%.*\n {2}and 3 more/,
  );
  expect(await site.root("GET /overview?topic=weather")).toMatchObject({
    status: 400,
    body: { field: "topic" },
  });
});

it("tells a postmaster nothing of another tenant by way of an alias into it", async () => {
  const site = await tenantSite();
  await addTenant(site.root, "other.test");
  const boss = apiOf(site.web, LOGINS.postmaster);
  await boss.ok("POST /domains/own.test/aliases", { address: "peek", destinations: "none@other.test" });
  expect(addressesBy(await boss.ok("GET /overview"))).toEqual({});
  expect(addressesBy(await site.root.ok("GET /overview"))).toEqual({ broken: ["peek@own.test"] });
});

it("calls the aliases broken that check does, whatever their destinations are", async () => {
  const site = await tenantSite({ settings: { "aliases.refuse_ldap_loops": "no" } });
  const { root, ldap } = site;
  for (const domain of ["off.test", "deleted.test", "bounce.test"]) await addTenant(root, domain);
  await root.ok("POST /domains/own.test/alias-domains", { name: "also.test" });
  for (const address of ["bounce", "expired"]) await root.ok("POST /domains/own.test/accounts", { address });
  const sound = {
    plain: "ann@own.test",
    capitals: "Ann@Own.test",
    tagged: "ann+x@own.test",
    spelled: "ann@also.test",
    nested: "team@own.test",
    abroad: "x@far.test",
  };
  const broken = {
    unknown: "none@own.test",
    "unknown-too": "none@also.test",
    moved: "old@own.test",
    lapsed: "expired@own.test",
    erring: "bounce@own.test",
    "erring-domain": "ann@bounce.test",
    inactive: "ann@off.test",
    deleted: "ann@deleted.test",
    malformed: "a@b@c",
    loop1: "loop2@own.test",
    loop2: "loop1@own.test",
  };
  const all = Object.entries({ ...sound, ...broken });
  for (const [address] of all)
    await root.ok("POST /domains/own.test/aliases", { address, destinations: "bob@own.test" });
  await root.ok("PATCH /accounts/expired@own.test", { expires: "2020-01-01" });
  await root.ok("PATCH /accounts/bounce@own.test", { transport: "error:gone" });
  await root.ok("PATCH /domains/bounce.test", { transport: "error:gone" });
  await root.ok("PATCH /domains/off.test", { active: false });
  await root.ok("DELETE /domains/deleted.test?force=true");
  for (const [local, destination] of all)
    expect((await ldap.modify(dnOf(`${local}@own.test`), [["add", "maildrop", destination]])).code).toBe(0);

  const expected = [...Object.keys(broken).map((local) => `${local}@own.test`), "team@bounce.test"];
  const found = addressesBy(await root.ok("GET /overview?limit=0")).broken;
  expect(found.sort()).toEqual(expected.sort());
  const { warnings } = JSON.parse((await run(site, "check --json")).stdout);
  const counts = warnings
    .filter(({ kind }) => kind === "address")
    .map(({ message }) => 1 + Number(/and (\d+) more/.exec(message)?.[1] ?? 0));
  expect(counts.reduce((sum, count) => sum + count)).toBe(expected.length);
});

describeWith("chromium", "the first page", () => {
  const visit = useBrowser();

  it("leads a postmaster to each trouble, and is calm once they are mended", async () => {
    const site = await troubledSite();
    const boss = await visit(site, LOGINS.postmaster);
    expect(await boss.text()).not.toMatch(/other\.test|Store/);
    await boss.follow("Trace sales@own.test");
    expect(await boss.text(".route")).toContain("the account is inactive");
    for (const [local, button, fields] of [
      ["bob", "Lift the lock"],
      ["bare", "Reset the password", { "New password": "a fresh start" }],
      ["soon", "Save", { Expires: "" }],
      ["gone", "Save", { Active: false }],
    ]) {
      await boss.follow("Overview");
      await boss.follow(`${local}@own.test`);
      await boss.submit(button, fields);
    }
    await site.root.ok("PATCH /domains/own.test", { quota: "1G" });
    await site.root.ok("DELETE /aliases/sales@own.test");
    await boss.follow("Overview");
    expect(await boss.text()).toContain("Nothing needs attention");
  });

  it("shows the first few of a long list, and the rest on a page of their own", async () => {
    const site = await emptySite();
    const rows = Array.from({ length: 7 }, (_, index) => `u${index}@own.test\n`);
    await site.root.ok("POST /import", { file: `address\n${rows.join("")}`, createDomains: true });
    const root = await visit(site, "root");
    expect(await root.page.locator(".cases li").count()).toBe(5);
    await root.follow("and 2 more");
    expect(await root.page.locator(".cases li").count()).toBe(7);
  });
});
