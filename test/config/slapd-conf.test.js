import { existsSync, writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { addAll, read } from "../support/entries.js";
import { mailtree } from "../support/mailtree.js";
import { until } from "../support/process.js";
import { expectRefusal, open, scratch, serve } from "../support/scratch.js";

const ROOT = { dn: "cn=root,o=My Site", password: "two words" };
/** Four lines. */
const DATABASE = 'database mdb\nsuffix "o=My Site"\nrootdn "cn=root,o=My Site"\nrootpw "two words"\n';
const RULES = 'access to dn.subtree="o=My Site" attrs=description\n  by * none\naccess to *\n  by * read\n';
const TOP = ["o=My Site", { objectClass: "organization", description: "hidden", l: "shown" }];
const SCHEMA = `objectidentifier Mine 1.3.6.1.4.1.32473.1
attributetype ( Mine:1 NAME ( 'colour' 'color' )
  DESC 'what it looks like (roughly)'
  SUP name SINGLE-VALUE )
objectclass ( Mine:2 NAME 'paint' SUP top STRUCTURAL
  MUST ( cn $ colour ) )
`;

async function serveFiles(files) {
  const path = scratch(files);
  const server = await serve({ slapdConf: path("slapd.conf") });
  const root = await open(server, ROOT);
  await addAll(root, [TOP]);
  return { path, server, root, anyone: await open(server) };
}

async function refusalOf(files) {
  const path = scratch(files);
  const args = ["--slapd-conf", path("slapd.conf"), "--data", path("data"), "--listen", "ldap://127.0.0.1:0"];
  const result = await mailtree(["serve", "--http", "off", ...args], { timeout: 10_000 });
  expect(existsSync(path("data"))).toBe(false);
  return result;
}

const logged = (server, text) => until(() => server.log().includes(text), `"${text}" in the log`, 5000);

describe("a slapd.conf", () => {
  it.each([
    [
      "directives that only tune slapd",
      `pidfile /none/pid\nmoduleload back_mdb\n${DATABASE}maxsize 1\n${RULES}`,
    ],
    [
      "a byte-order mark, CRLF and tabs",
      `\ufeff${DATABASE}${RULES}`.replaceAll("\n", "\r\n").replaceAll("  ", "\t"),
    ],
    [
      "keywords in capitals",
      `${DATABASE}${RULES}`.replace(/^\w+|\b(to|by)\b/gm, (word) => word.toUpperCase()),
    ],
    ["no-break spaces", `${DATABASE}${RULES.replaceAll("  ", "\u00a0\u00a0")}`],
    ["its rules in an included file", `${DATABASE}include rules/outer.conf`],
  ])("may have %s", async (_, conf) => {
    const included = { "rules/outer.conf": "include inner.conf\n", "rules/inner.conf": RULES };
    const { anyone } = await serveFiles({ "slapd.conf": conf, ...included });
    expect(await read(anyone, TOP[0], "l", "description")).toEqual({ l: ["shown"] });
  });

  it("may have typographic quotes, which get a warning", async () => {
    const conf = `${DATABASE}${RULES}`.replace(/"(.*?)"/g, "“$1”");
    const { server, anyone } = await serveFiles({ "slapd.conf": conf });
    expect(await read(anyone, TOP[0], "l", "description")).toEqual({ l: ["shown"] });
    await logged(server, "slapd.conf:2: typographic quotes");
  });

  it("for OpenLDAP 2.0 has that version's syntax and rules", async () => {
    const rules = 'access to dn=".*o=My Site" \\\nattr=description by * none\naccess to * by * read\n';
    const { root, anyone } = await serveFiles({ "slapd.conf": DATABASE.replace("mdb", "ldbm") + rules });
    expect(await read(anyone, TOP[0], "l", "description")).toEqual({ l: ["shown"] });
    expect((await anyone.bind("", "", { version: 2 })).code).toBe(0);
    expect((await root.add("cn=bare,o=My Site", { objectClass: "top" })).code).toBe(0);
  });

  it("for a current slapd refuses LDAPv2 and classless entries, and hashes with SSHA", async () => {
    const { root, anyone } = await serveFiles({ "slapd.conf": DATABASE });
    expect((await anyone.bind("", "", { version: 2 })).code).toBe(2);
    expect((await root.add("cn=bare,o=My Site", { objectClass: "top" })).code).toBe(65);
    await root.passwordModify({ dn: TOP[0], newPassword: "pw" });
    expect((await read(root, TOP[0])).userPassword).toEqual([expect.stringMatching(/^\{SSHA\}/)]);
  });

  it.each([
    [`${DATABASE}overlay syncprov`, /slapd.conf:5: "overlay syncprov" is not supported; \w/],
    [
      `${DATABASE}syncrepl rid=1\n  credentials=hush`,
      /slapd.conf:5: "syncrepl" is not supported; (?!.*hush)/,
    ],
    ["# a proxy\ndatabase ldap", /slapd.conf:2: "database ldap" is not supported/],
    [`${DATABASE}acess to * by * none`, /slapd.conf:5: "acess" is not/],
    [`${DATABASE}access to *\n  by self write\n  by * raed`, /slapd.conf:7: .*raed/],
    [`${DATABASE}access to attrs=userPasword by * none`, /slapd.conf:5: .*userPasword/],
    [`${DATABASE}access to * by self write\nby * read`, /slapd.conf:6: .*must be indented/],
    [`${DATABASE}maxsize 1\n access to * by * none`, /slapd.conf:6: this line is indented/],
    [`${DATABASE}access to dn.regex="(" by * none`, /slapd.conf:5: .*regular expression/],
    [`${DATABASE}index colour eq`, /slapd.conf:5: .*"colour" is not in the schema/],
    [`${DATABASE}include none.schema`, /slapd.conf:5: cannot read .*none.schema: no such file/],
    [`${DATABASE}include slapd.conf`, /slapd.conf:5: .*includes itself/],
    [DATABASE.replace('words"', "words"), /slapd.conf:4: a quote is not closed/],
    ["database mdb\n", /slapd.conf:1: this database has no "suffix"/],
    ["", /slapd.conf has no "database"/],
  ])("that is bad stops the start with file, line and cause: %#", async (conf, message) => {
    expectRefusal(await refusalOf({ "slapd.conf": conf }), message);
  });
});

describe("SIGHUP", () => {
  it("applies new access rules to open connections, and keeps the old ones if the new are bad", async () => {
    const { path, server, anyone } = await serveFiles({ "slapd.conf": DATABASE });
    const afterReload = async (conf, message) => {
      writeFileSync(path("slapd.conf"), conf);
      server.process.kill("SIGHUP");
      await logged(server, message);
      return read(anyone, TOP[0], "description");
    };
    expect(await read(anyone, TOP[0], "description")).toEqual({ description: ["hidden"] });
    expect(await afterReload(DATABASE + RULES, "reloaded the access rules")).toEqual({});
    expect(await afterReload(`${DATABASE}access to * by * raed`, "slapd.conf:5")).toEqual({});
    expect(await afterReload("", "has no")).toEqual({});
    expect(server.log()).toContain("keeping the old access rules");
  });
});

describe("a schema file", () => {
  const including = (schema, name = "mine.schema") => ({
    "slapd.conf": `include ${name}\n${DATABASE}`,
    [name]: schema,
  });

  it.each([
    ["macros, aliases and inheritance", including(SCHEMA)],
    ["typographic quotes", including(SCHEMA.replace(/'(.*?)'/g, "‘$1’"))],
    ["the name of a built-in one, which it replaces", including(SCHEMA, "jamm.schema")],
  ])("may have %s", async (_, files) => {
    const { root } = await serveFiles(files);
    await addAll(root, [["cn=tin,o=My Site", { objectClass: "paint", color: "Dark  Red" }]]);
    expect((await root.compare("cn=tin,o=My Site", "1.3.6.1.4.1.32473.1.1", "dark red")).code).toBe(6);
    expect((await root.modify("cn=tin,o=My Site", [["add", "colour", "blue"]])).code).toBe(19);
    expect((await root.compare("cn=tin,o=My Site", "jvd", "x")).code).toBe(17);
  });

  it("that is not there is stood in for by the built-in one of that name", async () => {
    const { root } = await serveFiles({ "slapd.conf": `include gone/cosine.schema\n${DATABASE}` });
    expect((await root.add("dc=a,o=My Site", { objectClass: "domain" })).code).toBe(0);
  });

  it.each([
    ["an unknown superior", SCHEMA.replace("SUP name", "SUP nmae"), /mine.schema:2: .*nmae/],
    ["an unknown attribute", SCHEMA.replace("$ colour", "$ shade"), /mine.schema:5: .*shade/],
    ["an unknown macro", SCHEMA.replace("Mine:2", "Yours:2"), /mine.schema:5: .*Yours/],
    [
      "an OID that is taken",
      `${SCHEMA}attributetype ( Mine:1 NAME 'hue' SUP name )`,
      /mine.schema:7: .*32473\.1\.1/,
    ],
    ["a missing bracket", SCHEMA.replace("VALUE )", "VALUE"), /mine.schema:2: .*\)/],
  ])("with %s stops the start with file, line and cause", async (_, schema, message) => {
    expectRefusal(await refusalOf(including(schema)), message);
  });
});

it("refuses an access rule that an indent has made part of an index line", async () => {
  const path = scratch({ "slapd.conf": "database mdb\nsuffix o=x\nindex cn eq\n  access to * by * none\n" });
  expectRefusal(
    await mailtree(["check", "--data", path("data"), "--slapd-conf", path("slapd.conf")]),
    /slapd.conf:4: "index" takes/,
  );
});
