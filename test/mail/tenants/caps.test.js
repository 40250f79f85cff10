/** A domain's caps, for its postmasters over LDAP and in the API. */
import { describe, expect, it } from "vitest";
import { apiOf, LOGINS, tenantSite } from "../../web/site.js";
import { COURIER, code, JAMM, replace, sharedSite, tenant } from "./sites.js";

describe.each([
  ["Jamm's", JAMM],
  ["Courier's", COURIER],
])("over LDAP, in %s tree", (_, tree) => {
  const site = sharedSite();

  async function capped(caps) {
    const own = await tenant(site, tree);
    for (const [name, value] of Object.entries(caps))
      expect(await replace(site.root, [own.dn], name, String(value))).toBe(0);
    return { ...own, client: await site.login(own.boss) };
  }

  it("counts aliases, and each further address of an entry", async () => {
    const { name, client, alias, user, sales } = await capped({ mailtreeMaxAliases: 3 });
    expect(await code(client.add(...alias("third")))).toBe(0);
    expect(await code(client.add(...alias("fourth")))).toBe(19);
    for (const [dn] of [user, sales])
      expect(await code(client.modify(dn, [["add", "mail", `fourth@${name}`]]))).toBe(19);
    expect(await replace(client, sales, "maildrop", "someone@elsewhere.test")).toBe(0);
    expect(await code(client.delete(sales[0]))).toBe(0);
    expect(await code(client.add(...alias("fourth")))).toBe(0);
  });

  it("takes abuse@ back at the cap, but does not let it make room for another alias", async () => {
    const { name, client, alias } = await capped({ mailtreeMaxAliases: 2 });
    const abuse = alias("abuse", { maildrop: "postmaster" });
    if (tree === COURIER) abuse[1].objectClass = ["mailtreeAddress", "CourierMailAlias"];
    delete abuse[1].userPassword;
    expect(await code(client.add(...abuse))).toBe(0);
    expect(await replace(client, abuse, "maildrop", `user@${name}`)).toBe(0);
    expect(await code(client.rename(abuse[0], `mail=fourth@${name}`, { deleteOldRdn: true }))).toBe(19);
  });

  it("allows nothing new under -1", async () => {
    const { client, alias, account } = await capped({ mailtreeMaxAliases: -1, mailtreeMaxAccounts: -1 });
    expect([await code(client.add(...alias("a"))), await code(client.add(...account("b")))]).toEqual([
      19, 19,
    ]);
  });

  it("lets a postmaster set quotas within the caps, and nobody else", async () => {
    const { client, account, user } = await capped({ mailtreeMaxQuota: 600, mailtreeMaxStorage: 1000 });
    for (const quota of [undefined, "0S", "601S", "600", "banana"])
      expect(await code(client.add(...account("a", quota && { quota }))), quota).toBe(19);
    const first = account("a", { quota: "600S" });
    expect(await code(client.add(...first))).toBe(0);
    expect(await code(client.add(...account("b", { quota: "401S" })))).toBe(19);
    expect(await replace(client, user, "quota", "400S")).toBe(0);
    expect(await replace(client, user, "quota", "401S")).toBe(19);
    expect(await replace(client, user, "quota", [])).toBe(19);
    expect(await replace(client, user, "quota", "400S,5C")).toBe(50);
    expect(await replace(await site.login(user), user, "quota", "300S")).toBe(50);

    expect(await replace(client, first, tree.flags.deleted, "TRUE")).toBe(0);
    expect(await replace(client, user, "quota", "600S")).toBe(0);
    expect(await replace(client, first, tree.flags.deleted, "FALSE")).toBe(19);
    expect(await code(client.delete(first[0]))).toBe(0);
  });
});

it("in the API, a postmaster sets quotas only under a cap, and only in that domain", async () => {
  const site = await tenantSite();
  const [boss, ann] = [apiOf(site.web, LOGINS.postmaster), apiOf(site.web, LOGINS.user)];
  const setting = `PATCH /accounts/${LOGINS.user}`;
  expect((await boss(setting, { quota: "1G" })).status).toBe(403);
  await site.root.ok("PATCH /domains/own.test", { maxQuota: "2G", maxAliases: 3 });
  expect((await boss.ok(setting, { quota: "1G" })).quota).toBe(2 ** 30);
  await boss.ok("POST /domains/own.test/accounts", { address: "new", quota: "2G" });
  expect(await boss(setting, { quota: "3G" })).toMatchObject({
    status: 400,
    body: { error: "an account of own.test needs a quota of at most 2G" },
  });
  expect(
    await boss("POST /domains/own.test/aliases", { address: "x", destinations: LOGINS.user }),
  ).toMatchObject({
    status: 400,
    body: { error: "own.test has reached its limit of 3 aliases" },
  });
  for (const [api, route, body] of [
    [ann, setting, { quota: "500M" }],
    [boss, setting, { messages: 5 }],
    [boss, "PATCH /domains/own.test", { maxQuota: 0 }],
    [boss, "PATCH /domains/own.test", { quota: "1G" }],
  ])
    expect((await api(route, body)).status).toBe(403);
});
