import { existsSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { account, domain, toLdif } from "../support/entries.js";
import { fixture, mailtree } from "../support/mailtree.js";
import { expectRefusal, scratch } from "../support/scratch.js";

/** Four lines. */
const DATABASE = "include cosine.schema\ninclude nis.schema\ninclude jamm.schema\ninclude database.conf\n";
const PASSWORDS = "access to attrs=userPassword by self write by anonymous auth\n";
const READ = "access to * by * read\n";
const LDIF = toLdif([
  ["o=x", { objectClass: "organization" }],
  domain("a.example", {}, "o=x"),
  account("ann@a.example", { userPassword: "ann-pw" }, "o=x"),
]);

function siteWith(rules) {
  const path = scratch({ "slapd.conf": DATABASE + rules, "database.conf": "database mdb\nsuffix o=x\n" });
  const command = (args, input) =>
    mailtree([...args, "--slapd-conf", path("slapd.conf"), "--data", path("data")], { input });
  return { path, command };
}

async function warningsOf(rules, ldif = LDIF) {
  const { command } = siteWith(rules);
  expect((await command(["import", "-"], ldif)).code).toBe(0);
  const { code, stdout } = await command(["check", "--json"]);
  expect(code).toBe(0);
  return JSON.parse(stdout).warnings;
}

describe("check", () => {
  it("finds nothing wrong with a fresh site, empty or filled, and creates nothing", async () => {
    const data = scratch()("data");
    const clean = { code: 0, stdout: expect.stringMatching(/^[^\n]*nothing looks wrong.\n$/), stderr: "" };
    expect(await mailtree(["check", "--data", data])).toMatchObject(clean);
    expect(existsSync(data)).toBe(false);
    expect((await mailtree(["import", fixture("jamm/site.ldif"), "--data", data])).code).toBe(0);
    expect(await mailtree(["check", "--data", data])).toMatchObject(clean);
  });

  it.each([
    ["sound rules", PASSWORDS + READ],
    [
      "a rule for everything that ends in break",
      `access to * by users search by * break\n${PASSWORDS}${READ}`,
    ],
  ])("finds nothing wrong with %s", async (_, rules) => {
    expect(await warningsOf(rules)).toEqual([]);
  });

  it.each([
    ["a shadowed rule", `${PASSWORDS}${READ}access to attrs=cn by * none`, "shadowed", 7, /slapd.conf:6/],
    ["a shadowed clause", `${PASSWORDS}${READ} by users search`, "shadowed", 7, /"by \* read" comes first/],
    [
      "a pattern that hides another",
      `${PASSWORDS}access to dn.regex=",jvd=" by * read\naccess to dn.regex="^mail=" by * none`,
      "shadowed",
      7,
      /every entry that it matches today/,
    ],
    ["rules that let nobody bind", "access to * by self search", "no-binds", undefined, /nobody can bind/],
    ["refused simple binds", `disallow bind_simple\n${PASSWORDS}`, "no-binds", undefined, /nobody can bind/],
    ["hashes that anyone can read", READ, "readable-passwords", 5, /anyone .*ann@a.example/],
    ["no rules at all", "", "readable-passwords", undefined, /anyone/],
    [
      "hashes that users can read",
      "access to * by * auth continue\n by users read by * auth",
      "readable-passwords",
      6,
      /other users/,
    ],
    [
      "users who can rewrite their mailbox and address",
      `${PASSWORDS}access to *\n by self write`,
      "self-service",
      7,
      /ann@a.example.* rewrite their own mail, mailbox/,
    ],
  ])("warns of %s", async (_, rules, kind, line, message) => {
    const warnings = await warningsOf(`${rules}\n`);
    expect(warnings).toMatchObject([{ kind, message: expect.stringMatching(message) }]);
    expect(warnings[0].line).toBe(line);
  });

  it("warns of passwords that cannot be verified", async () => {
    expect(await warningsOf(PASSWORDS + READ, LDIF.replace("ann-pw", "{SASL}ann"))).toMatchObject([
      { kind: "unverifiable", message: expect.stringContaining("SASL") },
    ]);
  });

  it("warns of rules that hide an inactive domain from Postfix, which would send its mail away", async () => {
    const ldif = toLdif([
      ["o=x", { objectClass: "organization" }],
      ["o=hosting,o=x", { objectClass: "organization" }],
      domain("off.example", { accountActive: "FALSE" }, "o=hosting,o=x"),
    ]);
    const rules = `${PASSWORDS}access to filter=(accountActive=FALSE) by * none\n${READ}`;
    expect(await warningsOf(rules, ldif)).toMatchObject([
      { kind: "lookup", message: expect.stringMatching(/^Postfix's inactive.cf would fail.*off.example/) },
    ]);
  });

  it("finds the holes in the Jamm rules before anything is imported", async () => {
    const args = ["--slapd-conf", fixture("jamm/slapd.conf"), "--data", scratch()("data")];
    const { code, stdout } = await mailtree(["check", ...args]);
    expect(code).toBe(0);
    expect(stdout).toMatch(/^warning: .*slapd.conf:35: .*anyone read the password hash .*cn=dovecot/m);
    expect(stdout).toMatch(/^warning: .*slapd.conf:30: "by self write" .*mailbox/m);
    expect(stdout).toMatch(/with 0 entries: 2 warnings.\n$/);
  });

  it("fails where serve would", async () => {
    expectRefusal(await siteWith("access to * by * raed\n").command(["check"]), /slapd.conf:5: .*raed/);
  });
});
