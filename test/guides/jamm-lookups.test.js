import { afterAll, beforeAll, expect, it } from "vitest";
import {
  DOVECOT_BY_BIND,
  DOVECOT_BY_LOOKUP,
  HOSTING,
  MAPS,
  SASLAUTHD,
  startJammSite,
} from "../fixtures/jamm/site.js";
import { startDovecot } from "../peers/dovecot.js";
import { describeWith } from "../peers/installed.js";
import { ldapTool } from "../peers/ldap-utils.js";
import { postmap } from "../peers/postfix.js";
import { startSaslauthd } from "../peers/saslauthd.js";
import { fixture } from "../support/mailtree.js";

const SITES = [
  ["its slapd.conf in current syntax", fixture("jamm/slapd.conf")],
  ["its OpenLDAP 2.0 slapd.conf", fixture("jamm/slapd-2.0.conf")],
  ["a fresh site", undefined],
];

const FOUND = [
  ["domains", "domain1.example", "domain1.example"],
  ["domains", "domain2.example", "domain2.example"],
  ["aliases", "postmaster@domain1.example", "postmaster"],
  ["aliases", "abuse@domain2.example", "postmaster"],
  ["aliases", "sales@domain1.example", "user1@domain1.example,outside@elsewhere.example"],
  ["aliases", "@domain2.example", "user3@domain2.example"],
  ["accounts", "user1@domain1.example", "domain1.example/user1/"],
  ["accounts", "user4@domain2.example", "domain2.example/user4/"],
  ["accountsmap", "user2@domain1.example", "user2@domain1.example"],
  ["accountsmap", "User3@Domain2.Example", "user3@domain2.example"],
];

const ABSENT = [
  ["domains", "an inactive domain", "closed.example"],
  ["domains", "a deleted domain", "removed.example"],
  ["domains", "an unknown domain", "elsewhere.example"],
  ["aliases", "an inactive alias", "old@domain1.example"],
  ["aliases", "an unknown address", "nobody@domain1.example"],
  ["aliases", "an account", "user1@domain1.example"],
  ...["accounts", "accountsmap"].flatMap((map) => [
    [map, "an inactive account", "paused@domain1.example"],
    [map, "a deleted account", "gone@domain1.example"],
    [map, "an unknown address", "nobody@domain1.example"],
    [map, "another domain's local part", "user1@domain2.example"],
    [map, "an alias", "sales@domain1.example"],
    [map, "an address with an asterisk", "user*@domain1.example"],
  ]),
];

const LOGINS = [
  ["the right password", "accepted", "user1@domain1.example", "user1-pw"],
  ["the right password in the second domain", "accepted", "user4@domain2.example", "user4-pw"],
  ["a wrong password", "refused", "user1@domain1.example", "wrong"],
  ["another user's password", "refused", "user2@domain1.example", "user1-pw"],
  ["an inactive account", "refused", "paused@domain1.example", "paused-pw"],
  ["a deleted account", "refused", "gone@domain1.example", "gone-pw"],
  ["an unknown user", "refused", "nobody@domain1.example", "nobody-pw"],
];

for (const [name, slapdConf] of SITES) {
  describeWith(["ldap-utils"], `the Jamm guide on ${name}`, () => {
    let server;
    beforeAll(async () => {
      server = await startJammSite({ slapdConf });
    });
    afterAll(() => server?.stop());

    it("holds the domains, accounts and aliases that ldapadd loaded", async () => {
      const count = async (objectClass) => {
        const args = ["-LLL", "-b", HOSTING, `(objectClass=${objectClass})`, "1.1"];
        return (await ldapTool("ldapsearch", server.url, args)).stdout.match(/^dn: /gm).length;
      };
      expect(await count("JammVirtualDomain")).toBe(4);
      expect(await count("JammMailAccount")).toBe(6);
      expect(await count("JammMailAlias")).toBe(8);
    });

    describeWith(["postmap"], "postmap -q", () => {
      it.each(FOUND)("%s maps %s to %s", async (map, key, value) => {
        expect(await postmap(server.port, key, MAPS[map])).toBe(value);
      });

      it.each(ABSENT)("%s has nothing for %s", async (map, _, key) => {
        expect(await postmap(server.port, key, MAPS[map])).toBeNull();
      });

      // The version travels only in a bind, which the guide's maps leave out.
      it.each(FOUND)("%s maps %s to %s after an LDAPv2 bind", async (map, key, value) => {
        expect(await postmap(server.port, key, { ...MAPS[map], bind: "yes", version: 2 })).toBe(value);
      });
    });

    describeWith(["saslauthd"], "testsaslauthd", () => {
      let saslauthd;
      beforeAll(async () => {
        saslauthd = await startSaslauthd({ url: server.url, settings: SASLAUTHD });
      });
      afterAll(() => saslauthd?.stop());

      it.each(LOGINS)("%s is %s", async (_, outcome, user, password) => {
        expect(await saslauthd.login(user, password)).toBe(outcome);
      });
    });

    for (const [method, settings] of [
      ["password lookup", DOVECOT_BY_LOOKUP],
      ["bind", DOVECOT_BY_BIND],
    ]) {
      describeWith(["dovecot"], `doveadm, with logins by ${method}`, () => {
        let dovecot;
        beforeAll(async () => {
          dovecot = await startDovecot({ url: server.url, settings });
        });
        afterAll(() => dovecot?.stop());

        // Together, as Dovecot sends its refusals only twice a second.
        it.concurrent.each(LOGINS)("%s is %s", async (_, outcome, user, password) => {
          expect(await dovecot.login(user, password)).toBe(outcome);
        });

        it("finds a user's home and mail", async () => {
          expect(await dovecot.user("user3@domain2.example")).toMatchObject({
            home: "/home/vmail/domains",
            mail: `maildir:${dovecot.mailRoot}/domain2.example/user3`,
          });
        });

        it.each(["paused", "gone", "sales", "nobody"])(
          "knows no user %s@domain1.example",
          async (localPart) => {
            expect(await dovecot.user(`${localPart}@domain1.example`)).toBeNull();
          },
        );

        it("lists the active accounts", async () => {
          expect(await dovecot.users()).toEqual([
            "user1@domain1.example",
            "user2@domain1.example",
            "user3@domain2.example",
            "user4@domain2.example",
          ]);
        });
      });
    }
  });
}
