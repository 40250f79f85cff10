import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { OID } from "../../support/wire.js";
import { COURIER, dump, GUIDE_RULES, JAMM, MAIL_ROOT, replace, sharedSite, tenant } from "./sites.js";

const LIMIT = 3;
const SITES = [
  { title: "a fresh site", settings: { "passwords.rehash": "no", "access.refuse_ldap_renames": "no" } },
  { title: "the guides' rules", rules: GUIDE_RULES, settings: { "access.tenant_rules": "yes" } },
];

/** Writes over few names and values, so that they build on each other. Numbers pick from these lists. */
function perform(client, { home, abroad, tree }, [kind, a, b, c, d]) {
  const pick = (list, n) => list[n % list.length];
  const locals = ["x", "y", "user", "../x"];
  const addresses = [home, home, abroad].flatMap(({ name }) => locals.map((local) => `${local}@${name}`));
  const parents = [home.dn, home.role[0], abroad.dn];
  const made = parents.flatMap((parent) => ["x", "y"].map((local) => `mail=${local}@${home.name},${parent}`));
  const dns = [...made, ...[home, abroad].flatMap((one) => [one.user[0], one.sales[0], one.role[0], one.dn])];
  const values = {
    mail: addresses,
    "mail;lang-en": addresses,
    mailbox: addresses.map((address) => `${address.split("@").reverse().join("/")}/`),
    homeDirectory: [MAIL_ROOT, "/"],
    objectClass: ["extensibleObject", "CourierMailAccount", "CourierMailAlias", "mailtreeObject"],
    roleOccupant: dns,
    maildrop: addresses,
    [tree.flags.deleted]: ["TRUE", "FALSE"],
  };
  const change = (n) => {
    const name = pick(Object.keys(values), n);
    return [pick(["add", "replace", "delete"], n >> 3), name, pick(values[name], n >> 5)];
  };
  const newEntry = (make) => make(pick(["x", "y"], a), {}, pick(parents, b));
  const move = { deleteOldRdn: d % 2 === 0, newSuperior: pick([undefined, ...parents], c) };
  return pick(
    [
      () => client.modify(pick(dns, a), [change(b)]),
      () => client.modify(pick(dns, a), [change(b), change(c)]),
      () => client.add(...newEntry(home.account)),
      () => client.add(...newEntry(home.alias)),
      () => client.rename(pick(dns, a), `mail=${pick(addresses, b)}`, move),
      () => client.delete(pick(dns, a), { controls: [{ oid: OID.subtreeDelete }] }),
    ],
    kind,
  )();
}

function expectContained(entries, home) {
  const valuesOf = (entry, name) =>
    Object.entries(entry).flatMap(([key, values]) => (key.split(";")[0] === name ? values : []));
  for (const entry of entries) {
    const addresses = valuesOf(entry, "mail").map((address) => address.split("@"));
    for (const [local, name] of addresses) expect([/^\w+$/.test(local), name]).toEqual([true, home.name]);
    for (const path of valuesOf(entry, "mailbox"))
      expect(addresses.map(([local]) => `${home.name}/${local}/`)).toContain(path);
    for (const path of valuesOf(entry, "homeDirectory")) expect(path).toBe(MAIL_ROOT);
    for (const dn of valuesOf(entry, "roleOccupant")) expect(dn).toContain(`,${home.dn}`);
  }
  const live = entries.filter((one) => `${one.mailtreeKind} ${one.mailtreeState}` === "account active");
  expect(live.length).toBeLessThanOrEqual(LIMIT);
}

describe.each(SITES)("on $title", (options) => {
  const site = sharedSite(options);
  const step = fc.array(fc.noBias(fc.nat(4095)), { minLength: 6, maxLength: 6 });

  it.each([JAMM, COURIER])("random writes by tenants stay within their $naming= domain", async (tree) => {
    let accepted = 0;
    const property = fc.asyncProperty(fc.array(step, { minLength: 100, maxLength: 100 }), async (steps) => {
      const [home, abroad] = [await tenant(site, tree), await tenant(site, tree)];
      expect(await replace(site.root, [home.dn], "mailtreeMaxAccounts", String(LIMIT))).toBe(0);
      const closed = async () => [await dump(site, abroad.dn), (await dump(site, home.dn))[0]];
      const before = await closed();
      const [boss, user, sales] = await Promise.all(
        [home.boss, home.user, home.sales].map((one) => site.login(one)),
      );
      for (const [who, ...write] of steps) {
        const { code } = await perform(
          [boss, boss, boss, user, sales][who % 5],
          { home, abroad, tree },
          write,
        );
        expect(code).not.toBe(52);
        if (code !== 0) continue;
        accepted++;
        expectContained(await dump(site, home.dn, ["*", "mailtreeKind", "mailtreeState"]), home);
      }
      expect(await closed()).toEqual(before);
    });
    await fc.assert(property, { seed: 4, numRuns: 12, endOnFailure: true });
    expect(accepted).toBeGreaterThan(30);
  });
});
