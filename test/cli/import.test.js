import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { ldapTool } from "../peers/ldap-utils.js";
import {
  account,
  addAll,
  domain,
  HOSTING,
  people,
  person,
  ROOT,
  SUFFIX,
  toLdif,
} from "../support/entries.js";
import { fixture, mailtree, PROGRAM } from "../support/mailtree.js";
import { run } from "../support/process.js";
import { expectRefusal, open, scratch, serve } from "../support/scratch.js";

const ANN = person("ann");

function newSite(data = scratch()("data")) {
  return {
    data,
    load: (input, ...args) => mailtree(["import", "-", "--data", data, ...args], { input }),
    /** With long lines unfolded. */
    dump: async () => (await mailtree(["export", "--data", data])).stdout.replaceAll("\n ", ""),
  };
}

const dnsIn = (ldif) => ldif.match(/(?<=^dn: ).*/gm) ?? [];

describe("import", () => {
  it("loads a file into a site that was never served, and says what it did", async () => {
    const site = newSite();
    const file = scratch({ "two.ldif": toLdif([ANN, person("bob")]) })("two.ldif");
    const result = await mailtree(["import", file, "--data", site.data]);
    expect(result).toMatchObject({ code: 0, stdout: `Imported ${file}: 2 entries added.\n`, stderr: "" });
    const server = await serve({ data: site.data, env: { MAILTREE_ROOT_PASSWORD: undefined } });
    expect(server.greeting).toMatchObject({ entries: 4, rootPassword: expect.any(String) });
  });

  it("applies change records in order", async () => {
    const site = newSite();
    const changes = [
      toLdif([ANN, person("bob")]),
      `dn: ${ANN[0]}\nchangetype: modify\nreplace: sn\nsn: Smith\n-\nadd: title\ntitle: Dr\n`,
      `dn: ${ANN[0]}\nchangetype: modrdn\nnewrdn: cn=anne\ndeleteoldrdn: 1\nnewsuperior: ${SUFFIX}\n`,
      `dn: cn=bob,${HOSTING}\nchangetype: delete\n`,
    ];
    const { stdout } = await site.load(changes.join("\n"), "--json");
    expect(JSON.parse(stdout)).toEqual({ added: 2, modified: 1, renamed: 1, deleted: 1, warnings: [] });
    const dump = await site.dump();
    expect(dnsIn(dump)).toEqual([SUFFIX, HOSTING, `cn=anne,${SUFFIX}`]);
    expect(dump.split("\n")).toEqual(expect.arrayContaining(["cn: anne", "sn: Smith", "title: Dr"]));
  });

  it("takes children before their parents", async () => {
    const site = newSite();
    const entries = [domain("a.example"), account("ann@a.example")];
    expect((await site.load(toLdif(entries.toReversed()))).code).toBe(0);
    expect(dnsIn(await site.dump())).toEqual([SUFFIX, HOSTING, ...entries.map(([dn]) => dn)]);
  });

  it("reads UTF-16 with CRLF, as PowerShell writes it", async () => {
    const site = newSite();
    const text = `\ufeff${toLdif([person("ann", { sn: "Müller" })]).replaceAll("\n", "\r\n")}`;
    expect((await site.load(Buffer.from(text, "utf16le"))).code).toBe(0);
    expect(await site.dump()).toContain(`sn:: ${Buffer.from("Müller").toString("base64")}\n`);
  });

  it("changes nothing if the last of thousands of records is bad", async () => {
    const site = newSite();
    await site.load(toLdif([ANN]));
    const before = await site.dump();
    const result = await site.load(
      `dn: ${ANN[0]}\nchangetype: delete\n\n${toLdif([...people(2000), person("p0")])}`,
    );
    expectRefusal(result, /standard input:10004: cannot add "cn=p0,.*exists/);
    expect(await site.dump()).toBe(before);
  });

  it.each([
    ["an unknown attribute", toLdif([person("x", { colour: "red" })]), /:5: .*colour/],
    ["a value of the wrong syntax", toLdif([domain("a.example", { delete: "no" })]), /:5: .*delete/],
    ["a missing attribute", toLdif([[ANN[0], { objectClass: "person" }]]), /:1: .*'sn'/],
    ["a missing parent", toLdif([ANN, account("ann@none.example")]), /:6: .*ann@none.example.*parent/],
    ["another suffix", "dn: o=other\nobjectClass: organization\n", /:1: .*o=other.*dc=myhosting,dc=example/],
    [
      "a change to a missing entry",
      `dn: ${ANN[0]}\nchangetype: delete\n`,
      /:1: cannot delete "cn=ann.*": \w/,
    ],
    ["no entries", "# nothing\n", /holds no entries/],
    ["gzip", gzipSync(toLdif([ANN])), /gunzip/],
  ])("refuses %s with the place and the cause", async (_, input, message) => {
    expectRefusal(await newSite().load(input), message);
  });

  it("names a file that it cannot read", async () => {
    const path = scratch();
    expectRefusal(
      await mailtree(["import", path("none.ldif"), "--data", path("data")]),
      /none\.ldif: no such file/,
    );
    expectRefusal(await mailtree(["import", path(), "--data", path("data")]), /cannot read .*directory/);
  });
});

describe("export", () => {
  it("gives back every byte, hash, UUID and time that was imported", async () => {
    const site = newSite();
    const entry = person("ann", {
      description: ["z", "a", Buffer.from(" padded ")],
      jpegPhoto: Buffer.from(Array.from({ length: 256 }, (_, index) => index)),
      userPassword: ["{SSHA}bd4Bhbw8kDEOAhC+/2LhTlZ19QQzXsrJ", "{UNKNOWN}x"].map((hash) => Buffer.from(hash)),
      entryUUID: "0f8fad5b-d9cb-469f-a165-70867728950e",
      creatorsName: `cn=founder,${SUFFIX}`,
      createTimestamp: "20030201120000Z",
      modifyTimestamp: "20040302130000Z",
    });
    await site.load(toLdif([entry]));
    const given = toLdif([entry]).trim().split("\n");
    const lines = (await site.dump()).split("\n\n")[2].split("\n");
    expect(lines.filter((line) => given.includes(line))).toEqual(given);
  });

  it("of a drop-in site loads into a fresh one, which then exports the same", async () => {
    const [first, second] = [newSite(), newSite()];
    await mailtree([
      "import",
      fixture("jamm/site.ldif"),
      "--data",
      first.data,
      "--slapd-conf",
      fixture("jamm/slapd.conf"),
    ]);
    const dump = await first.dump();
    expect(dnsIn(dump).length).toBeGreaterThan(20);
    expect((await second.load(dump)).code).toBe(0);
    expect((await second.dump()).split("\n\n").sort()).toEqual(dump.split("\n\n").sort());
  });

  it("writes a parent before a child that is older, while the server runs", async () => {
    const server = await serve();
    const root = await open(server, ROOT);
    const [team] = person("team");
    await addAll(root, [ANN, person("team")]);
    await root.rename(ANN[0], "cn=ann", { newSuperior: team });
    expect(dnsIn(await newSite(server.data).dump())).toEqual([SUFFIX, HOSTING, team, `cn=ann,${team}`]);
  });

  it("ends quietly when its reader has had enough", async () => {
    const site = newSite();
    await site.load(toLdif(people(1000)));
    const command = [process.execPath, PROGRAM, "export", "--config", "/dev/null", "--data", site.data];
    expect(await run("sh", ["-c", '"$@" | head -n 1', "sh", ...command])).toMatchObject({
      stdout: `dn: ${SUFFIX}\n`,
      stderr: "",
    });
  });
});

describeWith("ldap-utils", "what ldapsearch prints", () => {
  it("can be imported, unless the search was cut short", async () => {
    const server = await serve();
    await addAll(await open(server, ROOT), [
      ANN,
      person("Jürgen", { description: "long ".repeat(40).trim() }),
    ]);
    const search = async (...args) =>
      (await ldapTool("ldapsearch", server.url, ["-b", SUFFIX, ...args, "*", "+"], { as: ROOT })).stdout;
    const copy = newSite();
    expectRefusal(await copy.load(await search("-z", "3")), /Size limit exceeded.*incomplete/);
    expect(await copy.load(await search())).toMatchObject({ code: 0, stderr: "" });
    const lines = async (site) => (await site.dump()).split("\n").sort();
    expect(await lines(copy)).toEqual(await lines(newSite(server.data)));
  });
});
