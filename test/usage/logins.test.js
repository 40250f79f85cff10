/** Last logins, through a running server. */
import { expect, it } from "vitest";
import { succeed, useCluster } from "../nodes/nodes.js";
import { describeWith } from "../peers/installed.js";
import { account, toLdif } from "../support/entries.js";
import { open, scratch } from "../support/scratch.js";
import { addTenant, apiOf, dnOf, emptySite, loggedIn, PASSWORD, visitorOf } from "../web/site.js";
import { openStore, PATIENT, report } from "./site.js";

const bind = async (site, address, password = PASSWORD) =>
  (await (await open(site)).bind(dnOf(address), password)).code;
const loginOf = async (site, address) => (await site.root.ok(`GET /accounts/${address}`)).lastLogin;
const json = async (where, line) => JSON.parse(await succeed(where, [...line.split(" "), "--json"]));
const isSince = (began) =>
  expect.toSatisfy((time) => Date.parse(time) >= began && Date.parse(time) <= Date.now());

it("records every kind of login and no failure, with no change to an entry, the log or the trail", async () => {
  const site = await emptySite({ data: scratch()("data"), settings: { "passwords.scheme": "ARGON2ID" } });
  const users = ["ldap", "app", "page", "api", "wrong", "off"].map((name) => `${name}@own.test`);
  await site.root.ok("POST /domains", { domain: "own.test" });
  for (const address of users)
    await site.root.ok("POST /domains/own.test/accounts", {
      address,
      password: PASSWORD,
      active: address !== "off@own.test",
    });
  const { password } = await site.root.ok("POST /accounts/app@own.test/app-passwords", { label: "phone" });
  const store = openStore(site.data);
  const written = async () => [await store.head(), await site.root.ok("GET /audit")];
  const before = await written();

  const began = Date.now();
  expect([await bind(site, "wrong@own.test", "guess"), await bind(site, "off@own.test")]).toEqual([49, 49]);
  expect((await visitorOf(site.web).logIn("wrong@own.test", "guess")).status).toBe(401);
  expect([await bind(site, "ldap@own.test"), await bind(site, "app@own.test", password)]).toEqual([0, 0]);
  await loggedIn(site.web, "page@own.test");
  await apiOf(site.web, "api@own.test").ok("GET /me");
  await expect
    .poll(() => Promise.all(users.map((address) => loginOf(site, address))), PATIENT)
    .toEqual([...Array(4).fill(isSince(began)), null, null]);

  // This one is answered from the cache of passwords, and is still in memory when the server is told to stop.
  const again = Date.now();
  expect(await bind(site, "ldap@own.test")).toBe(0);
  expect(await written()).toEqual(before);
  await site.stop();
  expect(await json(["--data", site.data], "user info ldap@own.test")).toMatchObject({
    lastLogin: isSince(again),
  });
  expect(await store.head()).toEqual(before[0]);
  await store.close();
});

it("keeps a login while another process holds the store, and counts an old entry as idle only from its arrival", async () => {
  const site = await emptySite();
  await addTenant(site.root, "own.test");
  const began = Date.now();
  const old = account("aged@own.test", { createTimestamp: "20010101000000Z" });
  await succeed(["--data", site.data], ["import", scratch({ "old.ldif": toLdif([old]) })("old.ldif")]);
  await expect
    .poll(async () => (await site.root("GET /accounts/aged@own.test")).body, PATIENT)
    .toMatchObject({ lastLogin: null, loginsRecordedSince: isSince(began) });
  expect((await site.root.ok("GET /addresses?idle=1d")).total).toBe(0);

  const store = openStore(site.data);
  await store.begin((await store.head()).position);
  expect(await bind(site, "ann@own.test")).toBe(0);
  await expect.poll(site.log, PATIENT).toContain("logins will be recorded later");
  expect(site.log()).not.toMatch(/"level":(50|"error")/);
  await store.rollback();
  await store.close();
  await expect.poll(() => loginOf(site, "ann@own.test"), PATIENT).toEqual(isSince(began));
});

describeWith("postgres", "on PostgreSQL", () => {
  const cluster = useCluster();

  it("shares logins and usage between nodes, and carries them through backups into either store", async () => {
    const where = ["--database", (await cluster().createDatabase()).url];
    const [one, other] = await Promise.all([0, 1].map(() => emptySite({ args: where })));
    await addTenant(one.root, "own.test");
    const began = Date.now();
    expect(await bind(one, "ann@own.test")).toBe(0);
    await other.root.ok("POST /usage", { file: report({ "ann@own.test": [3, 2] }) });
    const known = { lastLogin: isSince(began), usedBytes: 3072, usedMessages: 2 };
    for (const node of [one, other])
      await expect.poll(() => node.root.ok("GET /accounts/ann@own.test"), PATIENT).toMatchObject(known);

    const path = scratch();
    const info = await json(where, "user info ann@own.test");
    await succeed(where, ["backup", path("first")]);
    await succeed(["--data", path("data")], ["restore", path("first")]);
    await succeed(["--data", path("data")], ["backup", path("second")]);
    await one.root.ok("POST /usage", { file: report({ "ann@own.test": [9], "bob@own.test": [9] }) });
    await succeed(where, ["restore", path("second"), "--force"]);
    expect(await json(where, "user info ann@own.test")).toEqual(info);
    await expect
      .poll(async () => (await one.root("GET /addresses?over=1k")).body.items, PATIENT)
      .toMatchObject([{ address: "ann@own.test", ...known }]);
  });
});
