/** Renames by command, on Jamm's tree and Courier's. */
import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { dnOf, domainDn, KINDS, replacing, smallSite } from "./site.js";
import { change } from "./undoing.js";

const destinationsOf = async (site, alias) => (await site.do(`alias info ${alias}`)).destinations;
const pathOf = async (site, address) =>
  (await site.do(`user info ${address}`)).mailPath.slice(site.root.length + 1);

describe.each(KINDS)("in a %s domain", (kind) => {
  const twoDomains = async (settings) => {
    const site = await smallSite(kind, settings);
    await site.do("domain add b.test");
    return site;
  };

  describe("user rename", () => {
    it("keeps all that the account has, and leaves an alias", async () => {
      const site = await twoDomains();
      await site.do(
        "user set ann@a.test --name Ann --quota 5M --note hello",
        "user forward ann@a.test pat@far.test --keep-copy",
        "user app-password add ann@a.test phone",
        "postmaster add ann@a.test",
        "postmaster add ann@a.test --domain b.test",
      );
      const before = await site.do("user info ann@a.test");
      expect(await site.text("user rename ann@a.test Anna@A.test")).toBe(
        `Renamed ann@a.test to anna@a.test.\nann@a.test is now an alias of it.\nIts mail is in ${site.root}/a.test/ann.\n`,
      );
      expect(await site.do("user info anna@a.test")).toEqual({
        ...before,
        address: "anna@a.test",
        dn: dnOf("anna@a.test", kind),
        forwards: ["pat@far.test", "anna@a.test"],
        aliases: ["ann@a.test"],
      });
      expect((await site.do("domain info b.test")).postmasters).toEqual(["anna@a.test"]);
      expect(await destinationsOf(site, "ann@a.test")).toEqual(["anna@a.test"]);
    });

    it("rewrites every spelling of the address, in every domain", async () => {
      const site = await twoDomains({ "postfix.myorigin": "a.test" });
      await site.do(
        "alias-domain add x.test a.test",
        "alias add ann+vip@a.test bob@a.test",
        "alias add anna+own@a.test bob@a.test",
        "alias add all@b.test ann+news@x.test ann+vip@a.test ann+own@a.test ann@far.test anna@a.test",
        "alias add ann@b.test %n@a.test",
        "alias add odd@b.test bob@a.test",
        "alias add closed@b.test bob@a.test",
        "alias set closed@b.test --posters ann@a.test,domain --senders ann@x.test",
        "user set bob@a.test --recovery ann@a.test",
        "relocated add gone@b.test ann@a.test",
      );
      await site.load(
        replacing(dnOf("odd@b.test", kind), "maildrop", "Ann <ANN@a.test>, bob@a.test", "ann+bare"),
      );
      await site.do("user rename ann@x.test anna --old-address none");
      expect(await destinationsOf(site, "all@b.test")).toEqual([
        "anna+news@a.test",
        "ann+vip@a.test",
        "anna@a.test",
        "ann@far.test",
      ]);
      expect(await destinationsOf(site, "ann@b.test")).toEqual(["anna@a.test"]);
      expect(await destinationsOf(site, "odd@b.test")).toEqual([
        "anna@a.test",
        "bob@a.test",
        "anna+bare@a.test",
      ]);
      expect(await site.do("alias info closed@b.test")).toMatchObject({
        posters: ["anna@a.test", "domain"],
        senders: ["anna@a.test"],
      });
      expect((await site.do("user info bob@a.test")).recovery).toBe("anna@a.test");
      expect((await site.do("relocated info gone@b.test")).newAddress).toBe("anna@a.test");
      await site.refuses("alias info ann@a.test", "there is no alias");
    });

    it.each(["alias", "relocated", "none"])("can be taken back after --old-address %s", async (fate) => {
      const site = await twoDomains();
      await site.do("alias add team@a.test ann@a.test bob@a.test", "postmaster add ann@a.test");
      const state = async () => [await site.do("user info ann@a.test"), await site.do("list addresses")];
      const before = await state();
      await site.do(`user rename ann@a.test anna@b.test --old-address ${fate}`);
      await site.do("user rename anna@b.test ann@a.test --old-address none");
      expect(await state()).toEqual(before);
    });

    it("refuses a name that is unfit, taken or not purged, and changes nothing", async () => {
      const site = await twoDomains();
      await site.do(
        "alias add team@a.test ann@a.test bob@a.test",
        "relocated add left@a.test pat@far.test",
        "alias-domain add x.test a.test",
        "user add cy@a.test --generate",
        "user delete cy@a.test",
        "domain delete b.test",
      );
      for (const [words, message] of [
        ["ann@a.test bob@a.test", "bob@a.test is an account already"],
        ["ann@a.test team@a.test", "team@a.test is an alias already"],
        ["ann@a.test left@a.test", "left@a.test is relocated already"],
        ["ann@a.test cy@a.test", "cy@a.test is deleted, but not purged"],
        ["ann@a.test ANN@a.test", "the new address is the old one"],
        ["ann@a.test a+b@a.test", "cannot be an account"],
        ["ann@a.test ../x@a.test", "cannot be an account"],
        ["ann@a.test ann@x.test", "x.test is an alias domain"],
        ["ann@a.test ann@b.test", "the domain b.test is deleted"],
        ["ann@a.test ann@c.test", "there is no domain c.test"],
        ["ann@a.test anna --old-address keep", "--old-address"],
        ["cy@a.test cyril", "cy@a.test is deleted"],
        ["team@a.test crew", "there is no account team@a.test"],
      ])
        await site.refuses(`user rename ${words}`, message);
    });

    it("refuses a loop that the new name would close", async () => {
      const site = await twoDomains();
      await site.do("user forward ann@a.test team@b.test", "alias add team@b.test anna@a.test");
      await site.refuses("user rename ann@a.test anna@a.test", "that makes a loop");
    });

    it("keeps within the caps, where a rename alone adds nothing", async () => {
      const site = await twoDomains();
      await site.do("domain set a.test --max-accounts 2 --max-aliases 2", "domain set b.test --max-quota 1M");
      await site.refuses("user rename ann@a.test anna", "so the old address cannot become one");
      await site.do("user rename ann@a.test anna --old-address relocated");
      await site.refuses("user rename anna@a.test anna@b.test --old-address none", "a quota of at most 1M");
    });

    it("inherits from the new domain, but keeps the transport that leads to its mail", async () => {
      const site = await twoDomains();
      await site.do(
        "domain set a.test --quota 1G --transport lmtp:one",
        "domain set b.test --quota 2G --services imap --transport lmtp:two",
        "user rename ann@a.test ann@b.test",
      );
      expect(site.told).toMatch(/quota is now that of b.test: 2G.*services are now.*keeps its old one/s);
      expect(await site.do("user info ann@b.test")).toMatchObject({
        quota: 2 ** 31,
        services: ["imap"],
        transport: "lmtp:one",
      });
    });

    it("leaves further addresses behind as aliases when the domain changes", async () => {
      const site = await twoDomains();
      await site.load(replacing(dnOf("ann@a.test", kind), "mail", "ann@a.test", "second@a.test"));
      await site.do("user rename ann@a.test anna@a.test --old-address none");
      expect((await site.do("user info second@a.test")).address).toBe("anna@a.test");
      await site.do("user rename anna@a.test anna@b.test --old-address none");
      expect(await destinationsOf(site, "second@a.test")).toEqual(["anna@b.test"]);
    });

    it("takes the place of postmaster@, and gives it back", async () => {
      const site = await twoDomains();
      await site.do("postmaster add bob@a.test", "user rename ann@a.test postmaster@a.test");
      await site.refuses("user rename postmaster@a.test ann --old-address relocated", "every domain needs");
      await site.do("user rename postmaster@a.test ann --old-address none");
      expect(await destinationsOf(site, "postmaster@a.test")).toEqual(["postmaster"]);
      expect((await site.do("domain info a.test")).postmasters).toEqual(["bob@a.test"]);
    });

    it("gains no role that still lists the new DN", async () => {
      const site = await twoDomains();
      await site.load(
        replacing(`cn=postmaster,${domainDn("b.test", kind)}`, "roleOccupant", dnOf("anna@a.test", kind)),
      );
      await site.do("user rename ann@a.test anna");
      expect((await site.do("user info anna@a.test")).administers).toEqual([]);
    });

    it("stays a member of a group that names it by DN, in another domain too", async () => {
      const site = await twoDomains();
      await site.load(
        `dn: cn=staff,${domainDn("a.test", kind)}\nobjectClass: groupOfNames\nobjectClass: mailtreeGroup\n` +
          `cn: staff\nmail: staff@a.test\nmember: ${dnOf("ann@a.test", kind)}\n\n`,
      );
      const delivered = async () => (await site.do("trace staff@a.test")).delivered;
      await site.do("user rename ann@a.test anna --old-address none");
      expect(await delivered()).toEqual(["anna@a.test"]);
      await site.do("alias rename staff@a.test crew --old-address alias");
      await site.do("user rename anna@a.test anna@b.test --old-address none");
      expect(await delivered()).toEqual(["anna@b.test"]);
    });
  });

  describe("a later owner of the old address", () => {
    it("gets a folder of their own, by command, --adopt and CSV, with the mail on another machine too", async () => {
      const site = await twoDomains();
      await site.do("user rename ann@a.test one --old-address none", "user add ann@a.test --generate");
      expect(await pathOf(site, "ann@a.test")).toBe("a.test/ann~2");
      expect(existsSync(`${site.root}/a.test/ann~2/cur`)).toBe(true);
      mkdirSync(`${site.root}/a.test/ann~3`);
      await site.do(
        "user rename ann@a.test two --old-address none",
        "user add ann@a.test --generate --adopt",
      );
      expect(await pathOf(site, "ann@a.test")).toBe("a.test/ann~4");
      rmSync(site.root, { recursive: true });
      await site.do("user rename bob@a.test bob@b.test --old-address none", "user delete bob@b.test");
      await site.do(["import", site.write("new.csv", "address,password\nbob@a.test,bob-secret\n")]);
      expect(await pathOf(site, "bob@a.test")).toBe("a.test/bob~2");
      await site.do("purge");
      expect(site.told).toContain(`remove ${site.root}/a.test/bob\n`);
    });

    it("cannot be given the folder by LDIF, or by --mail-path", async () => {
      const site = await twoDomains();
      const ldif = (await site.dump()).split("\n\n").find((one) => one.startsWith("dn: mail=ann@"));
      await site.do("user rename ann@a.test anna --old-address none");
      const again = site.write("ann.ldif", `${ldif.replace(/^entryUUID.*\n/m, "")}\n`);
      await site.refuses(["import", again], "an account that was renamed keeps its mail in");
      await site.refuses(
        "user add cy@a.test --generate --adopt --mail-path a.test/ann",
        "cannot share a mailbox",
      );
    });

    it("and the purge of the old domain leave the moved mail alone", async () => {
      const site = await twoDomains();
      await site.do("user rename ann@a.test ann@b.test", "domain delete a.test --force", "purge");
      expect(["ann", "bob"].map((name) => existsSync(`${site.root}/a.test/${name}`))).toEqual([true, false]);
      await site.do("domain add a.test", "user add ann@a.test --generate");
      expect(await pathOf(site, "ann@a.test")).toBe("a.test/ann~2");
    });
  });

  describe("alias rename", () => {
    it("keeps its destinations, placeholders filled in, and the aliases that lead to it", async () => {
      const site = await twoDomains();
      await site.do("alias add team@a.test ann@%d %n@far.test", "alias add all@b.test team+x@a.test");
      await site.do("alias rename team@a.test crew@b.test");
      expect(await destinationsOf(site, "crew@b.test")).toEqual(["ann@a.test", "team@far.test"]);
      expect(await destinationsOf(site, "all@b.test")).toEqual(["crew+x@b.test"]);
      await site.refuses("alias info team@a.test", "there is no alias");
    });

    it("is still the alias to which deleted accounts return", async () => {
      const site = await twoDomains();
      await site.do("alias add team@a.test ann@a.test bob@a.test", "user delete ann@a.test --force");
      await site.do("alias rename team@a.test crew@b.test", "alias add team@a.test pat@far.test");
      await site.do("user delete bob@a.test --force", "user restore ann@a.test", "user restore bob@a.test");
      expect(await destinationsOf(site, "crew@b.test")).toEqual(["ann@a.test", "bob@a.test"]);
      expect(await destinationsOf(site, "team@a.test")).toEqual(["pat@far.test"]);
    });

    it("gives an alias that comes back its posters, under their new addresses", async () => {
      const site = await twoDomains();
      await site.do("alias add team@a.test ann@a.test", "alias set team@a.test --posters bob@a.test");
      await site.do(
        "user delete ann@a.test --force",
        "user rename bob@a.test rob",
        "user restore ann@a.test",
      );
      expect((await site.do("alias info team@a.test")).posters).toEqual(["rob@a.test"]);
    });

    it("may take and leave the address of a deleted account", async () => {
      const site = await twoDomains();
      await site.do("user delete ann@a.test", "user delete bob@a.test", "alias add team@a.test pat@far.test");
      for (const [from, to] of [
        ["team", "ann"],
        ["ann", "bob"],
        ["bob", "crew"],
      ]) {
        await site.do(`alias rename ${from}@a.test ${to}`);
        expect(await site.addresses("list aliases a.test")).toContain(`${to}@a.test`);
      }
      expect((await site.do("alias info crew@a.test")).dn).toBe(dnOf("crew@a.test", kind));
      expect(await site.dump()).not.toContain("mailtreeSuccessorOf");
    });

    it("moves a catch-all, keeps abuse@, and refuses what is no such rename", async () => {
      const site = await twoDomains();
      await site.do("alias add @a.test ann@a.test", "alias add team@a.test crew@a.test");
      for (const [words, message] of [
        ["postmaster@a.test boss", "every domain needs postmaster@a.test"],
        ["ann@a.test anna", "ann@a.test is an account"],
        ["team@a.test crew", "needs a destination other than itself"],
        ["team@a.test @b.test", "a catch-all can only"],
        ["@a.test @b.test --old-address alias", "no address to leave behind"],
        ["none@a.test other", "there is no alias"],
      ])
        await site.refuses(`alias rename ${words}`, message);
      await site.do("alias rename @a.test @b.test", "alias rename abuse@a.test spam");
      expect((await site.do("domain info b.test")).catchAll).toEqual(["ann@a.test"]);
      expect(await destinationsOf(site, "abuse@a.test")).toEqual(["postmaster"]);
    });
  });

  describe("domain rename", () => {
    it("renames all that is in it and names it, and can be taken back", async () => {
      const site = await twoDomains();
      await site.do(
        "alias-domain add x.test a.test",
        "alias add team@a.test ann@a.test bob+x@a.test",
        "alias add only@a.test bob@a.test",
        "alias add @b.test @a.test",
        "user forward ann@a.test pat@far.test --keep-copy",
        "relocated add left@a.test ann@a.test",
        "postmaster add ann@a.test",
        "postmaster add ann@a.test --domain b.test",
        "admin add agency --domains a.test --generate",
        "user delete bob@a.test --force",
        "alias add bob@a.test pat@far.test",
      );
      const before = await site.do("domain info a.test");
      expect(await site.do("domain rename a.test c.test")).toEqual({
        ...before,
        domain: "c.test",
        dn: domainDn("c.test", kind),
        aliasDomains: ["x.test", "a.test"],
        postmasters: ["ann@c.test", "agency"],
      });
      const left = (await site.dump()).split("\n").filter((line) => line.includes("a.test"));
      expect(left.filter((line) => !/^(mailbox|mailtreeAliasDomain|mailtreeFormerName):/.test(line))).toEqual(
        [],
      );
      expect((await site.do("user info ann@a.test")).administers).toEqual(["b.test", "c.test"]);
      await site.do("alias delete bob@c.test", "user restore bob@c.test");
      expect(await destinationsOf(site, "team@c.test")).toEqual(["ann@c.test", "bob+x@c.test"]);
      expect(await destinationsOf(site, "only@c.test")).toEqual(["bob@c.test"]);
      expect((await site.do("domain rename c.test a.test")).aliasDomains).toEqual(["x.test", "c.test"]);
      expect(await pathOf(site, "ann@a.test")).toBe("a.test/ann");
    });

    it("gives a later domain of the old name none of the mail, and its purge takes none", async () => {
      const site = await twoDomains();
      await site.do("domain rename a.test c.test", "alias-domain delete a.test", "domain add a.test");
      await site.do("user add ann@a.test --generate");
      expect(await pathOf(site, "ann@a.test")).toBe("a.test/ann~2");
      await site.do("domain delete a.test --force", "purge");
      expect(["ann", "ann~2"].map((name) => existsSync(`${site.root}/a.test/${name}`))).toEqual([
        true,
        false,
      ]);
    });

    it("refuses a name that is in use or unfit", async () => {
      const site = await twoDomains();
      await site.do("alias-domain add x.test b.test", "domain add gone.test", "domain delete gone.test");
      await site.do("domain add own.test --alias-of b.test");
      for (const [words, message] of [
        ["a.test b.test", "exists already"],
        ["a.test x.test", "is an alias domain of b.test"],
        ["a.test gone.test", "deleted, but not purged"],
        ["a.test A.test", "the new name is the old one"],
        ["a.test nodot", "has no dot"],
        ["a.test a,o=b.test", "is not a domain name"],
        ["gone.test c.test", "is deleted"],
        ["own.test c.test", "--alias-of none"],
      ])
        await site.refuses(`domain rename ${words}`, message);
    });
  });
});

describe("where the mail servers go by the address", () => {
  it.each([
    ["user rename ann@a.test anna@a.test", "a.test/ann", "a.test/anna", "anna@a.test", "a.test/anna"],
    ["domain rename a.test c.test", "a.test", "c.test", "ann@c.test", "c.test/ann"],
  ])("%s needs the mail moved", async (line, from, to, address, path) => {
    const site = await smallSite("jamm", { "storage.by_address": "yes" });
    site.write("mail/a.test/ann/cur/1", "a message");
    await site.refuses(line, `must first move ${from} to ${to}`);
    await site.refuses(`${line} --moved`, "there is still mail in");
    renameSync(`${site.root}/${from}`, `${site.root}/${to}`);
    await site.do(`${line} --moved`);
    expect(await pathOf(site, address)).toBe(path);
  });
});

it("a Courier account with no mailbox attribute keeps its folder from a later owner", async () => {
  const site = await smallSite("courier");
  const dn = dnOf("ann@a.test", "courier");
  await site.load(replacing(dn, "homeDirectory", `${site.root}/a.test/ann`) + replacing(dn, "mailbox"));
  await site.do("user rename ann@a.test anna --old-address none", "user add ann@a.test --generate --adopt");
  expect([await pathOf(site, "anna@a.test"), await pathOf(site, "ann@a.test")]).toEqual([
    "a.test/ann/Maildir",
    "a.test/ann~2",
  ]);
});

it("the rename of a Courier account with no mailbox attribute can be undone", async () => {
  const site = await smallSite("courier");
  const dn = dnOf("ann@a.test", "courier");
  await site.load(replacing(dn, "homeDirectory", `${site.root}/a.test/ann`) + replacing(dn, "mailbox"));
  await site.do(`undo ${await change(site, "user rename ann@a.test anna")}`);
  expect(await pathOf(site, "ann@a.test")).toBe("a.test/ann/Maildir");
});

it("--moved puts no account into another's folder", async () => {
  const site = await smallSite();
  await site.do("user rename bob@a.test rob --old-address none");
  await site.refuses("user rename ann@a.test bob --moved", "overlaps the folders of rob@a.test");
});

it("import --update neither deletes a renamed account nor gives its mail away", async () => {
  const site = await smallSite();
  const lines = ["cy", "di", "ed"].map((name) => `${name}@a.test:{PLAIN}secret::::::\n`);
  const importing = ["import", "--from", "passwd-file", site.write("passwd", lines.join(""))];
  await site.do(importing, "user rename cy@a.test cyril --old-address none");
  expect(site.told).toContain("cy@a.test came from an import");
  await site.refuses([...importing, "--update"], "1 row cannot come over");
  site.write("passwd", lines.slice(1).join(""));
  await site.do([...importing, "--update"]);
  expect((await site.do("user info cyril@a.test")).state).toBe("active");
});
