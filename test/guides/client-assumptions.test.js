/** What the mail programs send, and what they make of each answer. mailtree's design rests on these. */
import { afterAll, afterEach, beforeAll, beforeEach, expect, it, onTestFinished } from "vitest";
import {
  account,
  accountRecord,
  DOVECOT,
  DOVECOT_BY_BIND,
  DOVECOT_BY_LOOKUP,
  HOSTING,
  load,
  MAPS,
  postfixSettings,
  SASLAUTHD,
  SUFFIX,
  startJammSite,
} from "../fixtures/jamm/site.js";
import { startDovecot } from "../peers/dovecot.js";
import { describeWith } from "../peers/installed.js";
import { sendMail } from "../peers/mail-client.js";
import { postmap, postmapSession, startPostfix } from "../peers/postfix.js";
import { startSaslauthd } from "../peers/saslauthd.js";
import { startWiretap } from "../peers/wiretap.js";
import { fixture, startMailtree } from "../support/mailtree.js";
import { temporaryFolder, until } from "../support/process.js";

const SIZE_LIMIT_EXCEEDED = 4;
const NO_SUCH_OBJECT = 32;
const BUSY = 51;
const UNAVAILABLE = 52;
const TROUBLE = [
  ["sizeLimitExceeded", SIZE_LIMIT_EXCEEDED],
  ["busy", BUSY],
  ["unavailable", UNAVAILABLE],
];

const USER1 = account("user1@domain1.example");
const USER2 = account("user2@domain1.example");
const TWIN = account("twin@domain1.example");
const BARE = account("bare@domain1.example");
const MISSING_BASE = `o=missing,${SUFFIX}`;

/** Two accounts with one address, and one with no password. */
const ODD_ACCOUNTS = [
  ...["first", "second"].map((cn) =>
    accountRecord(
      `cn=${cn},jvd=domain1.example,${HOSTING}`,
      TWIN.user,
      `${cn}/`,
      `cn: ${cn}`,
      "userPassword: twin-pw",
    ),
  ),
  accountRecord(BARE.dn, BARE.user, "bare/"),
].join("\n\n");

describeWith(["ldap-utils"], "the mail programs", () => {
  const slapdConf = fixture("jamm/slapd.conf");
  let data;
  let server;
  let tap;

  beforeAll(async () => {
    data = temporaryFolder();
    server = await startJammSite({ slapdConf, data: `${data.path}/data` });
    await load(server, ODD_ACCOUNTS);
  });
  afterAll(async () => {
    await server?.stop();
    data.remove();
  });
  beforeEach(async () => {
    tap = await startWiretap(server.port);
  });
  afterEach(() => tap.stop());

  const sent = (type) => tap.requests.filter((request) => request.type === type);

  async function forThisTest(starting) {
    const program = await starting;
    onTestFinished(() => program.stop());
    return program;
  }

  describeWith(["postmap"], "Postfix's LDAP client", () => {
    const lookUp = (key, changes) => postmap(tap.port, key, { ...MAPS.accounts, ...changes });

    it("searches with no bind when a map says so", async () => {
      expect(await lookUp(USER1.user)).toBe("domain1.example/user1/");
      expect(tap.requests).toMatchObject([{ type: "search", scope: "sub", attributes: ["mailbox"] }]);
    });

    it("binds with the LDAP version that a map names", async () => {
      const bind = { bind: "yes", bind_dn: DOVECOT.dn, bind_pw: DOVECOT.password };
      expect(await lookUp(USER1.user, { ...bind, version: 2 })).toBe("domain1.example/user1/");
      expect(await lookUp(USER1.user, { ...bind, version: 3 })).toBe("domain1.example/user1/");
      expect(sent("bind").map(({ version }) => version)).toEqual([2, 3]);
    });

    it("fails on a fixed base that is missing", async () => {
      await expect(lookUp(USER1.user, { search_base: MISSING_BASE })).rejects.toThrow("No such object");
    });

    it("takes a missing base that was built from the key for an unknown key", async () => {
      const byDomain = { search_base: `jvd=%d,${HOSTING}` };
      expect(await lookUp(USER1.user, byDomain)).toBe("domain1.example/user1/");
      expect(await lookUp("user1@elsewhere.example", byDomain)).toBeNull();
    });

    it("takes an entry without the wanted attribute for an unknown key", async () => {
      expect(await lookUp(USER1.user, { result_attribute: "quota" })).toBeNull();
    });

    it("joins the values of two entries", async () => {
      expect(await lookUp(TWIN.user)).toBe("first/,second/");
    });

    it("fails when the server stops at the size limit", async () => {
      await expect(lookUp(TWIN.user, { size_limit: 1 })).rejects.toThrow("Size limit exceeded");
    });

    it("drops an attribute that comes back under another name, but not in another letter case", async () => {
      expect(await lookUp(USER1.user, { result_attribute: "CN" })).toBe("User One");
      expect(await lookUp(USER1.user, { result_attribute: "commonName" })).toBeNull();
    });

    it("follows DN values with base searches", async () => {
      await load(
        server,
        `dn: cn=staff,${HOSTING}\nobjectClass: groupOfNames\ncn: staff\nmember: ${USER2.dn}\nmember: ${USER1.dn}`,
      );
      expect(await lookUp("staff", { query_filter: "(cn=%s)", special_result_attribute: "member" })).toBe(
        "domain1.example/user2/,domain1.example/user1/",
      );
      expect(sent("search")).toMatchObject([
        { base: HOSTING, scope: "sub" },
        { base: USER2.dn, scope: "base" },
        { base: USER1.dn, scope: "base" },
      ]);
    });

    async function lookUpAround(interruption) {
      const session = postmapSession(tap.port, MAPS.accounts);
      onTestFinished(() => session.end());
      session.ask(USER1.user);
      await until(() => tap.searchesAnswered() === 1, "the first lookup");
      await interruption();
      session.ask(USER2.user);
      return session.end();
    }

    it("reconnects unnoticed after mailtree restarts", async () => {
      const result = await lookUpAround(async () => {
        await server.stop();
        server = await startMailtree({ slapdConf, data: server.data, listen: [server.url] });
      });
      expect(result).toMatchObject({
        code: 0,
        stdout: `${USER1.user}\tdomain1.example/user1/\n${USER2.user}\tdomain1.example/user2/\n`,
      });
      expect(sent("search").at(-1).connection).toBe(2);
    });

    it("fails the next lookup after a Notice of Disconnection", async () => {
      const result = await lookUpAround(() => tap.disconnectWithNotice());
      expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining("query error") });
      expect(result.stdout).not.toContain(USER2.user);
    });
  });

  describeWith(["postfix"], "Postfix's SMTP server", () => {
    it.each([["noSuchObject", NO_SUCH_OBJECT], ...TROUBLE])("answers 451 after %s", async (_, code) => {
      const settings = postfixSettings({ port: tap.port, mailRoot: data.path });
      const postfix = await forThisTest(startPostfix({ settings }));
      expect(await sendMail(postfix.port, { to: "nobody@domain1.example" })).toMatch(/^550 /);
      tap.failSearches(code);
      expect(await sendMail(postfix.port, { to: USER1.user })).toMatch(/^451 /);
    });
  });

  describeWith(["dovecot"], "Dovecot", () => {
    const dovecotWith = (settings) => forThisTest(startDovecot({ url: tap.url, settings }));

    it("binds as each user, then as itself again, all on one connection", async () => {
      const dovecot = await dovecotWith(DOVECOT_BY_BIND);
      expect(await dovecot.login(USER1.user, "wrong")).toBe("refused");
      expect(await dovecot.login(USER2.user, USER2.password)).toBe("accepted");
      expect(await dovecot.user(USER2.user)).toMatchObject({ home: "/home/vmail/domains" });
      expect(sent("bind")).toMatchObject(
        [DOVECOT, USER1, DOVECOT, USER2, DOVECOT].map(({ dn }) => ({ dn, connection: 1 })),
      );
    });

    it.each([
      ["password lookup", DOVECOT_BY_LOOKUP],
      ["bind", DOVECOT_BY_BIND],
    ])("gets each of many logins at once right, by %s", async (_, settings) => {
      const dovecot = await dovecotWith(settings);
      const users = Array.from({ length: 12 }, (_, index) => (index % 2 ? USER2 : USER1));
      expect(await Promise.all(users.map(({ user }) => dovecot.login(user, USER1.password)))).toEqual(
        users.map((user) => (user === USER1 ? "accepted" : "refused")),
      );
    });

    it("lists users with one unpaged search", async () => {
      const dovecot = await dovecotWith(DOVECOT_BY_LOOKUP);
      expect(await dovecot.users()).toContain(USER1.user);
      expect(sent("search")).toMatchObject([{ sizeLimit: 0, attributes: ["mail"], hasControls: false }]);
    });

    it("takes a missing base for an unknown user", async () => {
      const dovecot = await dovecotWith({ ...DOVECOT_BY_LOOKUP, base: MISSING_BASE });
      expect(await dovecot.login(USER1.user, USER1.password)).toBe("refused");
      expect(await dovecot.user(USER1.user)).toBeNull();
    });

    it("refuses an account without a password, and fails for now on two entries", async () => {
      const dovecot = await dovecotWith(DOVECOT_BY_LOOKUP);
      expect(await dovecot.login(BARE.user, BARE.password)).toBe("refused");
      expect(await dovecot.login(TWIN.user, TWIN.password)).toBe("temporary failure");
    });

    it("fails for now on sizeLimitExceeded, busy and unavailable", async () => {
      const dovecot = await dovecotWith(DOVECOT_BY_LOOKUP);
      for (const [name, code] of TROUBLE) {
        tap.failSearches(code);
        expect(await dovecot.login(USER1.user, USER1.password), name).toBe("temporary failure");
      }
      tap.failSearches();
      expect(await dovecot.login(USER1.user, USER1.password)).toBe("accepted");
    });
  });

  describeWith(["saslauthd"], "saslauthd", () => {
    const saslauthdWith = (changes) =>
      forThisTest(startSaslauthd({ url: tap.url, settings: { ...SASLAUTHD, ...changes } }));

    it("asks for one entry and an attribute called dn, then binds as the user", async () => {
      const saslauthd = await saslauthdWith();
      expect(await saslauthd.login(USER1.user, USER1.password)).toBe("accepted");
      expect(sent("search")).toMatchObject([{ sizeLimit: 1, attributes: ["dn"] }]);
      expect(sent("bind").at(-1).dn).toBe(USER1.dn);
    });

    it("refuses a login that matches two entries", async () => {
      const saslauthd = await saslauthdWith();
      expect(await saslauthd.login(TWIN.user, TWIN.password)).toBe("refused");
    });

    it("checks a group with Compare", async () => {
      const group = `cn=postmaster,jvd=domain1.example,${HOSTING}`;
      const saslauthd = await saslauthdWith({ ldap_group_dn: group, ldap_group_attr: "roleOccupant" });
      expect(await saslauthd.login(USER1.user, USER1.password)).toBe("accepted");
      expect(await saslauthd.login(USER2.user, USER2.password)).toBe("refused");
      expect(sent("compare")).toMatchObject(Array(2).fill({ dn: group, attribute: "roleOccupant" }));
    });

    it("compares hashes itself if told to, and then refuses an account without one", async () => {
      const saslauthd = await saslauthdWith({
        ldap_auth_method: "custom",
        ldap_bind_dn: DOVECOT.dn,
        ldap_bind_pw: DOVECOT.password,
      });
      expect(await saslauthd.login(USER1.user, USER1.password)).toBe("accepted");
      expect(await saslauthd.login(USER1.user, "wrong")).toBe("refused");
      expect(await saslauthd.login(BARE.user, BARE.password)).toBe("refused");
      expect(new Set(sent("bind").map(({ dn }) => dn))).toEqual(new Set([DOVECOT.dn]));
    });

    it.each([
      ["noSuchObject", "with no retry", NO_SUCH_OBJECT, 1],
      ["busy", "with no retry", BUSY, 1],
      ["unavailable", "with no retry", UNAVAILABLE, 1],
      ["sizeLimitExceeded", "with one retry", SIZE_LIMIT_EXCEEDED, 2],
    ])("refuses a login after %s, %s", async (_, __, code, searches) => {
      const saslauthd = await saslauthdWith();
      tap.failSearches(code);
      expect(await saslauthd.login(USER1.user, USER1.password)).toBe("refused");
      expect(sent("search")).toHaveLength(searches);
    });
  });
});
