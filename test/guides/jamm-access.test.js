import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { account, DOVECOT, HOSTING, load, MANAGER, SUFFIX, startJammSite } from "../fixtures/jamm/site.js";
import { describeWith } from "../peers/installed.js";
import { ldapTool } from "../peers/ldap-utils.js";
import { fixture } from "../support/mailtree.js";

const SUCCESS = 0;
const COMPARE_TRUE = 6;
const STRONGER_AUTH_REQUIRED = 8;
const INVALID_CREDENTIALS = 49;
const INSUFFICIENT_ACCESS = 50;

const ANONYMOUS = undefined;
const DOMAIN1 = {
  name: "domain1.example",
  postmaster: account("user1@domain1.example"),
  user: account("user2@domain1.example"),
};
const DOMAIN2 = {
  name: "domain2.example",
  postmaster: account("user3@domain2.example"),
  user: account("user4@domain2.example"),
};

const change = (dn, kind, attribute, value) =>
  `dn: ${dn}\nchangetype: modify\n${kind}: ${attribute}\n${attribute}: ${value}\n`;

for (const file of ["slapd.conf", "slapd-2.0.conf"]) {
  describeWith(["ldap-utils"], `the Jamm guide's access rules in ${file}`, () => {
    let server;
    beforeAll(async () => {
      server = await startJammSite({ slapdConf: fixture(`jamm/${file}`) });
    });
    afterAll(() => server?.stop());

    const code = async (tool, as, args, input) =>
      (await ldapTool(tool, server.url, args, { as, input })).code;
    const bind = (as) => code("ldapwhoami", as, []);
    const apply = (as, ldif) => code("ldapmodify", as, [], ldif);
    const replace = (as, dn, attribute, value) => apply(as, change(dn, "replace", attribute, value));
    const setPassword = (as, dn, password) => code("ldappasswd", as, ["-s", password, dn]);

    async function search(as, ...args) {
      const result = await ldapTool("ldapsearch", server.url, ["-LLL", "-o", "ldif-wrap=no", ...args], {
        as,
      });
      expect(result.code).toBe(SUCCESS);
      return result.stdout;
    }

    async function read(as, dn, attribute) {
      const entry = await search(as, "-s", "base", "-b", dn, attribute);
      return [...entry.matchAll(new RegExp(`^${attribute}(::?) (.*)$`, "gm"))].map(([, colons, value]) =>
        colons === "::" ? Buffer.from(value, "base64").toString() : value,
      );
    }

    async function expectToSetPassword(as, user, onTestFinished) {
      onTestFinished(() => setPassword(MANAGER, user.dn, user.password));
      expect(await setPassword(as, user.dn, "changed-pw")).toBe(SUCCESS);
      expect(await bind(user)).toBe(INVALID_CREDENTIALS);
      expect(await bind({ ...user, password: "changed-pw" })).toBe(SUCCESS);
    }

    async function expectToChangeNothing(as, user, refusal = INSUFFICIENT_ACCESS) {
      expect(await replace(as, user.dn, "cn", "Refused")).toBe(refusal);
      expect(await replace(as, user.dn, "userPassword", "refused-pw")).toBe(refusal);
      const passwd = await ldapTool("ldappasswd", server.url, ["-s", "refused-pw", user.dn], { as });
      expect(passwd.stdout).toMatch(new RegExp(`^Result: .* \\(${refusal}\\)`));
      expect(await read(MANAGER, user.dn, "cn")).not.toContain("Refused");
      expect(await bind(user)).toBe(SUCCESS);
    }

    for (const [{ name, postmaster, user }, other] of [
      [DOMAIN1, DOMAIN2],
      [DOMAIN2, DOMAIN1],
    ]) {
      const domain = `jvd=${name},${HOSTING}`;
      const role = `cn=postmaster,${domain}`;
      const abuse = `mail=abuse@${name},${domain}`;

      describe(`a user of ${name}`, () => {
        it("changes their own attributes", async () => {
          expect(await replace(user, user.dn, "cn", "Chosen")).toBe(SUCCESS);
          expect(await replace(user, user.dn, "quota", "1000S")).toBe(SUCCESS);
          expect(await read(ANONYMOUS, user.dn, "cn")).toEqual(["Chosen"]);
          expect(await read(ANONYMOUS, user.dn, "quota")).toEqual(["1000S"]);
        });

        it("changes their own password", ({ onTestFinished }) =>
          expectToSetPassword(user, user, onTestFinished));

        it("changes no other account, in either domain", async () => {
          await expectToChangeNothing(user, postmaster);
          await expectToChangeNothing(user, other.user);
        });

        it("reads their own password's hash and no other", async () => {
          expect(await read(user, user.dn, "userPassword")).toEqual([expect.stringMatching(/^\{CRYPT\}/)]);
          expect(await read(user, postmaster.dn, "userPassword")).toEqual([]);
          expect(await read(user, other.user.dn, "userPassword")).toEqual([]);
        });

        it("cannot redirect an alias, or make themselves a postmaster", async () => {
          expect(await replace(user, abuse, "maildrop", user.user)).toBe(INSUFFICIENT_ACCESS);
          expect(await apply(user, change(role, "add", "roleOccupant", user.dn))).toBe(INSUFFICIENT_ACCESS);
        });
      });

      describe(`the postmaster of ${name}`, () => {
        it("changes the domain's accounts and aliases", async () => {
          expect(await replace(postmaster, user.dn, "cn", "Assigned")).toBe(SUCCESS);
          expect(await replace(postmaster, abuse, "maildrop", postmaster.user)).toBe(SUCCESS);
          expect(await read(ANONYMOUS, user.dn, "cn")).toEqual(["Assigned"]);
          expect(await read(ANONYMOUS, abuse, "maildrop")).toEqual([postmaster.user]);
        });

        it("resets a user's password", ({ onTestFinished }) =>
          expectToSetPassword(postmaster, user, onTestFinished));

        it("reads hashes in that domain only", async () => {
          expect(await read(postmaster, user.dn, "userPassword")).toEqual([
            expect.stringMatching(/^\{CRYPT\}/),
          ]);
          expect(await read(postmaster, other.user.dn, "userPassword")).toEqual([]);
        });

        it(`changes nothing in ${other.name}`, async () => {
          await expectToChangeNothing(postmaster, other.user);
          const otherRole = `cn=postmaster,jvd=${other.name},${HOSTING}`;
          expect(await apply(postmaster, change(otherRole, "add", "roleOccupant", postmaster.dn))).toBe(
            INSUFFICIENT_ACCESS,
          );
        });

        it("appoints another, who has the rights for just as long as the role", async () => {
          expect(await apply(postmaster, change(role, "add", "roleOccupant", user.dn))).toBe(SUCCESS);
          expect(await replace(user, abuse, "description", "Deputy")).toBe(SUCCESS);
          await load(server, change(role, "delete", "roleOccupant", user.dn));
          expect(await replace(user, abuse, "description", "Former deputy")).toBe(INSUFFICIENT_ACCESS);
        });

        it("cannot change the domain's own entry, nor add or delete its children", async () => {
          const alias = `dn: mail=new@${name},${domain}
changetype: add
objectClass: JammMailAlias
mail: new@${name}
maildrop: ${user.user}
accountActive: TRUE
lastChange: 1700000000
`;
          expect(await replace(postmaster, domain, "editAccounts", "FALSE")).toBe(INSUFFICIENT_ACCESS);
          expect(await apply(postmaster, alias)).toBe(INSUFFICIENT_ACCESS);
          expect(await code("ldapdelete", postmaster, [abuse])).toBe(INSUFFICIENT_ACCESS);
        });
      });

      describe(`cn=dovecot, in ${name}`, () => {
        it("reads passwords", async () => {
          const stored = await read(MANAGER, user.dn, "userPassword");
          expect(stored).toEqual([expect.stringMatching(/^\{CRYPT\}/)]);
          expect(await read(DOVECOT, user.dn, "userPassword")).toEqual(stored);
        });

        it("changes nothing", () => expectToChangeNothing(DOVECOT, user));
      });

      describe(`an anonymous client, in ${name}`, () => {
        it("reads everything but passwords", async () => {
          const everything = await search(MANAGER, "-b", domain);
          expect(everything).toContain("userPassword::");
          expect(await search(ANONYMOUS, "-b", domain)).toBe(everything.replace(/^userPassword::.*\n/gm, ""));
        });

        it("learns nothing of a password by filter or by compare", async () => {
          const [hash] = await read(MANAGER, user.dn, "userPassword");
          for (const filter of ["(userPassword=*)", `(userPassword=${hash})`]) {
            expect(await search(DOVECOT, "-b", domain, filter, "1.1")).toContain(user.dn);
            expect(await search(ANONYMOUS, "-b", domain, filter, "1.1")).toBe("");
          }
          expect(await code("ldapcompare", DOVECOT, [user.dn, `userPassword:${hash}`])).toBe(COMPARE_TRUE);
          expect(await code("ldapcompare", ANONYMOUS, [user.dn, `userPassword:${hash}`])).toBe(
            INSUFFICIENT_ACCESS,
          );
        });

        it("changes nothing", () => expectToChangeNothing(ANONYMOUS, user, STRONGER_AUTH_REQUIRED));
      });
    }

    it("lets anyone read the entries outside the domains, and only cn=Manager change them", async () => {
      expect(await read(ANONYMOUS, SUFFIX, "dc")).toEqual(["myhosting"]);
      expect(await read(ANONYMOUS, HOSTING, "o")).toEqual(["hosting"]);
      expect(await replace(DOMAIN1.postmaster, HOSTING, "description", "Mail")).toBe(INSUFFICIENT_ACCESS);
      expect(await replace(DOVECOT, DOVECOT.dn, "description", "Mail")).toBe(INSUFFICIENT_ACCESS);
      expect(await replace(MANAGER, HOSTING, "description", "Mail")).toBe(SUCCESS);
    });
  });
}
