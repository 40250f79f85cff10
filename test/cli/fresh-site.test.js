import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { account, addAll, domain, found, HOSTING, person, ROOT, read, SUFFIX } from "../support/entries.js";
import { startMailtree } from "../support/mailtree.js";
import { open, serve } from "../support/scratch.js";
import { connect } from "../support/wire.js";

const SECRETS = { userPassword: "a password", clearPassword: "a password" };
const DOVECOT = person("dovecot", { userPassword: "a password" }, SUFFIX);
const as = ([dn]) => ({ dn, password: "a password" });

const JAMM = {
  naming: "jvd",
  domain,
  account: (mail) => account(mail, SECRETS),
  postmaster: (name, roleOccupant) => [
    `cn=postmaster,jvd=${name},${HOSTING}`,
    {
      objectClass: ["JammMailAlias", "JammPostmaster"],
      mail: `postmaster@${name}`,
      maildrop: "postmaster",
      accountActive: "TRUE",
      lastChange: "1700000000",
      roleOccupant,
    },
  ],
};

const COURIER = {
  naming: "o",
  domain: (name) => [`o=${name},${HOSTING}`, { objectClass: "organization" }],
  account(mail) {
    const [dn, { homeDirectory, mailbox }] = account(mail);
    return [
      dn.replace("jvd=", "o="),
      { objectClass: "CourierMailAccount", mail, homeDirectory, mailbox, ...SECRETS },
    ];
  },
  postmaster: (name, roleOccupant) => [
    `cn=postmaster,o=${name},${HOSTING}`,
    { objectClass: "organizationalRole", roleOccupant },
  ],
};

describe("the built-in policy", () => {
  let server;
  let root;
  beforeAll(async () => {
    server = await startMailtree();
    root = await connect(server.url);
    await root.bind(ROOT.dn, ROOT.password);
    await addAll(root, [DOVECOT]);
  });
  afterAll(() => server?.stop());

  describe.each([JAMM, COURIER])("in a domain named by $naming=", (tree) => {
    const [home, abroad] = [`${tree.naming}-a.example`, `${tree.naming}-b.example`];
    const [boss, user, stranger] = [`boss@${home}`, `user@${home}`, `user@${abroad}`].map(tree.account);
    const postmaster = tree.postmaster(home, boss[0]);
    beforeAll(() => addAll(root, [tree.domain(home), tree.domain(abroad), boss, user, stranger, postmaster]));

    it("lets users change their name and password", async () => {
      const client = await open(server, as(user));
      expect((await client.modify(user[0], [["replace", "cn", "New Name"]])).code).toBe(0);
      expect(
        (await client.passwordModify({ oldPassword: "a password", newPassword: "a password" })).code,
      ).toBe(0);
    });

    it.each([
      ["replace", "mailbox", `${abroad}/user/`],
      ["add", "mail", `user@${abroad}`],
      ["replace", "homeDirectory", "/"],
      ["replace", "quota", "0"],
      ["add", "objectClass", "extensibleObject"],
    ])("does not let users %s their own %s", async (...change) => {
      expect((await (await open(server, as(user))).modify(user[0], [change])).code).toBe(50);
    });

    it("does not let users rename themselves, add accounts or become postmaster", async () => {
      const client = await open(server, as(user));
      expect((await client.rename(user[0], `mail=ceo@${home}`)).code).toBe(50);
      expect((await client.add(...tree.account(`friend@${home}`))).code).toBe(50);
      expect((await client.modify(postmaster[0], [["add", "roleOccupant", user[0]]])).code).toBe(50);
    });

    it("hides passwords from results, filters and compares", async () => {
      for (const client of [await open(server), await open(server, as(user)), await open(server, as(boss))]) {
        for (const [dn] of [stranger, DOVECOT]) {
          expect(await read(client, dn, "userPassword", "clearPassword")).toEqual({});
          expect(await found(client, "(|(userPassword=*)(clearPassword=a password))", dn)).toEqual([]);
          expect((await client.compare(dn, "userPassword", "a password")).code).toBe(50);
        }
      }
    });

    it("lets cn=dovecot read an account's password, but not change it", async () => {
      const client = await open(server, as(DOVECOT));
      expect(await read(client, stranger[0], "userPassword")).toEqual({ userPassword: [expect.any(String)] });
      expect((await client.modify(stranger[0], [["replace", "userPassword", "x"]])).code).toBe(50);
    });

    it("lets a postmaster add, change and remove accounts, in their own domain only", async () => {
      const client = await open(server, as(boss));
      const hired = tree.account(`new@${home}`);
      expect((await client.add(...hired)).code).toBe(0);
      expect((await client.passwordModify({ dn: hired[0], newPassword: "another one" })).code).toBe(0);
      expect((await client.delete(hired[0])).code).toBe(0);
      expect((await client.add(...tree.account(`new@${abroad}`))).code).toBe(50);
      expect((await client.passwordModify({ dn: stranger[0], newPassword: "another one" })).code).toBe(50);
      expect((await client.delete(stranger[0])).code).toBe(50);
      expect((await client.add(...tree.domain("mine.example"))).code).toBe(50);
    });
  });

  it("stops a postmaster from adding accounts while editAccounts is FALSE", async () => {
    const locked = domain("locked.example", { editAccounts: "FALSE" });
    const boss = JAMM.account("boss@locked.example");
    await addAll(root, [locked, boss, JAMM.postmaster("locked.example", boss[0])]);
    const client = await open(server, as(boss));
    expect((await client.add(...JAMM.account("new@locked.example"))).code).toBe(50);
    expect((await client.modify(locked[0], [["replace", "editAccounts", "TRUE"]])).code).toBe(50);
  });
});

describe("--suffix", () => {
  it.each([
    "DC=Mail, DC=Example",
    "o=a.b (c|d)* [e]? ^f{2}$",
    "o=Smith\\, Jones \\+ Co,c=GB",
    'o=The \\"Best\\" \\\\ Mail',
    "o=$1 $$ $& Mail",
    "o=Bücher Straße 書店",
  ])("%s gets the whole built-in policy", async (suffix) => {
    const server = await serve({ args: ["--suffix", suffix] });
    const hosting = `o=hosting,${suffix}`;
    const [boss, user] = ["boss", "user"].map((name) => account(`${name}@a.example`, SECRETS, hosting));
    const dovecot = person("dovecot", { userPassword: "a password" }, suffix);
    const postmaster = [`cn=postmaster,jvd=a.example,${hosting}`, JAMM.postmaster("a.example", boss[0])[1]];
    const root = await open(server, { ...ROOT, dn: `cn=Manager,${suffix}` });
    await addAll(root, [domain("a.example", {}, hosting), boss, user, dovecot, postmaster]);

    expect(await read(await open(server), user[0], "mail", "userPassword")).toEqual({
      mail: ["user@a.example"],
    });
    expect(await read(await open(server, as(dovecot)), user[0])).toHaveProperty("userPassword");
    const [own, chief] = [await open(server, as(user)), await open(server, as(boss))];
    expect(await read(own, boss[0], "userPassword")).toEqual({});
    expect((await own.modify(user[0], [["replace", "cn", "Me"]])).code).toBe(0);
    expect((await chief.add(...account("new@a.example", {}, hosting))).code).toBe(0);
  });
});
