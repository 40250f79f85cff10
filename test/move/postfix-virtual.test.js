import { describe, expect, it } from "vitest";
import { newSite } from "../admin/site.js";

const FROM = ["import", "--from", "postfix-virtual"];

async function aliasesOf(site) {
  const all = (await site.do("list aliases")).filter(({ target }) => target.join() !== "postmaster");
  return Object.fromEntries(all.map(({ address, target }) => [address, target]));
}

async function imported(lines, ...options) {
  const site = newSite();
  const command = [...FROM, site.write("virtual", `${lines.join("\n")}\n`), "--create-domains", ...options];
  const report = await site.do([...command, "--skip-bad-rows"]);
  const byLine = (rows) => Object.fromEntries(rows.map(({ origin, cause }) => [/\d+$/.exec(origin), cause]));
  return {
    site,
    command,
    report,
    aliases: await aliasesOf(site),
    remarks: byLine(report.remarks),
    faults: byLine(report.skipped),
  };
}

describe("import --from postfix-virtual", () => {
  it("leaves out the lines that Postfix never finds, and names them", async () => {
    const { aliases, remarks } = await imported([
      "  lost@a.test x@b.test",
      "Info@A.test first@b.test",
      "info@a.test second@b.test",
      "alone@a.test",
      '"open@a.test x@b.test',
      '"quoted"@a.test x@b.test',
    ]);
    expect(aliases).toEqual({ "info@a.test": ["first@b.test"] });
    expect(Object.keys(remarks)).toEqual(["1", "3", "4", "5", "6"]);
    expect(remarks[3]).toMatch(/line 2 has the same key/);
  });

  it("refuses the lines that cannot come over, by their number, and changes nothing", async () => {
    const cases = [
      ["a@a.test x@b.test # the boss", /takes the comment at its end for destinations/],
      ["b@a.test |/usr/bin/filter", /only aliases\(5\)/],
      ["c@a.test :include:/etc/list", /only aliases\(5\)/],
      ["d@a.test x%n@b.test", /mailtree for a placeholder/],
      ["e@a.test x@b.test, @c.test", /only in the first destination/],
      ["f@a.test x@b.test @c.test", /is a comma missing/],
      ['g@a.test "x@b.test', /has no partner/],
      ["h@a.test ,", /no destination/],
      ['"i j"@a.test x@b.test', /cannot be an alias/],
      ["k@a.test a.test/k/", /a table of mailboxes/],
      ["root x@b.test", /--domain/],
      ["/^x.*@a\\.test$/ x@b.test", /regexp/],
    ];
    const { aliases, faults, command } = await imported([
      ...cases.map(([line]) => line),
      "z@a.test x%dept@b.test",
    ]);
    for (const [at, [line, cause]] of cases.entries()) expect(faults[at + 1], line).toMatch(cause);
    expect(aliases).toEqual({ "z@a.test": ["x%dept@b.test"] });
    await newSite().refuses(command, /12 rows cannot come over/);
  });

  it("tells a domain's line from a bare name", async () => {
    const lines = [
      "a.test x@b.test",
      "empty.test anything",
      "ann.lee ann@b.test",
      "root admin",
      "bo x@b.test",
      "bo@a.test y@b.test",
      "cy.lee cy",
    ];
    const { site, aliases, remarks, faults } = await imported(lines, "--domain", "a.test");
    expect((await site.do("list domains")).map(({ domain }) => domain)).toEqual(["a.test", "empty.test"]);
    expect(aliases).toEqual({
      "ann.lee@a.test": ["ann@b.test"],
      "root@a.test": ["admin"],
      "bo@a.test": ["y@b.test"],
    });
    expect(remarks[5]).toMatch(/finds bo@a.test on line 6 first/);
    expect(faults).toEqual({ 7: expect.stringMatching(/may be a domain or a user/) });
  });

  it("creates no domain without --create-domains", async () => {
    const site = newSite();
    const file = site.write("virtual", "a.test anything\ninfo@a.test x@b.test\n");
    await site.refuses([...FROM, file], /cannot come over|--create-domains/);
    await site.do("domain add a.test", [...FROM, file]);
    expect(await aliasesOf(site)).toEqual({ "info@a.test": ["x@b.test"] });
  });

  it.each([
    ["a regexp table", "if /@a\\.test$/\n/^(.*)-owner@/ $1@b.test\nendif\n", /is a regexp or pcre table/],
    ["/etc/aliases", "postmaster: root\nroot:ann@a.test\n", /is an aliases\(5\) file/],
    ["a passwd-file", "ann@a.test:{PLAIN}s3cret::::::\n", /--from passwd-file/],
    ["virtual_mailbox_maps", "ann@a.test a.test/ann/\nbo@a.test OK\n", /is a table of mailboxes/],
    ["virtual.db", Buffer.from("00000000010000000000000061150600", "hex"), /the file that it was made from/],
    ["an empty file", "# nothing\n", /is not a virtual\(5\) table/],
  ])("refuses %s", async (_, content, message) => {
    const site = newSite();
    await site.refuses([...FROM, site.write("virtual", content), "--create-domains"], message);
  });

  it.each([
    ["passwd-file", "postfix-virtual"],
    ["postfix-virtual", "passwd-file"],
  ])(
    "makes forwarding of an account's line with %s first, and --update of one leaves the other",
    async (...order) => {
      const site = newSite();
      const users = ["ann", "bo", "cy"].map((name) => `${name}@a.test:{PLAIN}${name}-secret\n`);
      site.write("passwd-file", users.join(""));
      site.write(
        "postfix-virtual",
        "ann@a.test ann@a.test\nbo@a.test bo@a.test x@b.test\ncy@a.test y@b.test\n",
      );
      const run = (kind, ...more) =>
        site.do(["import", "--from", kind, site.path(kind), "--create-domains", ...more]);
      for (const kind of order) await run(kind);
      const forwards = { "bo@a.test": ["bo@a.test", "x@b.test"], "cy@a.test": ["y@b.test"] };
      expect(await aliasesOf(site)).toEqual(forwards);
      expect(await site.addresses("list users")).toEqual(["ann@a.test", "bo@a.test", "cy@a.test"]);

      const before = await site.dump();
      for (const kind of order) await run(kind, "--update");
      expect(await site.dump()).toBe(before);

      site.write("postfix-virtual", "ann@a.test z@b.test\nbo@a.test bo@a.test\n");
      await run("postfix-virtual", "--update");
      expect(await aliasesOf(site)).toEqual({ "ann@a.test": ["z@b.test"] });
      expect((await site.do("user info cy@a.test")).state).toBe("active");
    },
  );
});
