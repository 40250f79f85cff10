import { afterAll, beforeAll, expect, it } from "vitest";
import { startCourier } from "../peers/courier.js";
import { describeWith } from "../peers/installed.js";
import { ldapTool } from "../peers/ldap-utils.js";
import { postmap } from "../peers/postfix.js";
import { fixture, startMailtree } from "../support/mailtree.js";

const HOSTING = "o=hosting,dc=myhosting,dc=example";
const MANAGER = { dn: "cn=Manager,dc=myhosting,dc=example", password: "secret" };
const USER1 = {
  dn: "mail=user1@domain1.example, o=domain1.example, o=hosting, dc=myhosting, dc=example",
  password: "user1-pw",
};

function map(objectClass, result_attribute) {
  const query_filter = `(&(mail=%s)(objectClass=${objectClass}))`;
  return { search_base: HOSTING, query_filter, result_attribute, bind: "no", cache: "yes" };
}
const ALIASES = map("CourierMailAlias", "maildrop");
const ACCOUNTS = map("CourierMailAccount", "mailbox");

const AUTHLDAPRC = {
  LDAP_PROTOCOL_VERSION: 3,
  LDAP_BASEDN: HOSTING,
  LDAP_TIMEOUT: 30,
  LDAP_AUTHBIND: 1,
  LDAP_MAIL: "mail",
  LDAP_GLOB_UID: "nobody",
  LDAP_GLOB_GID: "nogroup",
  LDAP_HOMEDIR: "homeDirectory",
  LDAP_MAILDIR: "mailbox",
  LDAP_CRYPTPW: "userPassword",
  LDAP_DEREF: "never",
  LDAP_TLS: 0,
};

const SITES = [
  {
    name: "its OpenLDAP 2.0 slapd.conf",
    slapdConf: fixture("courier/slapd-2.0.conf"),
    files: ["1-base.ldif", "2-domain.ldif", "3-user.ldif"],
  },
  { name: "a fresh site", files: ["2-domain.ldif", "3-user.ldif"] },
];

for (const { name, slapdConf, files } of SITES) {
  describeWith(["ldap-utils"], `the Courier guide on ${name}`, () => {
    let server;
    const tool = (program, args, options) => ldapTool(program, server.url, args, options);
    const read = async (dn, attribute, as) =>
      (await tool("ldapsearch", ["-LLL", "-o", "ldif-wrap=no", "-s", "base", "-b", dn, attribute], { as }))
        .stdout;

    beforeAll(async () => {
      server = await startMailtree({ slapdConf });
      for (const file of files) {
        const loaded = await tool("ldapadd", ["-f", fixture(`courier/${file}`)], { as: MANAGER });
        expect(loaded, file).toMatchObject({ code: 0, stderr: "" });
      }
      expect(await tool("ldapwhoami", [], { as: USER1 }), "a bind before ldappasswd").toMatchObject({
        code: 49,
      });
      const set = await tool("ldappasswd", ["-s", USER1.password, USER1.dn], { as: MANAGER });
      expect(set, "ldappasswd").toMatchObject({ code: 0, stderr: "" });
    });
    afterAll(() => server?.stop());

    it("applies the modify record that follows an add in the same file", async () => {
      expect(await read(`cn=postmaster,o=domain1.example,${HOSTING}`, "roleOccupant")).toContain(
        `\nroleOccupant: mail=user1@domain1.example,o=domain1.example,${HOSTING}\n`,
      );
    });

    it("lets the user bind with the password that ldappasswd set, and no other", async () => {
      expect(await tool("ldapwhoami", [], { as: USER1 })).toMatchObject({
        code: 0,
        stdout: `dn:mail=user1@domain1.example,o=domain1.example,${HOSTING}\n`,
      });
      expect(await tool("ldapwhoami", [], { as: { ...USER1, password: "wrong" } })).toMatchObject({
        code: 49,
      });
    });

    it("shows an anonymous reader the account without its password", async () => {
      const entry = await read(USER1.dn, "*");
      expect(entry).toContain("mailbox: domain1.example/user1\n");
      expect(entry).not.toContain("userPassword");
      expect(await read(USER1.dn, "*", MANAGER)).toContain("userPassword");
    });

    it("lets a postmaster, and not an anonymous client, change the domain's entries", async () => {
      const abuse = `mail=abuse@domain1.example,o=domain1.example,${HOSTING}`;
      const input = `dn: ${abuse}\nchangetype: modify\nreplace: description\ndescription: Complaints\n`;
      expect(await tool("ldapmodify", [], { input })).toMatchObject({ code: 8 });
      expect(await tool("ldapmodify", [], { input, as: USER1 })).toMatchObject({ code: 0 });
      expect(await read(abuse, "description", USER1)).toContain("description: Complaints\n");
    });

    describeWith(["postmap"], "Postfix's maps", () => {
      it.each([
        ["postmaster@domain1.example", "postmaster", null],
        ["abuse@domain1.example", "abuse", null],
        ["user1@domain1.example", null, "domain1.example/user1"],
        ["nobody@domain1.example", null, null],
      ])("give for %s the alias %s and the mailbox %s", async (address, alias, mailbox) => {
        expect(await postmap(server.port, address, ALIASES)).toBe(alias);
        expect(await postmap(server.port, address, ACCOUNTS)).toBe(mailbox);
      });
    });

    describeWith(["courier"], "Courier's authtest", () => {
      let courier;
      beforeAll(async () => {
        courier = await startCourier({ url: server.url, settings: AUTHLDAPRC });
      });
      afterAll(() => courier?.stop());

      it("logs in, and finds the home folder and the Maildir", async () => {
        expect(await courier.login("user1@domain1.example", USER1.password)).toMatchObject({
          Authenticated: expect.stringMatching(/^user1@domain1\.example /),
          "Home Directory": "/home/vmail/domains",
          Maildir: "domain1.example/user1",
        });
      });

      it("refuses a wrong password, an alias and an unknown address", async () => {
        expect(await courier.login("user1@domain1.example", "wrong")).toBeNull();
        expect(await courier.login("abuse@domain1.example", USER1.password)).toBeNull();
        expect(await courier.login("nobody@domain1.example", USER1.password)).toBeNull();
      });
    });
  });
}
