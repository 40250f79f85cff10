import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { toLdif } from "../support/entries.js";
import { mailtree } from "../support/mailtree.js";
import { temporaryFolder } from "../support/process.js";
import { expectRefusal } from "../support/scratch.js";

const [ANN, BOB] = ["cn=ann,o=x", "cn=bob,o=x"];
const CONF = "database mdb\nsuffix o=x\nrootdn cn=root,o=x\ninclude rules.conf\n";
const RULES = `access to attrs=userPassword
  by self write
  by anonymous auth
access to attrs=description
  by users =s continue
  by self +r
  by * break
access to attrs=sn val=hidden
  by peername.ip=192.0.2.1 read
  by tls_ssf=128 search
access to filter=(objectClass=person)
  by * compare
`;

describe("acl explain", () => {
  let folder;
  const command = (args, input) =>
    mailtree([...args, "--slapd-conf", "slapd.conf", "--data", "data"], { cwd: folder.path, input });
  const explain = (as, entry, ...args) => command(["acl", "explain", "--as", as, "--entry", entry, ...args]);
  const verdict = async (...args) => JSON.parse((await explain(...args, "--json")).stdout);

  beforeAll(async () => {
    folder = temporaryFolder();
    writeFileSync(join(folder.path, "slapd.conf"), CONF);
    writeFileSync(join(folder.path, "rules.conf"), RULES);
    const people = [ANN, BOB].map((dn) => [dn, { objectClass: "person", sn: "S" }]);
    const ldif = toLdif([["o=x", { objectClass: "organization" }], ...people]);
    expect((await command(["import", "-"], ldif)).code).toBe(0);
  });
  afterAll(() => folder.remove());

  it("names the rule and the clause that decide, each with file and line", async () => {
    const { code, stdout, stderr } = await explain("anonymous", ANN, "--attr", "userPassword");
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
    expect(stdout.trimEnd().split("\n")).toEqual([
      expect.stringMatching(/^anonymous gets "auth.*" on userPassword of cn=ann,o=x$/),
      expect.stringMatching(/rules.conf:1: access to attrs=userPassword$/),
      expect.stringMatching(/rules.conf:3: by anonymous auth /),
    ]);
  });

  it("gives the same as JSON", async () => {
    const file = expect.stringMatching(/rules.conf$/);
    expect(await verdict("CN=Ann, O=x", ANN, "--attr", "userpassword")).toMatchObject({
      attribute: "userPassword",
      privileges: expect.arrayContaining(["read", "add", "delete"]),
      root: false,
      rule: { file, line: 1 },
      clause: { file, line: 2, text: "by self write" },
    });
  });

  it.each([
    ["continue", ANN, [5, 6], ["search", "read"]],
    ["break", "anonymous", [7, 12], ["disclose", "auth", "compare"]],
  ])("follows %s", async (_, as, lines, privileges) => {
    const result = await verdict(as, ANN, "--attr", "description");
    expect(result.steps.map(({ clause }) => clause.line)).toEqual(lines);
    expect(result.clause.line).toBe(lines.at(-1));
    expect(result.privileges.sort()).toEqual(privileges.sort());
  });

  it.each([
    ["no clause applies", [BOB, ANN, "--attr", "userPassword"], '"by * none"', { line: 1 }],
    ["no rule applies", [BOB, "o=x"], '"access to * by * none"', null],
    ["no rule follows a break", ["", "o=x", "--attr", "description"], '"access to * by * none"', null],
  ])("says so when %s", async (_, args, implicit, rule) => {
    expect((await explain(...args)).stdout).toContain(`the implicit ${implicit} decides`);
    expect(await verdict(...args)).toMatchObject({ privileges: [], rule, clause: null });
  });

  it.each([
    [["--peer", "192.0.2.1"], 9],
    [["--tls"], 10],
  ])("takes a value, and the connection from %j", async (flags, line) => {
    expect((await verdict(BOB, ANN, "--attr", "sn", "--value", "Hidden", ...flags)).clause.line).toBe(line);
  });

  it("says that no rule binds the root", async () => {
    expect((await explain("cn=root,o=x", ANN)).stdout).toContain("this is the root DN");
    expect(await verdict("cn=root,o=x", ANN)).toMatchObject({ root: true, rule: null, steps: [] });
  });

  it("warns of an entry that does not exist", async () => {
    expect(await explain(BOB, "cn=eve,o=x")).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("does not exist"),
    });
  });

  it.each([
    [["ann", ANN], /--as: "ann" is not a valid DN/, 1],
    [[BOB, "ann"], /--entry: "ann" is not a valid DN/, 1],
    [[BOB, "o=y"], /outside the suffix o=x/, 1],
    [[BOB, ANN, "--attr", "mial"], /mial/, 1],
    [[BOB, ANN, "--value", "a"], /--value needs --attr/, 2],
    [[BOB, ANN, "--peer", "here"], /not an IP address/, 2],
  ])("refuses %j", async (args, message, code) => {
    expectRefusal(await explain(...args), message, code);
  });
});
