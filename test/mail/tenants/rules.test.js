import { beforeEach, describe, expect, it } from "vitest";
import { addAll, found, read } from "../../support/entries.js";
import { OID } from "../../support/wire.js";
import { COURIER, code, dump, GUIDE_RULES, JAMM, replace, sharedSite, tenant } from "./sites.js";

const SITES = [
  {
    title: "a fresh site",
    settings: { "passwords.rehash": "no", "passwords.scheme": "SSHA", "access.refuse_ldap_renames": "no" },
  },
  { title: "the guides' rules", rules: GUIDE_RULES, settings: { "access.tenant_rules": "yes" } },
];
const EXTENSIBLE = ["add", "objectClass", "extensibleObject"];

describe.each(SITES)("tenant rules on $title", (options) => {
  const site = sharedSite(options);

  describe.each([JAMM, COURIER])("in a domain named by $naming=", (tree) => {
    const { flags } = tree;
    let home;
    let abroad;
    let boss;
    /** Where a postmaster may add entries. The guides' rules allow that only below another entry. */
    let shelf;
    beforeEach(async () => {
      [home, abroad] = [await tenant(site, tree), await tenant(site, tree)];
      boss = await site.login(home.boss);
      shelf = options.rules ? home.role[0] : home.dn;
    });
    const hire = (local, more) => code(boss.add(...home.account(local, more, shelf)));
    const setDomain = async (name, value) => expect(await replace(site.root, [home.dn], name, value)).toBe(0);

    /** Each is a list of changes. */
    async function expectRefused(client, [dn], attempts, expected) {
      for (const changes of attempts)
        expect(await code(client.modify(dn, changes)), JSON.stringify(changes)).toBe(expected);
    }

    it("lets a postmaster add, rename, disable and remove addresses, reset passwords and appoint", async () => {
      const hired = home.account("o'neil", { uid: `neil@${home.name}`, cn: "Zoë" }, shelf);
      await addAll(boss, [hired, home.alias("", {}, shelf), home.alias("info", {}, shelf)]);
      expect(await code(boss.rename(`mail=info@${home.name},${shelf}`, `mail=help@${home.name}`))).toBe(0);
      expect(await code(boss.passwordModify({ dn: hired[0], newPassword: "another one" }))).toBe(0);
      expect(await code(boss.modify(home.role[0], [["add", "roleOccupant", hired[0]]]))).toBe(0);
      const deputy = await site.login(hired, "another one");
      expect(await replace(deputy, home.user, flags.active, "FALSE")).toBe(0);
      expect(await code(deputy.delete(`mail=help@${home.name},${shelf}`))).toBe(0);
    });

    it("lets users change their name, password and forwarding, and an alias its destinations", async () => {
      const user = await site.login(home.user);
      expect(await replace(user, home.user, "cn", "New Name")).toBe(0);
      expect(await replace(user, home.user, "userPassword", "another one")).toBe(0);
      const needed = tree === JAMM ? [["add", "objectClass", "mailtreeObject"]] : [];
      expect(
        await code(user.modify(home.user[0], [...needed, ["add", "mailtreeForward", "me@x.example"]])),
      ).toBe(0);
      expect(await replace(await site.login(home.sales), home.sales, "maildrop", "a/b@x.example")).toBe(0);
    });

    it("does not let a postmaster shed an account's limits by removing it", async () => {
      expect(await replace(site.root, home.user, "quota", "1000S")).toBe(0);
      expect(await code(boss.delete(home.user[0]))).toBe(50);
      expect(await replace(boss, home.user, flags.deleted, "TRUE")).toBe(0);
    });

    it("keeps users from their own address, storage, status and classes", async () => {
      const changes = [
        ["add", "mail", `ceo@${home.name}`],
        ["add", "RFC822MAILBOX", `@${abroad.name}`],
        ["add", "0.9.2342.19200300.100.1.3;lang-en", `ceo@${abroad.name}`],
        ["replace", "1.3.6.1.4.1.10018.1.1.1", `${abroad.name}/user/`],
        ["replace", "homeDirectory", "/"],
        ["replace", "quota", "0S"],
        ["replace", "uidNumber", "0"],
        ["replace", "uid", "root"],
        ["replace", flags.deleted, "TRUE"],
        EXTENSIBLE,
      ];
      const user = await site.login(home.user);
      await expectRefused(
        user,
        home.user,
        changes.map((one) => [one]),
        50,
      );
      await expectRefused(user, home.role, [[["add", "roleOccupant", home.user[0]]]], 50);
      expect(await code(user.rename(home.user[0], `mail=ceo@${home.name}`))).toBe(50);
      expect(await code(user.add(...home.account("friend", {}, home.user[0])))).toBe(50);
    });

    it("keeps a postmaster out of other domains, and from the domain's own entry", async () => {
      const before = await dump(site, abroad.dn);
      const subtree = { controls: [{ oid: OID.subtreeDelete }] };
      const results = await Promise.all([
        boss.modify(abroad.sales[0], [["replace", "maildrop", `boss@${home.name}`]]),
        boss.modify(abroad.role[0], [["add", "roleOccupant", home.boss[0]]]),
        boss.passwordModify({ dn: abroad.user[0], newPassword: "another one" }),
        boss.add(...abroad.alias("")),
        boss.delete(abroad.dn, subtree),
        boss.delete(home.dn, subtree),
        boss.rename(abroad.user[0], `mail=taken@${home.name}`, { newSuperior: shelf }),
        boss.rename(home.sales[0], `mail=ceo@${abroad.name}`, { newSuperior: abroad.dn }),
        boss.modify(home.dn, [["add", "mailtreeAliasDomain", "other.example"]]),
      ]);
      expect(results.map((result) => result.code)).toEqual(results.map(() => 50));
      expect(await dump(site, abroad.dn)).toEqual(before);
    });

    it("refuses another domain's address, however it is brought in", async () => {
      const ceo = `ceo@${abroad.name}`;
      const values = [ceo, ceo.toUpperCase(), `@${abroad.name}`, `${ceo}@${home.name}`, `${ceo} `, "ceo"];
      await expectRefused(
        boss,
        home.sales,
        values.map((value) => [["add", "rfc822Mailbox", value]]),
        19,
      );
      const [dn, content] = home.alias("mine", {}, shelf);
      expect(await code(boss.add(`mail=${ceo},${shelf}`, content))).toBe(19);
      await addAll(boss, [[dn, content]]);
      expect(await code(boss.rename(dn, `description=x+MAIL=${ceo}`, { deleteOldRdn: false }))).toBe(19);
      expect(await found(site.root, `(mail=${ceo})`)).toEqual([]);
    });

    it("refuses odd addresses, and every mailbox but the account's own", async () => {
      for (const local of ["../x", "..", ".x", "a,b", "a+b", "*", '"a"', "a/b", "a b", "a%b", "user", "é"]) {
        const [, content] = home.account(local);
        expect(await code(boss.add(`description=odd,${shelf}`, content)), local).toBe(
          local === "é" ? 21 : 19,
        );
      }
      const own = `${home.name}/user/`;
      const paths = [
        `${abroad.name}/user/`,
        `${own}../../${abroad.name}/user/`,
        `/${own}`,
        `${home.name}/`,
        ".",
      ];
      await expectRefused(
        boss,
        home.user,
        paths.map((path) => [["replace", "mailbox", path]]),
        19,
      );
      const others = [[["replace", "homeDirectory", "/home/vmail"]], [["add", "uidNumber", "0"]]];
      await expectRefused(boss, home.user, others, 19);
    });

    it("keeps an increment from leading to another user's number", async () => {
      expect(await replace(site.root, home.user, "uidNumber", "5000")).toBe(0);
      await expectRefused(boss, home.user, [[["increment", "uidNumber", "1"]]], 19);
    });

    it("keeps an account from dropping the address that its mailbox belongs to", async () => {
      const second = `second@${home.name}`;
      const move = [
        ["add", "mail", second],
        ["replace", "mailbox", `${home.name}/second/`],
      ];
      expect(await code(boss.modify(home.user[0], move))).toBe(0);
      await expectRefused(boss, home.user, [[["delete", "mail", second]]], 19);
    });

    it("refuses a mailbox in which another domain's account has its mail", async () => {
      await addAll(site.root, [abroad.account("moved", { mailbox: `${home.name}/moved/` })]);
      expect(await hire("moved")).toBe(19);
      expect(await hire("move")).toBe(0);
    });

    it("refuses another domain's uid in any spelling", async () => {
      expect(await replace(site.root, abroad.user, "uid", `ann ${abroad.name}`)).toBe(0);
      const uids = [`ANN   ${abroad.name}`, `ａnn ${abroad.name}`, `ceo＠${abroad.name}`, "../x"];
      await expectRefused(
        boss,
        home.user,
        uids.map((uid) => [["add", "uid", uid]]),
        19,
      );
    });

    it("refuses line breaks, commands and files where a mail server would act on them", async () => {
      const name = `Me\nMAILDIR=${abroad.name}/user/`;
      expect(await replace(await site.login(home.user), home.user, "cn", name)).toBe(19);
      const destinations = ["|/bin/sh", '"|sh"', "a@x.example, /etc/passwd", ":include:/etc/passwd"];
      await expectRefused(
        boss,
        home.sales,
        destinations.map((one) => [["add", "maildrop", one]]),
        19,
      );
    });

    it("leaves transports, quotas and what passes for a domain to the root", async () => {
      const attempts = [
        [EXTENSIBLE, ["add", "postfixTransport", "smtp:[x.example]"]],
        [EXTENSIBLE, ["add", "jvd", abroad.name]],
        [EXTENSIBLE, ["add", "defaultdelivery", "|sh"]],
        [["add", "quota", "0S"]],
      ];
      await expectRefused(boss, home.user, attempts, 50);
      expect(await code(boss.add(`o=other.example,${shelf}`, { objectClass: "organization" }))).toBe(50);
      await setDomain("mailtreeQuota", "1000S");
      expect([await hire("big", { quota: "1001S" }), await hire("small", { quota: "999S" })]).toEqual([
        50, 0,
      ]);
    });

    it("does not let a postmaster appoint a stranger, which would lock that domain's postmasters out", async () => {
      await expectRefused(boss, home.role, [[["add", "roleOccupant", abroad.user[0]]]], 50);
      expect(await replace(await site.login(abroad.boss), abroad.user, "cn", "Ours")).toBe(0);
    });

    it("keeps a postmaster from taking over a user who administers another domain", async () => {
      expect(await code(site.root.modify(abroad.role[0], [["add", "roleOccupant", home.user[0]]]))).toBe(0);
      expect(await code(boss.passwordModify({ dn: home.user[0], newPassword: "another one" }))).toBe(50);
      expect(await code(site.root.delete(home.user[0]))).toBe(0);
      expect(await code(boss.add(...home.user))).toBe(50);
    });

    it("holds editAccounts, but for password resets", async () => {
      await setDomain(flags.accounts, "FALSE");
      expect(await hire("new")).toBe(50);
      expect(await code(boss.delete(home.user[0]))).toBe(50);
      expect(await replace(boss, home.sales, "maildrop", "x@x.example")).toBe(50);
      await expectRefused(boss, home.boss, [[["add", "mail", `more@${home.name}`]]], 50);
      expect(await replace(boss, home.user, "userPassword", "another one")).toBe(0);
    });

    it("holds editPostmasters, also against a password on the role's own entry", async () => {
      await setDomain(flags.roles, "FALSE");
      const attempts = [
        [["add", "roleOccupant", home.user[0]]],
        [["add", "roleOccupant;lang-en", home.user[0]]],
        [EXTENSIBLE, ["add", "userPassword", "a back door"]],
      ];
      await expectRefused(boss, home.role, attempts, 50);
      expect(await code(boss.delete(home.role[0]))).toBe(50);
      expect(await replace(boss, home.role, "maildrop", `boss@${home.name}`)).toBe(0);
      expect(await replace(boss, home.user, "userPassword", "another one")).toBe(0);
    });

    it("holds the limit on accounts, and still lets one be renamed", async () => {
      await setDomain("mailtreeMaxAccounts", "3");
      expect([await hire("third"), await hire("fourth")]).toEqual([0, 19]);
      const spare = home.account("spare", { [flags.deleted]: "TRUE" }, shelf);
      await addAll(boss, [spare]);
      expect(await replace(boss, spare, flags.deleted, "FALSE")).toBe(19);
      const [dn] = home.account("third", {}, shelf);
      expect(await code(boss.rename(dn, "description=third", { deleteOldRdn: false }))).toBe(0);
    });

    it("lets no account slip past the limit as a half-deleted one, or as an alias", async () => {
      await setDomain("mailtreeMaxAccounts", "2");
      const [dn, content] = home.account("both", { [flags.deleted]: "FALSE" }, shelf);
      expect(await code(boss.add(dn, { [`${flags.deleted};lang-en`]: "TRUE", ...content }))).toBe(50);
      const storage = [
        ["add", "mailbox", `${home.name}/sales/`],
        ["add", "homeDirectory", content.homeDirectory],
      ];
      await expectRefused(boss, home.sales, [[EXTENSIBLE, ...storage]], 19);
    });

    it("stops the open connection of a postmaster who is disabled or removed", async () => {
      expect(await replace(site.root, home.boss, flags.active, "FALSE")).toBe(0);
      expect(await replace(boss, home.boss, flags.active, "TRUE")).toBe(50);
      expect(await code(site.root.delete(home.boss[0]))).toBe(0);
      expect(await replace(boss, home.user, "cn", "Taken")).toBe(50);
      expect(await read(site.root, home.user[0], "cn")).toEqual({});
    });
  });
});

describe("tenant rules with a site's own schema", () => {
  const definitions = `attributetype ( 1.1.1 NAME 'otherMail' SUP mail )
objectclass ( 1.1.2 NAME 'reachable' SUP top AUXILIARY MAY otherMail )`;
  const site = sharedSite({ ...SITES[1], definitions });

  it("cover the subtypes of an attribute", async () => {
    const home = await tenant(site);
    expect(await code(site.root.modify(home.user[0], [["add", "objectClass", "reachable"]]))).toBe(0);
    expect(await replace(await site.login(home.user), home.user, "otherMail", `@${home.name}`)).toBe(50);
    expect(await replace(await site.login(home.boss), home.user, "otherMail", "a@x.example")).toBe(19);
  });
});

describe("a drop-in without tenant rules", () => {
  const site = sharedSite({ rules: GUIDE_RULES });

  it("allows what its access rules allow", async () => {
    const home = await tenant(site);
    expect(await replace(await site.login(home.user), home.user, "mailbox", "x.example/ann/")).toBe(0);
  });
});
