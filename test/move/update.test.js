/** `import --update`, and a second source, where the site has changed in more than single addresses. */
import { mkdirSync, rmSync } from "node:fs";
import { DatabaseSync } from "@photostructure/sqlite";
import { expect, it } from "vitest";
import { newSite, smallSite } from "../admin/site.js";

const HASH = "{SSHA}6Ue9Ta6fQ0mXXZ9PzZ3Jq1o8y7lhYmNk";

/** The columns that the reader needs. The other tests have PostfixAdmin make its own tables. */
const TABLES = {
  config: "name, value",
  domain: "domain, description, aliases, mailboxes, maxquota, quota, transport, backupmx, active",
  alias: "address, goto, active",
  mailbox: "username, password, name, maildir, quota, active",
  alias_domain: "alias_domain, target_domain, active",
  vacation: "email, subject, body, active",
  admin: "username, password, superadmin, active",
  domain_admins: "username, domain, active",
};

const domain = (name, { backup = 0, active = 1 } = {}) => [
  ["domain", name, "", 0, 0, 0, 0, "virtual", backup, active],
];
const alias = (address, goto, active = 1) => [["alias", address, goto, active]];
const aliasDomain = (name, primary) => [...domain(name), ["alias_domain", name, primary, 1]];
const admin = (login, name) => [
  ["admin", login, HASH, 0, 1],
  ["domain_admins", login, name, 1],
];
const mailbox = (address, folder = `${address.split("@").reverse().join("/")}/`, active = 1) => [
  ["mailbox", address, HASH, "", folder, 0, active],
  ...alias(address, address, active),
];

function postfixAdmin(site, rows, ...flags) {
  const path = site.path("old.sqlite");
  rmSync(path, { force: true });
  const database = new DatabaseSync(path);
  database.exec("PRAGMA synchronous = OFF");
  for (const [name, columns] of Object.entries(TABLES)) database.exec(`CREATE TABLE ${name} (${columns})`);
  for (const [table, ...values] of [["config", "version", "1847"], ...rows.flat()])
    database.prepare(`INSERT INTO ${table} VALUES (${values.map(() => "?")})`).run(...values.map(String));
  database.close();
  return ["import", "--from", "postfixadmin", path, ...flags];
}

const flat = (site, system, text, ...flags) => [
  "import",
  "--from",
  system,
  site.write(system, text),
  "--create-domains",
  ...flags,
];
const delivered = async (site, address) => (await site.do(["trace", address])).delivered;
const causes = ({ remarks }, name) =>
  remarks
    .filter((one) => one.name === name)
    .map(({ cause }) => cause)
    .join("\n");

function plant(site, folder) {
  for (const part of ["cur", "new", "tmp"]) mkdirSync(site.path(`${folder}/${part}`), { recursive: true });
}

it("a second site that shares an admin with the first leaves the first alone", async () => {
  const site = newSite();
  const rows = (name) => [domain(name), mailbox(`ann@${name}`), admin("boss@isp.test", name)];
  await site.do(postfixAdmin(site, rows("a.test")));
  const report = await site.do(postfixAdmin(site, rows("b.test"), "--update", "--skip-bad-rows"));
  expect(report.skipped).toMatchObject([{ name: "boss@isp.test" }]);
  expect(causes(report, report.source)).toContain("no earlier import");
  expect(await delivered(site, "ann@a.test")).toEqual(["ann@a.test"]);
});

it("so does a second table that shares one line of many", async () => {
  const site = newSite();
  const table = (...names) => names.map((name) => `${name}@a.test pat@far.test\n`).join("");
  await site.do(flat(site, "postfix-virtual", table("both", "a", "b")));
  await site.refuses(
    flat(site, "postfix-virtual", table("both", "c", "d"), "--update"),
    "1 row cannot come over",
  );
  expect(site.told).toContain("both@a.test: this site has an alias of that name already");
});

it.each([{ active: 0 }, { backup: 1 }])(
  "a domain with %o that becomes an alias domain loses that, and its admin",
  async (was) => {
    const site = newSite();
    const fixed = [domain("a.test"), mailbox("ann@a.test")];
    await site.do(postfixAdmin(site, [...fixed, domain("b.test", was), admin("boss@isp.test", "b.test")]));
    await site.do(
      postfixAdmin(
        site,
        [...fixed, aliasDomain("b.test", "a.test"), admin("boss@isp.test", "a.test")],
        "--update",
      ),
    );
    expect(await delivered(site, "ann@b.test")).toEqual(["ann@a.test"]);
    expect(await delivered(site, "nobody@b.test")).toEqual([]);
    expect((await site.do("admin info boss@isp.test")).domains).toEqual(["a.test"]);
  },
);

it("a primary and one of its alias domains can change places", async () => {
  const site = newSite();
  const rows = (primary, ...others) => [
    domain(primary),
    mailbox(`ann@${primary}`),
    ...others.map((one) => aliasDomain(one, primary)),
    domain("z.test"),
    mailbox("x@z.test"),
    mailbox("y@z.test"),
  ];
  await site.do(postfixAdmin(site, rows("a.test", "b.test", "c.test")));
  await site.do(postfixAdmin(site, rows("b.test", "a.test", "c.test"), "--update"));
  for (const name of ["a", "b", "c"])
    expect(await delivered(site, `ann@${name}.test`)).toEqual(["ann@b.test"]);
});

it("nothing of a skipped domain goes into the one that has its name", async () => {
  const site = await smallSite();
  const rows = [
    domain("a.test"),
    mailbox("cy@a.test"),
    alias("@a.test", "pat@far.test"),
    aliasDomain("b.test", "a.test"),
    admin("boss@isp.test", "a.test"),
  ];
  const report = await site.do(postfixAdmin(site, rows, "--skip-bad-rows"));
  expect(report.skipped.map(({ name }) => name).sort()).toEqual(["@a.test", "a.test", "b.test", "cy@a.test"]);
  expect((await site.do("domain info a.test")).postmasters).toEqual([]);
});

it("a renamed account keeps its mailbox, and no deleted one is left that has it too", async () => {
  const site = newSite();
  const rows = (name) => [domain("a.test"), mailbox("ann@a.test"), mailbox(name, "a.test/old/")];
  await site.do(postfixAdmin(site, rows("old@a.test")));
  await site.do(postfixAdmin(site, rows("new@a.test"), "--update"));
  expect(await site.addresses("list users")).toEqual(["ann@a.test", "new@a.test"]);
  expect((await site.do("user info new@a.test")).mailPath).toBe(`${site.root}/a.test/old`);
});

it("an update that lacks the first run's --mail-root hides no mail", async () => {
  const site = newSite();
  plant(site, "old/a.test/ann");
  const rows = [domain("a.test"), mailbox("ann@a.test")];
  await site.do(postfixAdmin(site, rows, "--mail-root", site.path("old")));
  await site.refuses(postfixAdmin(site, rows, "--update"), "1 row cannot come over");
  expect(site.told).toContain("give the same --mail-root");
});

it("an account with no mail yet gets the layout of the others", async () => {
  const site = newSite();
  plant(site, "mail/a.test/ann/Maildir");
  await site.do(postfixAdmin(site, [domain("a.test"), mailbox("ann@a.test"), mailbox("new@a.test")]));
  expect((await site.do("user info new@a.test")).mailPath).toBe(`${site.root}/a.test/new/Maildir`);
});

it("an odd alias comes over, and an odd row that is inactive does not stop the import", async () => {
  const site = newSite();
  const rows = [domain("a.test"), alias("+49123@a.test", "fax@far.test"), mailbox("r&b@a.test", "rb/", 0)];
  expect(causes(await site.do(postfixAdmin(site, rows)), "r&b@a.test")).toContain("cannot be an account");
  expect(await delivered(site, "+49123@a.test")).toEqual(["fax@far.test"]);
});

it("a user who leaves the passwd-file keeps the virtual table's forwarding", async () => {
  const site = newSite();
  const table = flat(site, "postfix-virtual", "bo@a.test bo@far.test\n");
  await site.do(flat(site, "passwd-file", `ann@a.test:${HASH}\nbo@a.test:${HASH}\n`), table);
  await site.do(flat(site, "passwd-file", `ann@a.test:${HASH}\n`, "--update"));
  expect(await delivered(site, "bo@a.test")).toEqual(["bo@far.test"]);
  expect((await site.do([...table, "--update"])).changed.aliases).toEqual([]);
});

it("a domain whose last line has gone is named, and @domain is no dead end", async () => {
  const site = await smallSite();
  const first = await site.do(flat(site, "postfix-virtual", "@b.test @a.test\nold@c.test ann@a.test\n"));
  expect(causes(first, "@b.test")).not.toContain("bounce");
  const second = await site.do(flat(site, "postfix-virtual", "@b.test @a.test\n", "--update"));
  expect(causes(second, "c.test")).toContain("no address left");
});

it.each([[], ["--from", "passwd-file"]])(
  "a database's URL in the place of a file is not shown",
  async (...flags) => {
    const { code, stderr } = await newSite().run([
      "import",
      ...flags,
      "mysql://user:s3cret@127.0.0.1:1/mail",
    ]);
    expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining("--from postfixadmin") });
    expect(stderr).not.toContain("s3cret");
  },
);
