/** What a postmaster may do, over LDAP, with an account's own storage. */
import { expect, it } from "vitest";
import { COURIER, code, MAIL_ROOT, replace, sharedSite, tenant } from "./sites.js";

const site = sharedSite();

async function withOwnStorage() {
  const own = await tenant(site, COURIER);
  expect(await replace(site.root, own.user, "mailtreeHome", "/home/user")).toBe(0);
  expect(await replace(site.root, own.user, "uidNumber", "1001")).toBe(0);
  return { ...own, client: await site.login(own.boss) };
}

it("cannot copy a uid by way of an alias that becomes an account", async () => {
  const { name, client, alias } = await withOwnStorage();
  const carrier = alias("new", { objectClass: [...COURIER.alias.objectClass, "extensibleObject"] });
  expect(await code(client.add(...carrier))).toBe(0);
  const results = [
    await replace(client, carrier, "uidNumber", "1001"),
    await code(
      client.modify(carrier[0], [
        ["add", "objectClass", "CourierMailAccount"],
        ["add", "homeDirectory", MAIL_ROOT],
        ["add", "mailbox", `${name}/new/`],
      ]),
    ),
  ];
  expect(results).toEqual([50, 0]);
});

it("cannot be rid of that storage by removing the account, but may mark it deleted", async () => {
  const { client, user } = await withOwnStorage();
  expect(await code(client.delete(user[0]))).toBe(50);
  expect(await replace(client, user, COURIER.flags.deleted, "TRUE")).toBe(0);
});
