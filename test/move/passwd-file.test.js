import { describe, expect, it } from "vitest";
import { newSite } from "../admin/site.js";

const HASH = "{SSHA}s+LvRwXDHKoWVcfQUg7l3vEK9IB6Ui5w";
const line = (local, rest = "::::::") => `${local}@a.test:${HASH}${rest}`;
const withFields = (local, fields) => line(local, `::::/srv/${local}::${fields}`);

async function imported(lines, ...options) {
  const site = newSite();
  const file = site.write("users", Array.isArray(lines) ? `${lines.join("\n")}\n` : lines);
  const command = ["import", "--from", "passwd-file", file, "--create-domains", ...options];
  const report = await site.do([...command, "--skip-bad-rows"]);
  // No mail lies on the disk here.
  report.remarks = report.remarks.filter(({ cause }) => !/no mail/.test(cause));
  const causes = (rows, name) => rows.filter((row) => row.name === name).map(({ cause }) => cause);
  return {
    site,
    command,
    report,
    user: (local) => site.do(`user info ${local}@a.test`),
    remarksOn: (local) => causes(report.remarks, `${local}@a.test`).join("\n"),
    faultOf: (local) => causes(report.skipped, `${local}@a.test`).join("\n"),
    async hashOf(local) {
      const entry = (await site.dump()).split("\n\n").find((one) => one.startsWith(`dn: mail=${local}@`));
      const [, isEncoded, value] = /^userPassword:(:)? (.*)/m.exec(entry) ?? [];
      return isEncoded ? Buffer.from(value, "base64").toString() : value;
    },
  };
}

describe("import --from passwd-file", () => {
  it("reads the columns, of which only two are needed", async () => {
    const { user, report, site } = await imported([
      "# name:password:uid:gid:gecos:home:shell:extra",
      "",
      ":no name",
      line("ann", ":2001:2002:Ann Lee,12,555-1,555-2:/srv/ann:/bin/false:"),
      line("bo", ":::Berg, Bo"),
      line("cy", ""),
    ]);
    expect(report).toMatchObject({ accounts: 3, skipped: [], remarks: [] });
    expect(await user("ann")).toMatchObject({ name: "Ann Lee", mailPath: "/srv/ann", hasPassword: true });
    expect(await site.dump()).toMatch(/^uidNumber: 2001\ngidNumber: 2002$/m);
    expect(await user("bo")).toMatchObject({ name: "Berg, Bo", mailPath: `${site.root}/a.test/bo` });
    expect((await user("cy")).inherited).toEqual(["quota", "messages", "services", "transport"]);
  });

  it.each([
    ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
    ["no last line break", (text) => text.trimEnd()],
    ["a byte order mark", (text) => `\ufeff${text}`],
    ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
    ["a comment in Latin-1", (text) => Buffer.concat([Buffer.from("# für\n", "latin1"), Buffer.from(text)])],
  ])("reads a file with %s", async (_, change) => {
    const { user, hashOf } = await imported(change(`${line("ann", ":::Änn")}\n${line("bo", "")}\n`));
    expect((await user("ann")).name).toBe("Änn");
    expect(await hashOf("bo")).toBe(HASH);
  });

  it("reads the quota of either version", async () => {
    const cases = {
      "userdb_quota_rule=*:storage=5M": [5 * 2 ** 20, 0],
      "userdb_quota_rule=*:storage=2048": [2 * 2 ** 20, 0],
      "userdb_quota_rule=*:bytes=2048:messages=7": [2048, 7],
      "userdb_quota_rule=*:bytes=1gb userdb_quota_rule2=Trash:storage=+1M": [2 ** 30, 0],
      "userdb_quota_rule2=*:messages=9 userdb_quota_rule=*:bytes=1k": [1024, 9],
      "userdb_quota_rule=*:bytes=1k userdb_quota_rule=*:bytes=2k": [2048, 0],
      "userdb_quota_storage_size=2048 userdb_quota_message_count=7": [2048, 7],
      "userdb_quota_storage_size=1GiB": [2 ** 30, 0],
      "userdb_quota_storage_size=unlimited": [0, 0],
    };
    const { user, remarksOn } = await imported(
      Object.keys(cases).map((one, at) => withFields(`u${at}`, one)),
    );
    for (const [at, [fields, [quota, messages]]] of Object.entries(cases).entries())
      expect(await user(`u${at}`), fields).toMatchObject({ quota, messages });
    expect(remarksOn("u3")).toMatch(/userdb_quota_rule2, a rule for one folder/);
    expect((await user("u8")).inherited).not.toContain("quota");
  });

  it("finds the mail by the fields of either version, with their variables", async () => {
    const cases = {
      "userdb_mail=maildir:~/Mail": "/srv/u0/Mail",
      "userdb_mail=maildir:/m/%d/%1n/%n": "/m/a.test/u/u1",
      "userdb_mail=maildir:/m/%Uu/%{username}/%1.1n": "/m/U2@A.TEST/u2/2",
      "userdb_mail_driver=sdbox userdb_mail_path=/m/%{user|domain}/%{user|username}": "/m/a.test/u3",
      "userdb_home=/h/%n userdb_mail_path=~/Maildir": "/h/u4/Maildir",
      ":maildir:/m/old-form": "/m/old-form",
      "userdb_mail:protected=maildir:/m/100%%d": "/m/100%d",
    };
    const { user, report } = await imported(Object.keys(cases).map((one, at) => withFields(`u${at}`, one)));
    expect(report.skipped).toEqual([]);
    for (const [at, [fields, mailPath]] of Object.entries(cases).entries())
      expect(await user(`u${at}`), fields).toMatchObject({ mailPath });
  });

  it("labels a password that ends in the number of its scheme", async () => {
    const md5 = "fadd71b63551a956e512dc0fd50f68b2";
    const { hashOf } = await imported([`ann@a.test:${md5}[34]`, "bo@a.test:s0nMycD4Z3TUA[13]"]);
    expect([await hashOf("ann"), await hashOf("bo")]).toEqual([`{PLAIN-MD5}${md5}`, "{CRYPT}s0nMycD4Z3TUA"]);
  });

  it("locks an account that was restricted, and says why", async () => {
    const fields = [
      "nologin",
      "nologin=no",
      "fail",
      "noauthenticate",
      "allow_nets=10.0.0.0/8",
      "allow_nets=",
      "allow_real_nets=::1",
      "delay_until=99999999999",
    ];
    const open = withFields("open", "allow_nets=0.0.0.0/0,::/0 delay_until=1 nopassword");
    const { hashOf, remarksOn } = await imported([
      open,
      ...fields.map((one, at) => withFields(`u${at}`, one)),
    ]);
    for (const [at, field] of fields.entries()) {
      expect(await hashOf(`u${at}`), field).toMatch(/^\{CRYPT\}!/);
      expect(remarksOn(`u${at}`)).toContain(field.split("=")[0]);
    }
    expect([await hashOf("open"), remarksOn("open")]).toEqual([HASH, ""]);
  });

  it("takes neither an empty password nor an x for one", async () => {
    const { user, remarksOn } = await imported([
      "ann@a.test:::::::nopassword",
      "bo@a.test:x",
      "cy@a.test:{PLAIN}",
    ]);
    for (const local of ["ann", "bo", "cy"]) expect((await user(local)).hasPassword).toBe(false);
    expect(remarksOn("ann")).toMatch(/nopassword let any password in/);
    expect(remarksOn("bo")).toMatch(/cannot log in/);
  });

  it("takes the line that Dovecot finds", async () => {
    const names = [
      line("Ann", ":::capital"),
      line("ann", ":::first"),
      line("ann", ":::second"),
      line("Bo", ""),
    ];
    const { user, report, remarksOn } = await imported(names);
    expect(report.added.accounts).toEqual(["ann@a.test", "bo@a.test"]);
    expect((await user("ann")).name).toBe("first");
    expect(remarksOn("ann")).toMatch(/Dovecot takes line 2/);
    expect(remarksOn("Bo")).toMatch(/capital letters; it can log in from now on/);
  });

  it("gives a bare name the domain of --domain", async () => {
    const lines = [`ann:${HASH}::::::userdb_home=/h/%d/%n`, `bo:${HASH}::::::userdb_home=/h/%u`, line("cy")];
    const without = await imported(lines);
    expect(without.report.skipped[0]).toMatchObject({
      name: "ann",
      cause: expect.stringMatching(/--domain/),
    });
    const { user, report } = await imported(lines, "--domain", "a.test");
    expect((await user("ann")).mailPath).toBe("/h/a.test/ann");
    expect(report.skipped).toMatchObject([{ name: "bo@a.test", cause: expect.stringMatching(/variable/) }]);
    expect(report.remarks).toMatchObject([{ name: "a.test", cause: expect.stringMatching(/whole address/) }]);
  });

  it("names each field that does not come over", async () => {
    const { remarksOn } = await imported([
      withFields("ann", "userdb_sieve=~/s quota_rule=*:bytes=1M user=%u"),
    ]);
    expect(remarksOn("ann")).toBe(
      'the field "userdb_sieve" does not come over\nthe field "quota_rule" does not come over',
    );
  });

  it("refuses the lines that would lose mail, by their number, and changes nothing", async () => {
    const cases = [
      [":0:2000", /uid is that of root/],
      [":2000:no-such-group", /gid is neither a number nor a group/],
      ["::::home/of/it", /not an absolute path/],
      ["::::/srv/%d/%n", /does not expand/],
      [":::::userdb_quota_rule=*:bytes=1M", /before the seventh colon/],
      ["::::::proxy host=192.0.2.1", /another server/],
      ["::::::user=ann@a.test", /login for another mailbox/],
      ["::::::userdb_mail=maildir:/m/%2Mu/%u", /variable/],
      ["::::::userdb_mail=maildir:%h/Maildir", /variable/],
      ["::::::userdb_quota_rule=*:storage=1.5G", /not a number/],
      ["::::::userdb_quota_rule=1G", /not a rule/],
      ["::::::userdb_chroot=/jail", /userdb_chroot/],
      ["::::::userdb_mail_alt_path=/alt", /add userdb_mail_driver/],
      ["::::::userdb_a=1\tnologin", /other than spaces/],
    ];
    const lines = [line("ann"), ...cases.map(([rest], at) => line(`u${at}`, rest))];
    const { faultOf, report, command } = await imported(lines);
    for (const [at, [rest, cause]] of cases.entries()) expect(faultOf(`u${at}`), rest).toMatch(cause);
    expect(report.skipped[0].origin).toMatch(/users, line 2$/);
    expect(report.added.accounts).toEqual(["ann@a.test"]);
    await newSite().refuses(command, /14 rows cannot come over/);
  });

  it("shows no part of a password in what it says of a broken line", async () => {
    const broken = [
      "bo@a.test:{PLAIN}top:s3cret:2000",
      "cy@a.test s3cret",
      "di@a.test;s3cret;2000",
      "s3cret",
      "p@s3cret",
    ];
    const { report } = await imported([line("ann"), ...broken]);
    expect(report.skipped).toHaveLength(broken.length);
    expect(JSON.stringify(report)).not.toContain("s3cret");
  });

  it.each([
    ["is empty", "# nobody\n", /is not a passwd-file/],
    ["is a virtual table", "info@a.test ann@a.test\n", /is not a passwd-file/],
    ["is binary", Buffer.alloc(64), /is not a text file/],
    [
      "is in Latin-1",
      Buffer.from(`${line("ann")}\n${line("bo", ":::Bö")}\n`, "latin1"),
      /users:2: .*not UTF-8/,
    ],
  ])("refuses a file that %s", async (_, content, message) => {
    const site = newSite();
    await site.refuses(["import", "--from", "passwd-file", site.write("users", content)], message);
  });

  it("follows the file with --update", async () => {
    const { site, command, user, hashOf } = await imported([
      withFields("ann", "userdb_quota_rule=*:bytes=1M nologin"),
      line("bo"),
    ]);
    site.write("users", `${withFields("ann", "")}\n${line("cy")}\n`);
    expect(await site.do([...command, "--update"])).toMatchObject({
      added: { accounts: ["cy@a.test"] },
      changed: { accounts: ["ann@a.test"] },
      removed: { accounts: ["bo@a.test"] },
    });
    expect((await user("ann")).inherited).toContain("quota");
    expect(await hashOf("ann")).toBe(HASH);
  });
});
