import { existsSync, readdirSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { accountsIn } from "../../dist/mail/csv/accounts.js";
import { readSheet } from "../../dist/mail/csv/sheet.js";
import { dnOf, KINDS, newSite, replacing, smallSite } from "./site.js";

function read(content) {
  const warnings = [];
  const warn = (message) => warnings.push(message);
  const accounts = accountsIn(readSheet(Buffer.from(content), "f.csv", warn), warn);
  return { accounts: accounts.map(({ place, ...rest }) => rest), warnings };
}

const ROWS = [
  ["address", "password", "name", "quota", "aliases"],
  ["ann@a.test", "pässword-1", "Zoë Müller", "1.5G", "sales info@a.test"],
  ["bob@a.test", '"p,;""x""word"', '"Smith, Bob"', "", ""],
];
const sheet = (delimiter, rows = ROWS, ending = "\n") =>
  rows.map((row) => row.join(delimiter) + ending).join("");
const utf16 = (text) => Buffer.from(text, "utf16le");

describe("a CSV of accounts", () => {
  it("gives addresses, passwords, names, quotas and aliases", () => {
    expect(read(sheet(","))).toMatchObject({
      accounts: [
        {
          address: { text: "ann@a.test" },
          name: "Zoë Müller",
          quota: 1.5 * 2 ** 30,
          aliases: [{ text: "sales@a.test" }, { text: "info@a.test" }],
        },
        { password: 'p,;"x"word', name: "Smith, Bob", quota: undefined },
      ],
      warnings: [],
    });
  });

  it.each(
    Object.entries({
      "semicolons and a decimal comma": sheet(";").replace("1.5G", "1,5 GB"),
      tabs: sheet("\t"),
      "a byte-order mark and CRLF": `\ufeff${sheet(",", ROWS, "\r\n")}`,
      "CR alone": sheet(",", ROWS, "\r"),
      "UTF-16": utf16(`\ufeff${sheet("\t", ROWS, "\r\n")}`),
      "big-endian UTF-16 with no mark": utf16(sheet(",")).swap16(),
      "Windows-1252": Buffer.from(sheet(";"), "latin1"),
      "other headings": sheet(",", [
        ['"E-Mail"', "PASSWORD", "Full Name", "Quota ", "Alias"],
        ...ROWS.slice(1),
      ]),
      "another order": sheet(
        ",",
        ROWS.map((row) => row.toReversed()),
      ),
      "a title": `Accounts, from admin@a.test in May;;\n\n${sheet(";")}`,
      "empty rows": sheet(",", ROWS, "\n,,,,\n\n"),
      "Excel's sep= line": `sep=;\r\n${sheet(";")}`,
      "a sep= line with a rare delimiter": `sep=~\n${sheet("~")}`,
      "spaces after the commas": sheet(", "),
      "a delimiter after every row": sheet(",", ROWS, ",\n"),
      "a unit in the heading": sheet(",").replace("quota", "Quota (MB)").replace("1.5G", "1536"),
    }),
  )("reads the same with %s", (_, content) => {
    expect(read(content).accounts).toEqual(read(sheet(",")).accounts);
  });

  it("keeps a hash, with or without its label", () => {
    const crypt = "$1$saltsalt$qjXMvbEw8oaL.CzflDtaK/";
    for (const text of [`address,hash\nann@a.test,${crypt}`, `address,password\nann@a.test,{CRYPT}${crypt}`])
      expect(read(text).accounts[0].hashes).toEqual([`{CRYPT}${crypt}`]);
  });

  it("says what it assumed or left out", () => {
    const { warnings } = read(Buffer.from("address,quota,Büro\nann@a.test,5000000,x\n", "latin1"));
    expect(warnings.join()).toMatch(/Windows-1252.*"Büro".*no password.*read as bytes/);
    expect(read(sheet(",").normalize("NFD")).warnings).toEqual([
      expect.stringContaining("accents stored apart"),
    ]);
    expect(read("address,password,active\nann@a.test,pa\u0308ssword,0").warnings.join()).toContain("accents");
  });

  it.each([
    ["ann@a.test,hunter2,User", /has no header/],
    ["ann@a.test,hunter2\naddress,password\nbob@a.test,hunter2", /:1: .*before the header/],
    ["address,email\nann@a.test,ann@a.test", /:1: .*mean the same/],
    ["address,password\n\n", /holds no accounts/],
    ["PK\x03\x04", /is a workbook/],
    ["address,password\nann@a.test,x,hunter2", /:2: cell 3 is under no heading/],
    ["address,password,name\nann@a.test,x,hunter2,\nbob@a.test,y,", /:2: cell 4 is under no heading/],
    ['address,password\nann@a.test,hunter2"x', /:2: a quote is out of place/],
    ['address,name\nann@a.test,"A\nB"\n\nANN@a.test,', /:5: ann@a.test is on line 2 too/],
    ["address,password\n,hunter2", /:2: the row has no address/],
    ["address,password\nann@a.test;hunter2", /:2: the address is not written like/],
    ["address,password\nx@hunter2,ann@a.test", /:2: the address is not written like/],
    ["address,password\nhunter2;ann@a.test", /:2: the address cannot be used/],
    ["address,password\n../x@a.test,hunter2", /:2: the address cannot be used/],
    ["address,password\nann@a.test,hunter2 ", /:2: .*ends with a space/],
    ["address,password\nann@a.test,1.23E+11", /:2: a spreadsheet/],
    ["address,password\nann@a.test,{hunter2}x", /:2: the password looks like a hash/],
    ["address,password,hash\nann@a.test,hunter2,{SHA}x", /:2: there is both/],
    ["address,hash\nann@a.test,hunter2", /:2: the hash does not name its scheme/],
    ["address,quota\nann@a.test,1.024M", /:2: the quota/],
    ["address,quota\nann@a.test,hunter2", /:2: the quota/],
    ["address,services\nann@a.test,hunter2", /:2: the services/],
    [Buffer.from("address,name\nann@a.test,Zo\xc3\xab\xff", "latin1"), /:2: this line is not UTF-8/],
    ["address,state\nann@a.test,hunter2", /:2: the state/],
    ["address,aliases\nann@a.test,hunter2!", /:2: an alias/],
    [
      Buffer.from("address,name\nann@a.test,Zo\xc3\xab\nbob@a.test,Zo\xeb", "latin1"),
      /:3: this line is not UTF-8/,
    ],
  ])("is refused with row and cause, and no password, for %j", (content, message) => {
    expect(() => read(content)).toThrow(message);
    expect(() => read(content)).not.toThrow(/hunter2/i);
  });
});

describe("import", () => {
  it.each(KINDS)(
    "adds a CSV's %s domains, accounts, aliases and Maildirs, but not in a dry run",
    async (kind) => {
      const site = newSite({ "domains.kind": kind });
      const line = ["import", site.write("f.csv", `Version: 2\n${sheet(";")}`), "--create-domains"];
      const counts = { domains: 1, accounts: 2, aliases: 2 };
      expect(await site.do([...line, "--dry-run"])).toEqual({ ...counts, dryRun: true });
      expect([existsSync(site.path("data")), readdirSync(site.root)]).toEqual([false, []]);
      expect(await site.do(line)).toEqual({ ...counts, dryRun: false });
      expect(await site.do("user info ann@a.test")).toMatchObject({
        aliases: ["info@a.test", "sales@a.test"],
      });
      expect(readdirSync(`${site.root}/a.test`)).toEqual(["ann", "bob"]);
    },
  );

  it("gives in a dry run the warnings of the real one", async () => {
    const site = await smallSite();
    const file = site.write("f.csv", "address,password,aliases\ncy@a.test,cy-secret,x x\n");
    await site.do(["import", file, "--dry-run"]);
    expect(site.told).toContain("a destination already");
  });

  it("names every row at fault, and adds none of the others", async () => {
    const site = await smallSite();
    const input = "address,password\ncy@a.test,hunter2-a\nann@a.test,hunter2-b\ndi@b.test,hunter2-c\n";
    const { code, stdout, stderr } = await site.run("import -", { input });
    expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
    expect(stderr).toMatch(/:3: ann@a.test is an account already.*\n.*:4: .*--create-domains\n.*2 rows/);
    expect(stderr).not.toContain("hunter2");
    expect(await site.addresses("list users")).toEqual(["ann@a.test", "bob@a.test"]);
    expect(readdirSync(`${site.root}/a.test`)).toEqual(["ann", "bob"]);
  });

  it.each([
    ["cy@a.test,short,", /:2: .*8 characters/],
    ["cy@a.test,cy-secret,ann", /:2: the alias ann@a.test is an account/],
  ])("refuses the row %s, in a dry run too", async (row, message) => {
    const site = await smallSite();
    const file = site.write("f.csv", `address,password,aliases\n${row}\n`);
    for (const extra of [[], ["--dry-run"]]) await site.refuses(["import", file, ...extra], message);
  });

  it("checks LDIF against the site in a dry run, and stores nothing", async () => {
    const site = await smallSite();
    const before = await site.dump();
    const rename = (address) => [
      "import",
      site.write("f.ldif", replacing(dnOf(address), "cn", "A")),
      "--dry-run",
    ];
    expect(await site.text(rename("ann@a.test"))).toMatch(/^Would import .*1 entry/);
    expect(await site.dump()).toBe(before);
    await site.refuses(rename("who@a.test"), /f.ldif:1: /);
  });
});
