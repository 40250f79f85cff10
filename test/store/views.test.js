import { DatabaseSync } from "@photostructure/sqlite";
import { afterAll, beforeAll, expect, it } from "vitest";
import { succeed, useCluster } from "../nodes/nodes.js";
import { describeWith } from "../peers/installed.js";
import { account, domain, HOSTING, SUFFIX, toLdif } from "../support/entries.js";
import { temporaryFolder } from "../support/process.js";

const VIEWS = { domains: "domain", accounts: "address", aliases: "address, destination" };
const ANN = { cn: "Ann Zoë", quota: "1000S", userPassword: "{SSHA}c2VjcmV0c2VjcmV0c2VjcmV0c2VjcmV0" };
const alias = (mail, maildrop, accountActive) => [
  `mail=${mail},jvd=a.example,${HOSTING}`,
  { objectClass: "JammMailAlias", mail, maildrop, accountActive, lastChange: "1" },
];
const ENTRIES = [
  domain("a.example", { description: "it's first" }),
  account("ann@a.example", ANN),
  account("gone@a.example", { delete: "TRUE", accountActive: "FALSE" }),
  alias("team@a.example", ["ann@a.example", "x@elsewhere.example"], "TRUE"),
  alias("old@a.example", "ann@a.example", "FALSE"),
  [`JVD=B.example,${HOSTING}`, domain("B.example", { accountActive: "FALSE" })[1]],
  account("Bob@B.example", { objectClass: "jammmailaccount" }),
  [`o=c.example,${HOSTING}`, { objectClass: "organization", o: "c.example" }],
  [
    `mail=cy@c.example,o=c.example,${HOSTING}`,
    {
      objectClass: "CourierMailAccount",
      mail: "cy@c.example",
      homeDirectory: "/home/cy",
      clearPassword: "c2VjcmV0",
    },
  ],
  [`o=É.example,${HOSTING}`, { objectClass: "organization", o: "É.example" }],
  [`o=not a domain,${SUFFIX}`, { objectClass: "organization", o: "not a domain" }],
];

describeWith("postgres", "the views", () => {
  const cluster = useCluster();
  let folder;
  let sqlite;
  let database;

  beforeAll(async () => {
    folder = temporaryFolder();
    database = await cluster().createDatabase();
    const [here, file] = [["--data", folder.path], `${folder.path}/backup`];
    await succeed(here, ["import", "-"], toLdif(ENTRIES));
    await succeed(here, ["alias", "add", "ann@a.example", "ann@elsewhere.example"]);
    await succeed(here, ["alias-domain", "add", "d.example", "a.example"]);
    await succeed(here, ["backup", file]);
    await succeed(["--database", database.url], ["restore", file]);
    sqlite = new DatabaseSync(`${folder.path}/mailtree.sqlite`);
  });
  afterAll(() => {
    sqlite?.close();
    folder.remove();
  });

  const select = (view, columns = "*") => `SELECT ${columns} FROM ${view} ORDER BY ${VIEWS[view]}`;
  const values = async (view, columns) => (await database.sql(select(view, columns))).map(Object.values);

  it("show the domains, accounts and destinations, in whatever case they were written", async () => {
    expect(await values("domains", "domain, active, alias_domains, note")).toEqual([
      ["a.example", true, "d.example", "it's first"],
      ["b.example", false, null, null],
      ["c.example", true, null, null],
      ["É.example", true, null, null],
    ]);
    expect(await values("accounts", "address, domain, name, active, deleted, quota")).toEqual([
      ["ann@a.example", "a.example", "Ann Zoë", true, false, "1000S"],
      ["bob@b.example", "b.example", null, true, false, null],
      ["cy@c.example", "c.example", null, true, false, null],
      ["gone@a.example", "a.example", null, false, true, null],
    ]);
    expect(await values("aliases", "address, destination, active")).toEqual([
      ["ann@a.example", "ann@elsewhere.example", true],
      ["old@a.example", "ann@a.example", false],
      ["team@a.example", "ann@a.example", true],
      ["team@a.example", "x@elsewhere.example", true],
    ]);
  });

  it.each(Object.keys(VIEWS))("%s is equal in both stores, read-only, and without secrets", async (view) => {
    const rows = await database.sql(select(view));
    const withNumbers = JSON.stringify(rows, (_, value) =>
      typeof value === "boolean" ? Number(value) : value,
    );
    expect(JSON.stringify(sqlite.prepare(select(view)).all())).toBe(withNumbers);
    expect(withNumbers).not.toContain("c2VjcmV0");
    for (const write of [
      `DELETE FROM ${view}`,
      `UPDATE ${view} SET dn = ''`,
      `INSERT INTO ${view} (dn) VALUES ('')`,
    ]) {
      expect(() => sqlite.exec(write)).toThrow(/is a view/);
      await expect(database.sql(write)).rejects.toThrow(/cannot .* view/);
    }
  });

  it("can be granted to a role that may not read the tables", async () => {
    await database.sql("CREATE ROLE reports; GRANT SELECT ON domains, accounts, aliases TO reports");
    expect(await database.sql("SET ROLE reports; SELECT * FROM accounts")).toHaveLength(4);
    await expect(database.sql("SET ROLE reports; SELECT * FROM mailtree_entries")).rejects.toThrow(
      /permission denied/,
    );
  });
});
