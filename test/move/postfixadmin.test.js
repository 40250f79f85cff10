import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { describeWith } from "../peers/installed.js";
import { startMariadb } from "../peers/mariadb.js";
import { documentedMaps, postfixAdmin } from "../peers/postfixadmin.js";
import { startPostgres } from "../peers/postgres.js";
import { mailtree } from "../support/mailtree.js";
import { temporaryFolder } from "../support/process.js";
import { scratch } from "../support/scratch.js";
import { apiOf, visitorOf } from "../web/site.js";
import { expectOldMail, plantMail } from "./harness/mailboxes.js";
import { expectSameRoutes } from "./harness/routes.js";
import { MOVE_PEERS, startNewSite, startOldSite } from "./harness/sites.js";
import { INTENDED } from "./postfixadmin/intended.js";
import { AWAY, admin, alias, forward, mailbox, passwordOf, SETTINGS, STEPS } from "./postfixadmin/site.js";

const namesOf = (...actions) => STEPS.filter(([action]) => actions.includes(action)).map(([, name]) => name);
const MAILBOXES = namesOf("mailbox add");
const ADDRESSES = namesOf("mailbox add", "alias add").filter((name) => !name.startsWith("@"));
const LOCAL_PARTS = [
  ...ADDRESSES.filter((name) => !name.endsWith("@hashes.example")).map((name) => name.split("@")[0]),
  ...["postmaster", "abuse", "nobody", "nobody+tag", "PLAIN", "plain+tag", "copy+tag", "on+tag"],
];
const FEW_LOCAL_PARTS = ["ann", "copy", "mine", "nobody", "on", "plain"];
/** The site's addresses, and each local part in each domain, so that what must not be found is tried too. */
const addressesWith = (localParts) => [
  ...ADDRESSES,
  ...namesOf("domain add").flatMap((domain) => localParts.map((local) => `${local}@${domain}`)),
];

const MAILDIRS = {
  "long@one.example": "one.example/long@one.example/",
  "flat@one.example": "flat@one.example/",
};
const maildirOf = (user) => MAILDIRS[user] ?? `${user.split("@").reverse().join("/")}/`;
const accountAt = (path) =>
  path.split("/").find((part) => part.includes("@")) ?? path.replace(/(.*)\/(.*)\//, "$2@$1");
const login = (user, more) => ({ user, password: passwordOf(user), ...more });

function inSqlite() {
  const folder = temporaryFolder();
  const url = join(folder.path, "postfixadmin.db");
  return { url, remove: folder.remove, dump: () => readFileSync(url, "hex") };
}

async function inServer(start, dumpOf) {
  const server = await start();
  const database = await server.createDatabase();
  return { url: database.url, remove: () => server.remove(), dump: () => dumpOf(database) };
}
const TABLES = "domain alias_domain mailbox alias admin domain_admins vacation config log".split(" ");
const rowsOf = (database) => Promise.all(TABLES.map((table) => database.sql(`SELECT * FROM ${table}`)));

describeWith("postfixadmin", "a superadmin who moves in beside other domains", () => {
  it("is named in the report, since it runs those too", async () => {
    const source = inSqlite();
    onTestFinished(source.remove);
    await postfixAdmin(
      source.url,
      [["domain add", "one.example", {}], admin("boss@far.example", { superadmin: 1 })],
      SETTINGS,
    );
    const data = scratch()("data");
    const report = async () =>
      (await mailtree(["import", "--from", "postfixadmin", source.url, "--dry-run", "--data", data])).stdout;
    expect(await report()).toMatch(/1 admin\b/);
    expect(await report()).not.toContain("also runs");
    await mailtree(["domain", "add", "earlier.example", "--data", data]);
    expect(await report()).toMatch(/also runs 1 domain that the source does not have/);
  });
});

for (const [name, peers, create, localParts = FEW_LOCAL_PARTS] of [
  ["SQLite", [], inSqlite, LOCAL_PARTS],
  ["PostgreSQL", ["postgres"], () => inServer(startPostgres, rowsOf)],
  ["MariaDB", ["mariadb"], () => inServer(startMariadb, rowsOf)],
]) {
  describeWith([...MOVE_PEERS, "postfixadmin", "postfix-sql", ...peers], `PostfixAdmin on ${name}`, () => {
    let source;
    let old;
    let host;
    let before;
    let report;
    async function moveIn(...more) {
      const words = [
        "import",
        "--from",
        "postfixadmin",
        source.url,
        "--mail-root",
        host.path("vmail"),
        "--json",
      ];
      return JSON.parse((await host.run([...words, ...more])).stdout);
    }
    const asAdmin = (name) => apiOf(host.web, { login: name, password: passwordOf(`admin ${name}`) });
    const domainsOf = async (name) => (await asAdmin(name).ok("GET /domains")).items.map((one) => one.domain);

    beforeAll(async () => {
      source = await create();
      await postfixAdmin(source.url, STEPS, SETTINGS);
      old = await startOldSite({ ...documentedMaps(source.url), accountAt });
      host = await startNewSite();
      for (const user of MAILBOXES) plantMail(host.path(`vmail/${maildirOf(user)}`), user);
      before = await source.dump();
      report = await moveIn();
    });
    afterAll(async () => {
      await Promise.all([old?.stop(), host?.stop()]);
      await source?.remove();
    });

    it("comes over whole, and the source stays as it was", async () => {
      expect(report).toMatchObject({ accounts: MAILBOXES.length, admins: 4, skipped: [] });
      expect(report.mail).toMatchObject({ found: MAILBOXES.length });
      expect(await source.dump()).toEqual(before);
    });

    it("has nothing to update at first", async () => {
      const nothing = { accounts: [], aliases: [], domains: [], aliasDomains: [], admins: [] };
      expect(await moveIn("--update")).toMatchObject({ added: nothing, changed: nothing, removed: nothing });
    });

    it("sends the mail of every address where it went", { timeout: 300_000 }, async () => {
      expect(await expectSameRoutes(old, host, addressesWith(localParts), INTENDED)).toMatchObject({
        "copy@bare.example": ["Out@far.example via far.example", "copy@one.example"],
        "rowoff@one.example": ["rowoff@one.example"],
        "rowoff@catch.example": ["rest@catch.example"],
        "off@catch.example": ["rest@catch.example"],
        "off@one.example": "refused",
        "plain@own.example": ["plain@own.example"],
        "nobody@both.example": ["rest@catch.example"],
        "mine@chain.example": ["mine@own.example"],
        "ann@chain.example": "refused",
        "plain@wide.example": ["plain@one.example"],
        "nobody@backup.example": ["nobody@backup.example via backup.example"],
        "nobody@gate.example": ["nobody@gate.example via [gateway.example]:2525"],
        "on@closed.example": "deferred",
      });
      // The way back needs new mail to lie with the old.
      for (const user of ["ann@one.example", "long@one.example", "flat@one.example", "a+b@one.example"])
        expect(readdirSync(host.path(`vmail/${maildirOf(user)}new`)), user).not.toEqual([]);
    });

    it("lets every user log in with the old password, and see the old mail", async () => {
      const isRefused = (user) => /^off|^copy@own|@closed/.test(user);
      await expectOldMail(host, [
        ...MAILBOXES.map((user) => login(user, { isRefused: isRefused(user) })),
        login("ann@one.example", { password: passwordOf("admin ann@one.example"), isRefused: true }),
        ...["boss@far.example", "help@far.example"].map((user) =>
          login(user, { password: passwordOf(`admin ${user}`), isRefused: true }),
        ),
      ]);
    });

    it("keeps quotas, caps, names and vacation texts", async () => {
      const rule = async (user) => (await host.dovecot.user(user)).quota_rule;
      expect(await rule("ann@one.example")).toMatch(/bytes=102400000\b/);
      for (const user of ["long@one.example", "plain@one.example"])
        expect((await rule(user)) ?? "").not.toMatch(/=-?[1-9]/);
      expect(await host.root.ok("GET /accounts/ann@one.example")).toMatchObject({ name: "Ann Müller 李" });
      expect(await host.root.ok("GET /domains/one.example")).toMatchObject({ note: "Café Eins" });
      expect(await host.root.ok("GET /domains/capped.example")).toMatchObject({
        maxAliases: -1,
        maxAccounts: 5,
        maxQuota: 50 * 1_024_000,
        maxStorage: 200 * 1_024_000,
      });
      const { subject, from, until } = AWAY;
      const text = { subject, from, until, message: "Back soon.\nZoë" };
      const vacationOf = (user) => host.root.ok(`GET /accounts/${user}/vacation`);
      expect(await vacationOf("away@one.example")).toMatchObject({ ...text, active: true });
      expect(await vacationOf("back@one.example")).toMatchObject({ ...text, active: false });
    });

    it("gives each admin the same domains, under the admin's own password", async () => {
      expect(await domainsOf("boss@far.example")).toEqual(
        expect.arrayContaining(["one.example", "hashes.example"]),
      );
      expect(await domainsOf("ann@one.example")).toEqual(["capped.example", "own.example"]);
      expect(await domainsOf("help@far.example")).toEqual(["one.example"]);
      expect((await asAdmin("gone@far.example")("GET /domains")).status).toBe(401);
      const asUser = apiOf(host.web, { login: "ann@one.example", password: passwordOf("ann@one.example") });
      expect((await asUser("GET /domains/capped.example")).status).toBe(403);
    });

    it("lets a superadmin and an admin in to the web, each with the role that it had", async () => {
      const pages = ["/domains/one.example", "/domains/capped.example", "/admins", "/purge"];
      async function roleOf(name) {
        const visitor = visitorOf(host.web);
        const { status } = await visitor.logIn(name, passwordOf(`admin ${name}`));
        if (status !== 303) return status;
        const { kind, siteAdmin, administers } = await asAdmin(name).ok("GET /me");
        const seen = await Promise.all(pages.map(async (page) => (await visitor.get(page)).status));
        return { kind, siteAdmin, administers, seen };
      }
      expect(await roleOf("boss@far.example")).toEqual({
        kind: "admin",
        siteAdmin: true,
        administers: [],
        seen: [200, 200, 200, 200],
      });
      expect(await roleOf("help@far.example")).toEqual({
        kind: "admin",
        siteAdmin: false,
        administers: ["one.example"],
        seen: [200, 403, 403, 403],
      });
      expect(await roleOf("gone@far.example")).toBe(401);
    });

    it("follows later changes with --update", async () => {
      await postfixAdmin(
        source.url,
        [
          mailbox("new@one.example"),
          ["mailbox edit", "ann@one.example", { password: "Changed 12", quota: 7 }],
          ["mailbox edit", "off@one.example", { active: 1, quota: 0 }],
          ["mailbox edit", "offfwd@one.example", { active: 1, quota: 0 }],
          ["mailbox delete", "plain@catch.example"],
          ["mailbox delete", "flat@one.example"],
          alias("flat@one.example", "ann@one.example"),
          ["alias delete", "on@one.example"],
          mailbox("on@one.example"),
          ["alias edit", "copy@one.example", { goto: [], goto_mailbox: 1 }],
          forward("long@one.example", "out@far.example", 0),
          ["vacation end", "away@one.example"],
          alias("new@bare.example", "ann@one.example"),
          ["aliasdomain edit", "unlinked.example", { active: 1 }],
          ["aliasdomain delete", "to-catch.example"],
          ["aliasdomain delete", "both.example"],
          ["domain edit", "closed.example", { active: 1 }],
          ["domain delete", "gate.example"],
          ["admin delete", "help@far.example"],
          ["admin edit", "ann@one.example", { domains: ["one.example"] }],
          admin("next@far.example", { domains: ["wide.example"] }),
        ],
        SETTINGS,
      );
      for (const user of ["new@one.example", "on@one.example"])
        plantMail(host.path(`vmail/${maildirOf(user)}`), user);
      expect((await moveIn("--update")).skipped).toEqual([]);

      const domains = "one catch bare unlinked to-catch both closed to-closed gate".split(" ");
      const addresses = "new off offfwd plain flat on copy long away nobody"
        .split(" ")
        .flatMap((local) => domains.map((domain) => `${local}@${domain}.example`));
      expect(await expectSameRoutes(old, host, addresses)).toMatchObject({
        "plain@catch.example": ["rest@catch.example"],
        "new@unlinked.example": ["new@one.example"],
        "plain@to-closed.example": ["plain@closed.example"],
      });
      await expectOldMail(host, [
        ...["new@one", "on@one", "off@one", "offfwd@one", "plain@closed"].map((user) =>
          login(`${user}.example`),
        ),
        ...["ann@one", "flat@one", "plain@catch"].map((user) =>
          login(`${user}.example`, { isRefused: true }),
        ),
        login("ann@one.example", { password: "Changed 12" }),
      ]);
      expect((await host.dovecot.user("ann@one.example")).quota_rule).toMatch(/bytes=7168000\b/);
      expect(await domainsOf("ann@one.example")).toEqual(["one.example"]);
      expect(await domainsOf("next@far.example")).toEqual(["wide.example"]);
      expect((await asAdmin("help@far.example")("GET /domains")).status).toBe(401);
    });
  });
}
