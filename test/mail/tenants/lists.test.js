import { describe, expect, it } from "vitest";
import { found, read } from "../../support/entries.js";
import { open } from "../../support/scratch.js";
import { COURIER, code, GUIDE_RULES, JAMM, sharedSite, tenant } from "./sites.js";

const [OK, VIOLATION, FORBIDDEN] = [0, 19, 50];
const PAST = "20010101000000Z";
const VALUES = {
  mailtreeExpires: "90000101000000Z",
  mailtreeAllowedPoster: "members",
  mailtreeAllowedSender: "none",
};

describe.each([
  ["a fresh site", JAMM, {}],
  ["a drop-in", COURIER, { rules: GUIDE_RULES, settings: { "access.tenant_rules": "yes" } }],
])("expiry and lists on %s", (_, tree, options) => {
  const site = sharedSite(options);
  async function set(client, [dn], name, values) {
    await site.root.modify(dn, [["add", "objectClass", ["mailtreeObject"]]]);
    return code(client.modify(dn, [["replace", name, [values].flat()]]));
  }

  it.each(Object.entries(VALUES))("keeps %s for the domain's postmasters", async (name, value) => {
    const [own, other] = [await tenant(site, tree), await tenant(site, tree)];
    const outsiders = [await open(site.server), await site.login(own.user), await site.login(other.boss)];
    for (const client of [await site.login(own.sales), ...outsiders.slice(1)])
      expect(await set(client, own.sales, name, value)).toBe(FORBIDDEN);
    const boss = await site.login(own.boss);
    expect(await set(boss, own.sales, name, value)).toBe(OK);
    expect(await read(boss, own.sales[0], name)).toEqual({ [name]: [value] });
    for (const client of outsiders) {
      expect(await read(client, own.sales[0], name)).toEqual({});
      expect(await found(client, `(${name}=*)`, own.dn)).toEqual([]);
    }
  });

  it("lets nobody lift their own expiry, or write after it", async () => {
    const own = await tenant(site, tree);
    const [boss, user] = [await site.login(own.boss), await site.login(own.user)];
    for (const entry of [own.boss, own.user])
      await set(site.root, entry, "mailtreeExpires", VALUES.mailtreeExpires);
    expect(await set(boss, own.boss, "mailtreeExpires", [])).toBe(FORBIDDEN);
    expect(await set(user, own.user, "mailtreeExpires", [])).toBe(FORBIDDEN);
    await set(site.root, own.boss, "mailtreeExpires", PAST);
    expect(await set(boss, own.user, "description", "still here")).toBe(FORBIDDEN);
  });

  it("takes only words and addresses as posters and senders, and only on an alias", async () => {
    const own = await tenant(site, tree);
    const boss = await site.login(own.boss);
    for (const value of ["everyone", "a@far.test, b@far.test", "@far.test", "a@far.test\nb", "domain"])
      expect(await set(boss, own.sales, "mailtreeAllowedSender", value), value).toBe(VIOLATION);
    expect(await set(boss, own.user, "mailtreeAllowedPoster", "members")).toBe(VIOLATION);
    expect(await set(boss, own.sales, "mailtreeAllowedPoster", ["domain", "A@far.test"])).toBe(OK);
  });

  it.each([
    ["groupOfNames", "member"],
    ["groupOfUniqueNames", "uniqueMember"],
  ])("refuses a %s with a DN in another domain, alike whether it exists", async (objectClass, attribute) => {
    const [own, other] = [await tenant(site, tree), await tenant(site, tree)];
    const boss = await site.login(own.boss);
    const dn = `cn=staff,${own.dn}`;
    const group = { objectClass: [objectClass, "mailtreeGroup"], mail: `staff@${own.name}`, [attribute]: dn };
    expect(await code(site.root.add(dn, group))).toBe(OK);
    const adding = ([member]) => boss.modify(dn, [["add", attribute, [member]]]);
    const [real, missing] = [await adding(other.user), await adding(other.account("nobody"))];
    expect(real.code).toBe(VIOLATION);
    expect(missing).toMatchObject({ code: VIOLATION, message: real.message.replace("user@", "nobody@") });
    expect(await code(adding(own.user))).toBe(OK);
    expect(await code(site.root.modify(dn, [["add", attribute, [other.user[0]]]]))).toBe(OK);
    expect(await read(boss, dn, "mailtreeDeliverTo")).toEqual({ mailtreeDeliverTo: [`user@${own.name}`] });
  });
});
