/** `import --from vmm` on small sites: inheritance, --update, vmm.cfg, and bad input. */
import { existsSync, readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, it } from "vitest";
import { newSite } from "../admin/site.js";
import { describeWith } from "../peers/installed.js";
import { PASSWORD as DATABASE_PASSWORD, startPostgres } from "../peers/postgres.js";
import { VMM_EXAMPLES } from "../peers/unpacked.js";
import { mailtree } from "../support/mailtree.js";
import { expectRefusal, scratch } from "../support/scratch.js";
import { HASHES, smallSite, vmmDatabase, wholeSite } from "./vmm-site.js";

const DEBIAN_CFG = `${VMM_EXAMPLES}/../../../../../etc/vmm/vmm.cfg`;
const from = ({ url }, ...more) => ["import", "--from", "vmm", url, ...more];
const causesOf = (rows) => Object.fromEntries(rows.map(({ name, cause }) => [name, cause]));

describeWith(["vmm", "postgres"], "import --from vmm", () => {
  let cluster;
  let small;
  beforeAll(async () => {
    cluster = await startPostgres();
    small = await vmmDatabase(cluster, smallSite());
  });
  afterAll(() => cluster?.remove());

  /** The real program, with no setting but those of its mailtree.conf. */
  function withCfg(text) {
    const path = scratch({ "vmm.cfg": text, "mailtree.conf": "" });
    const run = (args, options) =>
      mailtree([...args, "--data", path("data"), "--config", path("mailtree.conf")], options);
    const json = async (args) => {
      const { code, stdout, stderr } = await run([...args, "--json"]);
      expect(code, stderr).toBe(0);
      return JSON.parse(stdout);
    };
    return { path, run, json, command: (source = small) => from(source, "--vmm-cfg", path("vmm.cfg")) };
  }

  it("keeps what an account inherits as inherited", async () => {
    const site = newSite();
    await site.do(from(await vmmDatabase(cluster, wholeSite("/srv/mail"))));
    expect(await site.do("domain info example.org")).toMatchObject({
      note: "Paid until May. Ask Ann.",
      aliasDomains: ["example.net"],
      transport: "",
    });
    expect(await site.do("user info ann@example.org")).toMatchObject({
      name: "Änn Lee",
      note: "the owner",
      quota: 524288000,
      messages: 1000,
      services: ["imap", "smtp", "sieve"],
      mailPath: "/srv/mail/t/70000/70000/Maildir",
    });
    await site.do("domain set example.org --quota 1M --services smtp --transport smtp:[new.example]");
    expect(await site.do("user info ann@example.org")).toMatchObject({
      quota: 2 ** 20,
      services: ["smtp"],
      transport: "smtp:[new.example]",
    });
    expect(await site.do("user info bo@example.org")).toMatchObject({
      quota: 5 * 2 ** 30,
      transport: ":",
      inherited: [],
    });
    expect(await site.do("user info cy@example.org")).toMatchObject({
      quota: 0,
      messages: 0,
      forwards: ["cy@example.org", "cy@other.example"],
    });
  });

  it("follows the database with --update", async () => {
    const [site, database] = [newSite(), await vmmDatabase(cluster, smallSite())];
    await database.sql(
      "UPDATE users SET qid = 1, note = 'old'; INSERT INTO alias VALUES (70000, 'ann', 'a@other.example')",
    );
    await site.do(from(database));
    await site.refuses(from(database), /--update/);
    const before = await site.dump();
    await site.do(from(database, "--update"));
    expect(await site.dump()).toBe(before);

    await database.sql(`
      UPDATE users SET qid = NULL, note = NULL, passwd = '${HASHES.smd5}';
      DELETE FROM users WHERE local_part = 'bo';
      DELETE FROM alias WHERE address = 'ann';
      INSERT INTO relocated VALUES (70000, 'bo', 'bo@other.example');
      INSERT INTO domain_name VALUES ('example.net', 70000, false);
      UPDATE alias SET destination = 'x@other.example'`);
    expect(await site.do(from(database, "--update"))).toMatchObject({
      added: { aliasDomains: ["example.net"], relocated: ["bo@example.org"] },
      changed: { accounts: ["ann@example.org"], aliases: ["team@example.org"] },
      removed: { accounts: ["bo@example.org"] },
    });
    expect(await site.do("user info ann@example.org")).toMatchObject({
      note: "",
      forwards: [],
      inherited: ["quota", "messages", "services", "transport"],
    });
  });

  it("names the rows that cannot come over, and goes on without them only when told to", async () => {
    const database = await vmmDatabase(
      cluster,
      `${smallSite()}
      INSERT INTO quotalimit (bytes) VALUES (-1);
      INSERT INTO transport (transport) VALUES ('domain');
      INSERT INTO users (gid, local_part, passwd, qid, tid) VALUES
        (70000, 'Cap', 'x', NULL, NULL), (70000, 'a!b', 'x', NULL, NULL), (70000, 'minus', 'x', 2, NULL), (70000, 'bug', '${HASHES.sha}', NULL, 2);
      INSERT INTO alias VALUES (70000, 'braces', '%{n}@other.example'), (70000, 'pipe', '|cat'), (70000, '', 'x@other.example');
      INSERT INTO relocated VALUES (70000, 'bo', 'bo@other.example');`,
    );
    const site = newSite();
    await site.refuses(from(database), /7 rows cannot come over/);
    const { skipped, remarks } = await site.do(from(database, "--skip-bad-rows"));
    expect(causesOf(skipped)).toEqual({
      "Cap@example.org": expect.stringMatching(/capital letters/),
      "a!b@example.org": expect.stringMatching(/cannot be an account/),
      "minus@example.org": expect.stringMatching(/quota is negative/),
      "braces@example.org": expect.stringMatching(/placeholders/),
      "pipe@example.org": expect.stringMatching(/command/),
      "@example.org": expect.stringMatching(/nothing before/),
      "bo@example.org": expect.stringMatching(/relocated, and an account/),
    });
    expect(causesOf(remarks).domain).toMatch(/vmm 0.6.0 stored this by mistake/);
    expect((await site.do("user info bug@example.org")).inherited).toContain("transport");
  });

  it.each([
    ["an empty one", "", /is not vmm's database/],
    ["PostfixAdmin's", "CREATE TABLE mailbox (username text, maildir text)", /--from postfixadmin/],
    [
      "vmm 0.5's",
      "CREATE TABLE users (local_part text, passwd text, gid int, smtp bool); CREATE TABLE domain_name (is_primary bool)",
      /of vmm 0\.5; upgrade/,
    ],
    [
      "vmm 0.4's",
      "CREATE TABLE users (local_part text, passwd text, gid int); CREATE TABLE domains (domaindir text)",
      /of vmm 0\.4 or older/,
    ],
    [
      "an unknown version's",
      "CREATE TABLE domain_data (gid int)",
      /not a whole database of vmm 0\.6 or 0\.7: it has no table domain_name/,
    ],
  ])("refuses another database, such as %s", async (_, tables, message) => {
    const database = await cluster.createDatabase();
    await database.sql(`SET ROLE mailtree; ${tables}`);
    await newSite().refuses(from(database), message);
  });

  it("refuses a source that is no PostgreSQL URL", async () => {
    await newSite().refuses(from({ url: "mailsys.sqlite" }), /vmm keeps its site in PostgreSQL/);
  });

  it("carries vmm.cfg over, and leaves the imported accounts as they were", async () => {
    const { json, command, path } = withCfg(`
[database]
pass : ${DATABASE_PASSWORD}
[mailbox]
format = mdbox
root = mdbox
folders = Sent:Lists/Dovecot:Gelöschte Objekte
subscribe = off
[domain]
directory_mode = 488
pop3 = 0
Quota_Bytes = 2G ; as Python 2 allowed
quota_messages = 5000
transport = dovecot:
delete_directory = true
[account]
directory_mode = 0700
random_password = yes
password_length = 4
[misc]
password_scheme = SHA512-CRYPT
crypt_sha512_rounds = 10
colour = blue
`);
    const { settings, remarks } = await json(
      command({ url: small.url.replace(`:${DATABASE_PASSWORD}`, "") }),
    );
    expect(settings).toEqual({
      "domains.quota": "2G",
      "domains.messages": "5000",
      "domains.services": "imap,smtp,sieve",
      "domains.transport": "",
      "domains.postmaster_account": "yes",
      "passwords.generate": "yes",
      "passwords.generated_length": "8",
      "passwords.scheme": "CRYPT",
      "passwords.crypt_salt_format": "$6$rounds=1000$%.16s",
      "storage.base": "/srv/mail",
      "storage.domain_mode": "0750",
      "storage.format": "mdbox",
      "storage.mailbox_root": "mdbox",
      "storage.subscribe": "no",
      "storage.folders": "Sent,Lists.Dovecot,Gelöschte Objekte",
    });
    expect(causesOf(remarks)).toEqual({
      "account.directory_mode": expect.stringMatching(/700 is decimal, so the mode is 1274/),
      "domain.delete_directory": expect.stringMatching(/no counterpart/),
      "misc.base_directory": expect.stringMatching(/storage.owner/),
      "misc.colour": expect.stringMatching(/no option of vmm/),
    });
    expect(readFileSync(path("mailtree.conf"), "utf8")).not.toContain(DATABASE_PASSWORD);
    expect(await json(["user", "info", "ann@example.org"])).toMatchObject({
      mailPath: "/srv/mail/t/70000/70000/Maildir",
      quota: 0,
      services: ["imap", "pop3", "smtp", "sieve"],
    });
    expect((await json(["list", "users"])).map(({ address }) => address)).toEqual([
      "ann@example.org",
      "bo@example.org",
    ]);
    await json(["domain", "add", "new.example"]);
    expect(await json(["user", "info", "postmaster@new.example"])).toMatchObject({
      quota: 2 ** 31,
      messages: 5000,
    });
  });

  it("takes the vmm.cfg of Debian's package, whose password does not beat the URL's", async () => {
    const { json, command } = withCfg(readFileSync(DEBIAN_CFG));
    const { settings, remarks } = await json([...command(), "--dry-run"]);
    expect(settings).toMatchObject({
      "storage.base": "/var/lib/vmm",
      "storage.mode": "0700",
      "storage.domain_mode": "0770",
    });
    expect(remarks.filter(({ cause }) => /no option|does not come over/.test(cause))).toEqual([]);
  });

  it.each([
    ["", { "passwords.scheme": "CRAM-MD5", "passwords.rehash": "no" }],
    ["password_scheme = ssha256.hex", { "passwords.scheme": "SSHA256.HEX", "passwords.rehash": "no" }],
    [
      "password_scheme = MD5",
      { "passwords.scheme": "CRYPT", "passwords.crypt_salt_format": "$1$%.8s", "passwords.rehash": "no" },
    ],
    [
      "password_scheme = BLF-CRYPT.B64",
      { "passwords.scheme": "CRYPT", "passwords.crypt_salt_format": "$2b$05$%s" },
    ],
    ["password_scheme = CRYPT", {}],
    ["password_scheme = NTLM", {}],
  ])("lets no login weaken a hash, with [misc] %s", async (line, wanted) => {
    const { json, command } = withCfg(`[misc]\n${line}\n`);
    const { settings } = await json([...command(), "--dry-run"]);
    const written = Object.entries(settings).filter(([name]) => /^passwords\.(?!generate)/.test(name));
    expect(Object.fromEntries(written)).toEqual(wanted);
  });

  it.each([
    ["[domain]\nsmtp = perhaps\n", /vmm\.cfg:2: domain\.smtp is "perhaps"; expected true or false/],
    ["[database]\npass = s3cret\ns3cret\n", /vmm\.cfg:3: expected "\[section\]"/],
    ["[maildir]\nname = Maildir\n", /of vmm 0\.5 or older/],
    ["[ldap]\nlisten = ldap://\n", /is not a vmm\.cfg/],
  ])("refuses the vmm.cfg %j, and changes nothing", async (text, message) => {
    const { run, command, path } = withCfg(text);
    expectRefusal(await run(command()), message);
    expect([existsSync(path("data/mailtree.sqlite")), readFileSync(path("mailtree.conf"), "utf8")]).toEqual([
      false,
      "",
    ]);
  });
});
