import { existsSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { expectRefusal } from "../support/scratch.js";
import { outputOf, slapdFolder } from "./slap-tools.js";

const database = (number, suffix) =>
  `dn: olcDatabase={${number}}mdb,cn=config\nolcDatabase: {${number}}mdb\nolcSuffix: ${suffix}\n`;
/** Six lines. */
const CONFIG = `dn: cn=config\ncn: config\n\n${database(1, "o=one")}`;

async function convert(config, ...args) {
  const { path, mailtree } = slapdFolder({ "config.ldif": config });
  const again = () => mailtree(["config", "from-slapd", "config.ldif", "--out", "out", ...args]);
  const result = await again();
  return { ...result, again, path, conf: () => readFileSync(path("out/slapd.conf"), "utf8") };
}

describe("config from-slapd", () => {
  it("puts access rules in the order of their numbers", async () => {
    const { conf } = await convert(
      `${CONFIG}olcAccess: {10}to * by * read\nolcAccess: {2}to attrs=userPassword by * auth\n`,
    );
    expect(conf()).toMatch(/access to attrs=userPassword\s+by \* auth\naccess to \*\s+by \* read/);
  });

  it("takes the first database, or the one that --suffix names, and lists the others", async () => {
    const config = `${CONFIG}\n${database(2, "o=two")}`;
    const first = await convert(config);
    expect(first.conf()).toContain("o=one");
    expect(first.stdout).toContain('config.ldif:8: the database mdb: convert it with --suffix "o=two"');
    expect((await convert(config, "--suffix", "O=Two")).conf()).toContain("o=two");
    expectRefusal(await convert(config, "--suffix", "o=three"), /the suffixes are: "o=one", "o=two"/);
  });

  it.each([
    ["CRLF and a byte-order mark", `\ufeff${CONFIG.replaceAll("\n", "\r\n")}`],
    ["UTF-16", Buffer.from(`\ufeff${CONFIG}`, "utf16le")],
    ["blanks at the ends of lines", CONFIG.replaceAll("\n", " \n")],
  ])("reads a dump with %s", async (_, config) => {
    expect((await convert(config)).conf()).toBe((await convert(CONFIG)).conf());
  });

  it("overwrites nothing", async () => {
    const first = await convert(CONFIG);
    await outputOf(first);
    expectRefusal(await first.again(), /slapd.conf exists already/);
  });

  it("keeps a rule that mailtree cannot follow, and says that the file needs an edit", async () => {
    const { code, stderr, conf } = await convert(`${CONFIG}olcAccess: {0}to * by dynacl/aci write\n`);
    expect(code).toBe(1);
    expect(stderr).toMatch(/need an edit .*slapd.conf:4: .*dynacl/);
    expect(conf()).toContain("dynacl/aci");
  });

  it.each([
    ["a dump of the data", "\ndn: o=one\no: one\n", /config.ldif:2: .*slapcat -n 0/],
    ["a slapd.conf", "# mine\ndatabase mdb\n", /config.ldif:2: /],
    ["a part of the dump", database(1, "o=one"), /config.ldif:1: the parent .* is missing/],
    ["bad base64", `${CONFIG}olcRootPW:: ???\n`, /config.ldif:7: .*base64/],
    ["a line break in a value", `${CONFIG}olcRootPW:: YQpi\n`, /config.ldif:7: .*line break/],
    ["an empty file", "", /config.ldif has no entry cn=config/],
  ])("refuses %s, and writes nothing", async (_, config, message) => {
    const result = await convert(config);
    expectRefusal(result, message);
    expect(existsSync(result.path("out"))).toBe(false);
  });
});
