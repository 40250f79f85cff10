/** What the slapd.conf of a site that has grown over the years may hold. */
import { describe, expect, it } from "vitest";
import { addAll, read } from "../support/entries.js";
import { mailtree } from "../support/mailtree.js";
import { until } from "../support/process.js";
import { expectRefusal, open, scratch, serve } from "../support/scratch.js";

const ROOT = { dn: "cn=root,o=x", password: "secret" };
/** Four lines. */
const DATABASE = "database mdb\nsuffix o=x\nrootdn cn=root,o=x\nrootpw secret\n";

async function serveFiles(files) {
  const server = await serve({ slapdConf: scratch(files)("slapd.conf") });
  const root = await open(server, ROOT);
  await addAll(root, [["o=x", { objectClass: "organization" }]]);
  return { server, root, anyone: await open(server) };
}

function start(files) {
  const path = scratch(files);
  const args = ["--slapd-conf", path("slapd.conf"), "--data", path("data"), "--listen", "ldap://127.0.0.1:0"];
  return mailtree(["serve", "--http", "off", ...args], { timeout: 30_000 });
}

describe("a grown slapd.conf", () => {
  it("has slapd's own databases skipped with a warning, and their rules with them", async () => {
    const closed = "rootdn cn=admin,cn=config\nrootpw other\naccess to * by * none\n";
    const { server, anyone } = await serveFiles({
      "slapd.conf": `database config\n${closed}${DATABASE}database monitor\n${closed}`,
    });
    expect(await read(anyone, "o=x", "o")).toEqual({ o: ["x"] });
    expect((await anyone.bind("cn=admin,cn=config", "other")).code).toBe(49);
    await until(() => server.log().includes("database monitor"), "the warnings");
    expect(server.log()).toMatch(/slapd.conf:1: .*database config.*skipped/);
    expect(server.log()).toMatch(/slapd.conf:9: .*database monitor.*skipped/);
  });

  it("may define OID macros in one nested file and use them in another", async () => {
    const { anyone } = await serveFiles({
      "slapd.conf": `objectidentifier Org 1.3.6.1.4.1.32473\ninclude a/all.conf\n${DATABASE}`,
      "a/all.conf": "include b/oids.conf\ninclude ../hue.schema\n",
      "a/b/oids.conf": "objectIdentifier Types Org:7\nobjectIdentifier Text 1.3.6.1.4.1.1466.115.121.1.15\n",
      "hue.schema": "attributetype ( Types:2.1 NAME 'hue' SYNTAX Text{64} )\n",
    });
    expect((await read(anyone, "cn=Subschema", "attributeTypes")).attributeTypes).toContain(
      "( 1.3.6.1.4.1.32473.7.2.1 NAME 'hue' SYNTAX 1.3.6.1.4.1.1466.115.121.1.15{64} )",
    );
  });

  it("with a fault in a nested file names that file", async () => {
    const result = await start({
      "slapd.conf": `${DATABASE}include a/outer.conf\n`,
      "a/outer.conf": "include inner.conf\n",
      "a/inner.conf": "\naccess to * by * raed\n",
    });
    expectRefusal(result, /a\/inner.conf:2: .*raed/);
  });

  it.each([
    [
      "$9 beyond its groups",
      'to dn.regex="^cn=([^,]+),o=x$"\n by dn.exact,expand="cn=$9,o=x" write',
      /:6: .*\$9/,
    ],
    ["$9 in a group", 'to dn.regex="^cn=([^,]+),o=x$"\n by group.expand="cn=$9,o=x" write', /:6: .*\$9/],
    ["a misspelt attribute in its filter", 'to\n filter="(&(cn=a)(!(mial=b)))" by * none', /:6: .*mial/],
    ["an unknown attribute in a set", 'to *\n by set="this/manger & user" write', /:6: .*manger/],
  ])("does not start if a rule has %s", async (_, rule, message) => {
    const result = await start({ "slapd.conf": `${DATABASE}access ${rule}\n` });
    expectRefusal(result, new RegExp(`slapd.conf${message.source}`));
  });

  it("may have a pattern on which a backtracking matcher would never finish", async () => {
    const { root, anyone } = await serveFiles({
      "slapd.conf": `${DATABASE}access to dn.regex="^cn=(a+)+,o=x$" by * none
access to dn.regex="(a+)+$" by * none\naccess to * by * read\n`,
    });
    const [matching, other] = ["a".repeat(200), `${"a".repeat(200)}b`];
    await addAll(
      root,
      [matching, other].map((cn) => [`cn=${cn},o=x`, { objectClass: "device" }]),
    );
    expect(await read(anyone, `cn=${other},o=x`, "cn")).toEqual({ cn: [other] });
    expect(await read(anyone, `cn=${matching},o=x`, "cn")).toBeUndefined();
  });
});
