import { copyFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "@photostructure/sqlite";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { readPostfixAdmin } from "../../dist/migrate/sources/postfixadmin/read.js";
import { describeWith } from "../peers/installed.js";
import { startMariadb } from "../peers/mariadb.js";
import { postfixAdmin } from "../peers/postfixadmin.js";
import { PASSWORD, startPostgres } from "../peers/postgres.js";
import { mailtree } from "../support/mailtree.js";
import { temporaryFolder } from "../support/process.js";
import { expectRefusal, scratch } from "../support/scratch.js";
import { AWAY, admin, alias, mailbox, SETTINGS } from "./postfixadmin/site.js";

const SMALL = [
  ["domain add", "one.example", { default_aliases: 0 }],
  mailbox("ann@one.example", { quota: 100 }),
  alias("team@one.example", "ann@one.example"),
  admin("boss@far.example", { superadmin: 1 }),
];

const read = (location) => readPostfixAdmin({ location, label: "", onProgress() {} });
const said = (rows) => rows.map(({ name, cause }) => `${name}: ${cause}`).join("\n");

function execute(file, sql) {
  const database = new DatabaseSync(file);
  database.exec(sql);
  database.close();
}

/** The command, on a data folder of its own. */
function importer() {
  const data = scratch()("data");
  const run = (words, options) => mailtree([...words, "--data", data], options);
  return {
    data,
    run,
    from: (source, more = [], options = {}) =>
      run(["import", "--from", "postfixadmin", source, ...more], options),
  };
}

describeWith("postfixadmin", "a PostfixAdmin source", () => {
  const folder = temporaryFolder();
  const original = join(folder.path, "small.db");
  beforeAll(() => postfixAdmin(original, SMALL, SETTINGS));
  afterAll(folder.remove);

  function changed(sql = "") {
    const file = scratch()("site.db");
    copyFileSync(original, file);
    execute(file, sql);
    return file;
  }
  const row = (address, goto, active = 1) =>
    `INSERT INTO alias (address, goto, domain, active) VALUES ('${address}', '${goto}', '', ${active});`;
  const domain = (name, transport = "virtual") =>
    `INSERT INTO domain (domain, description, transport) VALUES ('${name}', '', '${transport}');`;
  const link = (name, target) =>
    `INSERT INTO alias_domain (alias_domain, target_domain) VALUES ('${name}', '${target}');`;

  it.each([
    ["UPDATE config SET value = '2500'", /unknown version "2500" in table "config"; .* 2\.3 to 4$/m],
    ["UPDATE config SET value = '352'", /unknown version "352".*upgrade it with PostfixAdmin's setup\.php/],
    ["DELETE FROM config", /unknown version ""/],
    ["DROP TABLE config", /is not a PostfixAdmin database: .* no table "config"/],
    ["DROP TABLE mailbox", /is not a PostfixAdmin database: .* no tables named/],
    ["DROP TABLE mailbox; CREATE TABLE domain_data (gid)", /it is vmm's, so use --from vmm/],
    ["CREATE TABLE forwardings (address)", /it is iRedMail's/],
    ["DROP TABLE alias_domain", /has no table "alias_domain"/],
    ["ALTER TABLE mailbox DROP COLUMN maildir", /table "mailbox" of .* has no column "maildir"/],
  ])("is refused after %s", async (sql, message) => {
    const { data, from } = importer();
    expectRefusal(await from(changed(sql)), message);
    expect(existsSync(data)).toBe(false);
  });

  it("is found under a prefix, which must be given where there are several", async () => {
    const file = scratch()("site.db");
    const { from } = importer();
    await postfixAdmin(file, SMALL, { ...SETTINGS, database_prefix: "pfa_" });
    expect((await from(file, ["--dry-run"])).stdout).toContain("ann@one.example");
    await postfixAdmin(file, [["domain add", "two.example"]], SETTINGS);
    expectRefusal(await from(file), /choose one with --table-prefix: "", "pfa_"/);
    expectRefusal(await from(file, ["--table-prefix", "x"]), /no PostfixAdmin tables with the prefix "x"/);
    for (const [prefix, name] of [
      ["", "two.example"],
      ["pfa_", "one.example"],
    ]) {
      const { stdout } = await from(file, ["--table-prefix", prefix, "--dry-run", "--json"]);
      expect(JSON.parse(stdout).added.domains).toEqual([name]);
    }
  });

  it("stops at each row that cannot come over, unless it is to skip them", async () => {
    const bad = {
      "x@rowless.example": ["ann@one.example", "its domain has no row"],
      "virtual.example": ["anything", 'it has no "@"'],
      "Caps@one.example": ["ann@one.example", "its name has a capital letter"],
      "percent@one.example": ["%n@far.example", "mailtree would take for a placeholder"],
      "@one.example": ["ann@one.example,@far.example", "works only in the first place"],
      "pipe@one.example": ["|/bin/cat", "is a command or a file"],
      "twice@one.example": ["bo@@far.example", "is not an address"],
    };
    const rows = Object.entries(bad).map(([address, [goto]]) => row(address, goto));
    const file = changed(`${rows.join("")} ${row("off@rowless.example", "a@far.example", 0)}
      ${row("route@one.example", "bo%dept@far.example")} ${link("rowless.example", "one.example")}`);
    const { run, from } = importer();
    const { code, stderr } = await from(file);
    expect(code).toBe(1);
    for (const [address, [, cause]] of Object.entries(bad))
      expect(stderr).toMatch(new RegExp(`table alias: ${address}: .*${cause}`));
    expect(stderr).toContain("table alias_domain: rowless.example: it has no row");
    expect((await run(["list", "domains"])).stdout).not.toContain("one.example");

    const report = JSON.parse((await from(file, ["--skip-bad-rows", "--json"])).stdout);
    expect(report.skipped).toHaveLength(8);
    expect(report.added.aliases).toEqual(["team@one.example", "route@one.example"]);
    expect(said(report.remarks)).toContain("off@rowless.example: this inactive row does not come over");
  });

  it("takes @domain before other destinations, and passes over an inactive row that has no address", async () => {
    const { run, from } = importer();
    const sql = row("@one.example", "@far.example,ann@one.example") + row("off@one.example", "/dev/null", 0);
    expect((await from(changed(sql))).stdout).toContain(
      "off@one.example: this inactive row does not come over",
    );
    expect((await run(["trace", "who@one.example"])).stdout).toMatch(
      /ann@one.example.*who@far.example|who@far.example.*ann@one.example/s,
    );
  });

  it.each(["%n@far.example", "ann@one.example,ann@"])(
    "keeps a mailbox, and keeps it from the catch-all, when its forwarding to %s is skipped",
    async (goto) => {
      const sql = `UPDATE alias SET goto = '${goto}' WHERE address LIKE 'ann@%'; ${row("@one.example", "x@far.example")}`;
      expect(await read(changed(sql))).toMatchObject({
        badRows: [{ name: "ann@one.example" }],
        accounts: [{ forwards: [] }],
      });
    },
  );

  it("names an address in a chain of alias domains that passes a mailbox's forwarding", async () => {
    const site = await read(
      changed(`${domain("top.example")} ${domain("low.example")} ${row("@top.example", "x@far.example")}
        ${link("low.example", "one.example")} ${link("one.example", "top.example")}
        DELETE FROM alias WHERE address LIKE 'ann@%'`),
    );
    expect(said(site.badRows)).toMatch(/^ann@low.example: it reached the mailbox ann@one.example/);
  });

  it("keeps the mail that was only answered by the vacation robot", async () => {
    const file = changed();
    await postfixAdmin(file, [["vacation set", "ann@one.example", AWAY]], SETTINGS);
    execute(file, "UPDATE alias SET goto = replace(goto, ',ann@one.example', '') WHERE address LIKE 'ann@%'");
    const site = await read(file);
    expect(site.accounts).toMatchObject([{ forwards: [], vacation: { active: true } }]);
    expect(said(site.remarks)).toContain("ann@one.example: its mail was answered and then dropped");
  });

  it.each([
    ["dovecot", "", false, false],
    ["lmtp:unix:private/dovecot-lmtp", "", false, false],
    ["local", "", false, true],
    ["relay", "", false, true],
    ["lmtp:inet:127.0.0.1:24", "", false, true],
    ["lmtp:inet:dovecot.example:24", "lmtp:inet:dovecot.example:24", false, true],
    ["smtp:[dovecot]", "smtp:[dovecot]", true, true],
    ["mailman:", "mailman:", false, true],
  ])("reads the transport %s of a domain with mailboxes", async (given, transport, backupMx, isRemarked) => {
    const site = await read(changed(`UPDATE domain SET transport = '${given}'`));
    expect(site.domains).toMatchObject([{ transport, backupMx }]);
    expect(said(site.remarks).includes(given)).toBe(isRemarked);
  });

  it("tells the megabyte from the quotas, and leaves out caps that were not in force", async () => {
    const withQuota = (bytes) =>
      read(changed(`UPDATE domain SET maxquota = 10, quota = -1; UPDATE mailbox SET quota = ${bytes}`));
    expect((await withQuota(5 * 2 ** 20)).domains).toMatchObject([{ maxQuota: 10 * 2 ** 20, maxStorage: 0 }]);
    const unlimited = await withQuota(0);
    expect(unlimited.domains).toMatchObject([{ maxQuota: 0 }]);
    expect(said(unlimited.remarks)).toContain("these caps were not in force");
  });

  it("knows a superadmin of version 2.3 by the domain ALL", async () => {
    const site = await read(
      changed(`UPDATE config SET value = '740'; ${domain("ALL")} ALTER TABLE admin DROP COLUMN superadmin;
        ALTER TABLE vacation DROP COLUMN activefrom; ALTER TABLE mailbox DROP COLUMN password_expiry`),
    );
    expect(site).toMatchObject({
      admins: [{ domains: "all" }],
      domains: [{ name: "one.example" }],
      badRows: [],
    });
    expect((await read(changed("UPDATE admin SET superadmin = 0"))).admins).toMatchObject([
      { domains: ["one.example"] },
    ]);
  });

  it("carries smtp_active of version 4, and names what stays behind, without its secrets", async () => {
    const file = changed(`UPDATE config SET value = '1851';
      ALTER TABLE mailbox ADD smtp_active DEFAULT 0; ALTER TABLE mailbox ADD totp_secret DEFAULT 'hush';
      ALTER TABLE admin ADD totp_secret DEFAULT 'hush';
      UPDATE mailbox SET password_expiry = '2020-01-01', phone = '1'; UPDATE domain SET password_expiry = 365;
      CREATE TABLE mailbox_app_password AS SELECT 'ann@one.example' AS username, 'hush' AS password_hash;
      CREATE TABLE dkim AS SELECT 'one.example' AS domain_name, 'hush' AS private_key;
      INSERT INTO fetchmail (mailbox, src_server, src_user, src_password, src_folder, mda)
        VALUES ('ann@one.example', 'far.example', 'ann', 'hush', '', '')`);
    expect((await read(file)).accounts).toMatchObject([{ services: ["imap", "pop3", "sieve"] }]);
    const { stdout } = await importer().from(file);
    for (const text of [
      "ann@one.example, boss@far.example: its two-factor login",
      "ann@one.example: its app passwords",
      "ann@one.example: mailtree fetches no mail",
      "one.example: its DKIM keys",
      "password_expiry: passwords do not expire",
      "phone and email_other: ",
      "version 1851: ",
    ])
      expect(stdout).toContain(text);
    expect(stdout).not.toContain("hush");
  });
});

describeWith(["postfixadmin", "mariadb"], "PostfixAdmin's tables in MariaDB", () => {
  it("are read from latin1, with keys in any case, by a user who may only select", async () => {
    const server = await startMariadb();
    onTestFinished(server.remove);
    const { name, url, sql } = await server.createDatabase();
    await postfixAdmin(url, SMALL, SETTINGS);
    await sql(`UPDATE mailbox SET username = 'Ann@One.example ', maildir = 'zoë/', password = 'Straße 12€';
      REVOKE ALL ON ${name}.* FROM mailtree; GRANT SELECT ON ${name}.* TO mailtree`);
    expect(await read(url)).toMatchObject({
      accounts: [{ address: "ann@one.example", passwords: ["Straße 12€"], storage: { home: "zoë/" } }],
      badRows: [],
    });
  });
});

describeWith(["postfixadmin", "postgres"], "PostfixAdmin's tables in PostgreSQL", () => {
  it("are read with a password from a file or the environment, and without a right to the log", async () => {
    const server = await startPostgres();
    onTestFinished(() => server.remove());
    const { url, sql } = await server.createDatabase();
    await postfixAdmin(url, SMALL, SETTINGS);
    await sql("REVOKE ALL ON log, fetchmail FROM mailtree");
    const bare = url.replace(`:${PASSWORD}`, "");
    const { from } = importer();
    const file = scratch({ password: `${PASSWORD}\n` })("password");
    for (const { stdout, stderr } of [
      await from(url, ["--dry-run"]),
      await from(bare, ["--dry-run", "--source-password-file", file]),
      await from(bare, ["--dry-run"], { env: { MAILTREE_SOURCE_PASSWORD: PASSWORD } }),
    ]) {
      expect(stdout).toContain("1 account: ann@one.example");
      expect(stdout + stderr).not.toContain(PASSWORD);
    }
    expectRefusal(await from(url.replace(PASSWORD, "wrong")), /: it refuses the user or the password/);
  });
});
