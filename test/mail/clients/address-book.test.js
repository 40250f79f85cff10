/** The generated address book, in the whole of Roundcube. */
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { startStockDovecot } from "../../peers/dovecot.js";
import { describeWith } from "../../peers/installed.js";
import { ldapTool } from "../../peers/ldap-utils.js";
import { startRoundcube } from "../../peers/roundcube.js";
import { ROOT } from "../../support/entries.js";
import { apiOf } from "../../web/site.js";
import { includeLines, login, newSite, READING } from "./site.js";

const ONE = ["ann@one.example", "bob@one.example", "o'neil@one.example"];
const NAMES = { "ann@one.example": "Ann Müller", "anna@two.example": "Anna Müller" };

describeWith(["ldap-utils", "dovecot", "dovecot-lmtp", "roundcube-web"], "Roundcube's address book", () => {
  describe.each(READING)("on %s", (_, settings) => {
    let site, server, root, dovecot, roundcube;
    const listOf = async (user, as = user) =>
      (await roundcube.logIn({ ...login(user), user: as })).list("mailtree");

    beforeAll(async () => {
      site = newSite({ ...settings, "passwords.scheme": "SSHA" });
      await site.with({ "domains.kind": "courier" }).run("domain add two.example");
      server = await site.serve(undefined, "--http", "127.0.0.1:0");
      root = apiOf(server.greeting.web, "root");
      await root.ok("POST /domains", { domain: "one.example" });
      for (const address of [...ONE, "gone@one.example", "idle@one.example", "anna@two.example"]) {
        const account = { address, password: login(address).password, name: NAMES[address] };
        await root.ok(`POST /domains/${address.split("@")[1]}/accounts`, account);
      }
      await root.ok("DELETE /accounts/gone@one.example");
      await root.ok("PATCH /accounts/idle@one.example", { active: false });
      await site.run("alias-domain add also.example one.example");
      const [files, printed] = [
        await site.configure("roundcube", server),
        await site.configure("dovecot", server),
      ];
      dovecot = await startStockDovecot(includeLines(printed).slice(0, 1));
      roundcube = await startRoundcube({
        imapPort: dovecot.port,
        files: [site.file("roundcube", "addressbook.inc.php")],
        lines: files.instructions.filter((line) => line.startsWith("include")),
      });
    });
    afterAll(async () => {
      await Promise.all([roundcube, dovecot, server].map((program) => program?.stop()));
      site.remove();
    });

    it("lists the active accounts of the user's own domain, in either tree", async () => {
      expect(await listOf("ann@one.example")).toEqual(ONE);
      expect(await listOf("o'neil@one.example")).toEqual(ONE);
      expect(await listOf("anna@two.example")).toEqual(["anna@two.example"]);
      expect(await listOf("ann@one.example", "ann@also.example")).toEqual(ONE);
      expect(roundcube.log()).not.toMatch(/Error|Warning/);
    });

    it("suggests recipients by name and by address, and none of another tenant", async () => {
      const bob = await roundcube.logIn(login("bob@one.example"));
      for (const typed of ["müll", "ann"])
        expect(await bob.complete(typed), typed).toEqual([
          expect.stringMatching(/^"?Ann Müller"? <ann@one.example>$/),
        ]);
      for (const typed of ["two.example", "gone", "idle", "*)(mail=anna*"])
        expect(await bob.complete(typed), typed).toEqual([]);
    });

    it("keeps an alias domain that has accounts of its own apart from its primary", async () => {
      const input = `dn: jvd=one.example,o=hosting,dc=myhosting,dc=example\nchangetype: modify
add: mailtreeAliasDomain\nmailtreeAliasDomain: two.example\n`;
      expect(await ldapTool("ldapmodify", server.url, [], { as: ROOT, input })).toMatchObject({ code: 0 });
      expect(await listOf("bob@one.example", "bob@two.example")).toEqual(ONE);
      expect(await listOf("anna@two.example")).toEqual(["anna@two.example"]);
    });
  });
});
