/** The same commands on every kind of site, however much of it is loaded. */
import { mkdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { PartialTree } from "../../dist/directory/persistence/partial-tree.js";
import { describeWith } from "../peers/installed.js";
import { fixture } from "../support/mailtree.js";
import { run } from "../support/process.js";
import { KINDS, newSite } from "./site.js";

/** Leaves one of everything behind. */
const TOUR = [
  "domain add a.test --quota 1G --transport smtp:[mx.test] --note note --max-accounts 9",
  "domain add b.test --active no --edit-accounts no --edit-postmasters no --services imap",
  "alias-domain add c.test a.test",
  "user add ann@a.test --generate --name Zoë --note note --messages 5 --services smtp --transport none",
  "user add bob@a.test --generate",
  "user add cy@a.test --generate --active no",
  "user app-password add ann@a.test phone",
  "postmaster add ann@a.test",
  "postmaster add bob@a.test",
  "alias add ann@a.test ann@a.test ann@away.test",
  "alias add a+b@b.test bob@c.test ann@a.test who@a.test",
  "alias add @a.test ann@a.test",
  "relocated add old@a.test new@away.test",
  "user delete bob@a.test --force",
  "alias add bob@a.test ann@a.test",
  "purge",
  "user delete cy@a.test",
  "relocated add cy@a.test cy@away.test",
  "alias-domain switch c.test b.test",
  "domain delete b.test",
  "user info ann@a.test",
  "domain info a.test",
  "list addresses %.test",
];

async function tour(site) {
  const results = [];
  for (const line of TOUR) {
    const text = await site.text(`${line} --json`);
    results.push([
      line,
      text.replaceAll(site.root, "").replace(/"(password|created)":"[^"]*"/g, ""),
      site.told,
    ]);
  }
  return results;
}

describe.each(KINDS)("a %s site", (kind) => {
  it("gives the same results whether a part of the tree is loaded, or all", async () => {
    const onPart = await tour(newSite({ "domains.kind": kind }));
    const whole = vi.spyOn(PartialTree.prototype, "find").mockImplementation(function () {
      this.requireWhole();
    });
    onTestFinished(() => whole.mockRestore());
    expect(await tour(newSite({ "domains.kind": kind }))).toEqual(onPart);
    expect(whole).toHaveBeenCalled();
  });

  it("loads only a few entries for a command on one address", async () => {
    const site = newSite({ "domains.kind": kind, "storage.format": "mdbox" });
    const rows = Array.from({ length: 100 }, (_, index) => `u${index}@a.test\n`);
    await site.do(["import", site.write("many.csv", `address\n${rows.join("")}`), "--create-domains"]);
    const [applied, whole] = ["apply", "requireWhole"].map((name) => vi.spyOn(PartialTree.prototype, name));
    onTestFinished(() => vi.restoreAllMocks());
    await site.do(
      "user add ann@a.test --generate",
      "user set u1@a.test --quota 1G",
      "postmaster add u1@a.test",
      "alias add x@a.test u1@a.test",
      "user delete u1@a.test --force",
      "user restore u1@a.test",
    );
    expect(new Set(applied.mock.calls.map(([{ entry }]) => entry?.key)).size).toBeLessThan(10);
    expect(whole).not.toHaveBeenCalled();
  });

  describeWith("slapd", "exported", () => {
    it("loads into slapadd with mailtree.schema", async () => {
      const site = newSite({ "domains.kind": kind });
      await tour(site);
      const own = (name) => fileURLToPath(new URL(`../../schema/${name}.schema`, import.meta.url));
      const schemas = [
        ...["core", "cosine", "nis"].map((name) => `/etc/ldap/schema/${name}.schema`),
        own(kind),
        own("mailtree"),
      ];
      mkdirSync(site.path("db"));
      const conf = [
        ...schemas.map((file) => `include "${file}"`),
        "modulepath /usr/lib/ldap\nmoduleload back_mdb\ndatabase mdb",
        `suffix dc=myhosting,dc=example\ndirectory ${site.path("db")}\n`,
      ];
      const args = ["-f", site.write("slapd.conf", conf.join("\n")), "-o", "value-check=yes"];
      expect(await run("slapadd", args, { input: await site.text("export") })).toMatchObject({
        code: 0,
        stderr: "",
      });
    });
  });
});

describe.each([
  ["jamm/slapd.conf", ["jamm/site.ldif"], "jvd="],
  ["jamm/slapd-2.0.conf", ["jamm/site.ldif"], "jvd="],
  ["courier/slapd-2.0.conf", ["1-base", "2-domain", "3-user"].map((name) => `courier/${name}.ldif`), "o="],
])("a drop-in with %s", (conf, files, naming) => {
  async function dropIn() {
    const site = newSite({ "directory.slapd_conf": fixture(conf) });
    for (const file of files) await site.do(["import", fixture(file)]);
    return site;
  }

  it("takes every command, in the tree that its schema has", async () => {
    const site = await dropIn();
    await tour(site);
    expect((await site.do("domain info a.test")).dn).toMatch(new RegExp(`^${naming}a.test,`));
    await site.refuses("root-password --generate", "rootpw");
  });

  it("administers the entries that it came with", async () => {
    const site = await dropIn();
    const user = "user1@domain1.example";
    await site.do(
      "domain set domain1.example --quota 1G",
      `user passwd ${user} --generate`,
      `postmaster add ${user}`,
      `alias add abuse@domain1.example ${user}`,
      "user add new@domain1.example --generate",
    );
    expect(await site.do(`user set ${user} --name One`)).toMatchObject({
      quota: 2 ** 30,
      postmaster: true,
      aliases: expect.arrayContaining(["abuse@domain1.example"]),
    });
    await site.do(`user delete ${user} --force`, `alias add ${user} new@domain1.example`, "purge");
    expect(await site.do(`list addresses ${user}`)).toMatchObject([{ kind: "alias" }]);
    expect((await site.do("domain info domain1.example")).postmasters.join()).not.toContain(user);
  });
});
