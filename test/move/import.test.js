/** What all the sources of `import --from` have in common, tried with the two flat files. */
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { KINDS, newSite, smallSite } from "../admin/site.js";

const HASH = "{SSHA}6Ue9Ta6fQ0mXXZ9PzZ3Jq1o8y7lhYmNk";
const users = (...names) => names.map((name) => `${name}:${HASH}\n`).join("");

/** The words of the command, for a file with that text. */
function from(site, system, text, ...more) {
  return ["import", "--from", system, site.write(system, text), "--create-domains", ...more];
}

const namesIn = (lists) => Object.values(lists).flat();

describe.each(KINDS)("into %s domains", (kind) => {
  it("--update adds, changes and removes, and leaves alone what came from elsewhere", async () => {
    const site = newSite({ "domains.kind": kind });
    await site.do(from(site, "passwd-file", users("ann@a.test", "bob@a.test", "cy@a.test")));
    await site.do(from(site, "passwd-file", users("other@a.test")), "user add own@a.test --generate");
    const next = `${users("ann@a.test", "new@a.test")}bob@a.test:{PLAIN}another one\n`;
    const report = await site.do(from(site, "passwd-file", next, "--update"));
    expect([report.added, report.changed, report.removed].map(namesIn)).toEqual([
      ["new@a.test"],
      ["bob@a.test"],
      ["cy@a.test"],
    ]);
    const states = async () =>
      Object.fromEntries((await site.do("list users")).map((one) => [one.address, one.state]));
    expect(await states()).toMatchObject({
      "cy@a.test": "deleted",
      "other@a.test": "active",
      "own@a.test": "active",
    });

    const before = await site.dump();
    expect(await site.text(from(site, "passwd-file", next, "--update"))).toContain("Nothing has changed.");
    expect(await site.dump()).toBe(before);
    await site.do(from(site, "passwd-file", next + users("cy@a.test"), "--update"));
    expect(await states()).toMatchObject({ "cy@a.test": "active" });
  });

  it.each([
    ["passwd-file", "postfix-virtual"],
    ["postfix-virtual", "passwd-file"],
  ])("%s and then %s make one site, and an update of one keeps the other's part", async (...order) => {
    const site = newSite({ "domains.kind": kind });
    const texts = {
      "passwd-file": users("ann@a.test", "bob@a.test"),
      "postfix-virtual":
        "ann@a.test ann@a.test pat@far.test\nbob@a.test bob@a.test\ninfo@a.test bob@a.test\n",
    };
    for (const system of order) await site.do(from(site, system, texts[system]));
    for (const system of order)
      expect(namesIn((await site.do(from(site, system, texts[system], "--update"))).changed)).toEqual([]);
    const forwards = async (name) => (await site.do(`user info ${name}@a.test`)).forwards;
    expect([await forwards("ann"), await forwards("bob")]).toEqual([["ann@a.test", "pat@far.test"], []]);
    await site.do(from(site, "postfix-virtual", "info@a.test bob@a.test\n", "--update"));
    expect(await site.do("user info ann@a.test")).toMatchObject({ state: "active", forwards: [] });
  });
});

it("a dry run reports the same as the import, and makes no store", async () => {
  const site = newSite();
  const words = from(site, "passwd-file", users("ann@a.test", "bob@b.test"));
  const dry = await site.do([...words, "--dry-run"]);
  expect(existsSync(site.path("data"))).toBe(false);
  expect(dry).toMatchObject({
    dryRun: true,
    domains: 2,
    accounts: 2,
    added: { domains: ["a.test", "b.test"] },
  });
  expect({ ...(await site.do(words)), dryRun: true, next: dry.next }).toEqual(dry);
});

it("a second run needs --update", async () => {
  const site = newSite();
  const words = from(site, "passwd-file", users("ann@a.test"));
  await site.do(words);
  await site.refuses(words, "if that was of this source, add --update");
});

it("all bad rows are named at once and change nothing, unless they are to be skipped", async () => {
  const site = await smallSite();
  const text = `${users("ann@a.test", "good@a.test", "o&d@a.test")}one@a.test:${HASH}::::/srv/same\ntwo@a.test:${HASH}::::/srv/same\n`;
  const words = from(site, "passwd-file", text);
  await site.refuses(words, "3 rows cannot come over, so nothing was imported");
  expect(site.told).toMatch(/line 1: ann@a.test: this site has an account of that name already/);
  expect(site.told).toMatch(/line 3: o&d@a.test: it cannot be an account: it has "&"/);
  expect(site.told).toMatch(/line 5: two@a.test: .* so does that of one@a.test/);
  const report = await site.do([...words, "--skip-bad-rows"]);
  expect(report.added.accounts).toEqual(["good@a.test", "one@a.test"]);
  expect(report.skipped.map(({ name }) => name).sort()).toEqual(["ann@a.test", "o&d@a.test", "two@a.test"]);
});

it("an update does not take a row that has gone bad for one that is gone", async () => {
  const site = newSite();
  await site.do(from(site, "postfix-virtual", "a@a.test pat@far.test\nb@a.test pat@far.test\n"));
  const spoilt = 'a@a.test pat@far.test\nb@a.test "|/bin/true"\n';
  expect(
    (await site.do(from(site, "postfix-virtual", spoilt, "--update", "--skip-bad-rows"))).skipped,
  ).toHaveLength(1);
  expect(await site.do("alias info b@a.test")).toMatchObject({ destinations: ["pat@far.test"] });
});

it("without --create-domains, a flat file adds no domain", async () => {
  const site = await smallSite();
  const words = ["import", "--from", "postfix-virtual", site.write("virtual", "pat@far.test ann@a.test\n")];
  await site.refuses(words, "1 row cannot come over");
  expect(site.told).toContain(
    "there is no domain far.test; if this server is to take all its mail, add --create-domains",
  );
});

it("a loop comes over as it was, and is named", async () => {
  const site = newSite();
  const { remarks } = await site.do(from(site, "postfix-virtual", "a@a.test b@a.test\nb@a.test a@a.test\n"));
  expect(remarks.filter(({ cause }) => cause.includes("loops")).map(({ name }) => name)).toEqual([
    "a@a.test",
    "b@a.test",
  ]);
});

it("clear text is hashed, and an update keeps the hash while the password is the same", async () => {
  const site = newSite();
  const run = (password, ...more) =>
    site.do(from(site, "passwd-file", `ann@a.test:${password}\n`, "--hash-scheme", "PLAIN", ...more));
  await run("first-secret");
  const stored = Buffer.from(/userPassword:: (\S+)/.exec(await site.dump())[1], "base64").toString();
  expect(stored).toMatch(/^\{SSHA\}/);
  expect((await run("first-secret", "--update")).changed.accounts).toEqual([]);
  expect((await run("second-secret", "--update")).changed.accounts).toEqual(["ann@a.test"]);
});

it("the report says whose mail is not where it is looked for", async () => {
  const site = newSite();
  for (const part of ["cur", "new", "tmp"])
    mkdirSync(site.path(`old/a.test/ann/Maildir/${part}`), { recursive: true });
  const report = await site.do(
    from(site, "passwd-file", users("ann@a.test", "bob@a.test"), "--mail-root", site.path("old")),
  );
  expect(report.mail).toEqual({
    sought: 2,
    found: 1,
    example: { address: "ann@a.test", path: site.path("old/a.test/ann/Maildir") },
  });
  expect(report.remarks).toMatchObject([{ name: "bob@a.test", cause: expect.stringContaining("no mail") }]);
});

it.each([
  ["--from passwd-file FILE --vmm-cfg x", "--vmm-cfg is not for --from passwd-file"],
  ["--from postfixadmin FILE --domain a.test", "--domain is not for --from postfixadmin"],
  ["--from passwd-file FILE --mail-location maildir:/one", "the same for every account"],
  ["FILE --format ldif --update", "--update is for CSV and --from, not for LDIF"],
  ["--from qmail FILE", "Allowed choices are"],
])("import %s is wrong usage", async (line, message) => {
  const site = newSite();
  const file = site.write("users", users("ann@a.test"));
  expect(await site.run(`import ${line.replace("FILE", file)}`)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
  expect(readFileSync(file, "utf8")).toBe(users("ann@a.test"));
});
