/** A tree in another system's layout is served as ever, and nothing pretends to administer it. */
import { describe, expect, it } from "vitest";
import { newSite, smallSite } from "../admin/site.js";
import { mailtree } from "../support/mailtree.js";
import { until } from "../support/process.js";
import { expectRefusal, open, scratch, serve } from "../support/scratch.js";
import { apiOf, loggedIn, visitorOf } from "../web/site.js";
import * as iredmail from "./ldap-trees/iredmail.js";
import * as phamm from "./ldap-trees/phamm.js";
import * as book from "./ldap-trees/postfix-book.js";
import { entry, organization, passwordOf, SUFFIX, slapdConfOf, TOP, unit } from "./ldap-trees/tree.js";

const NOTICE =
  /in iRedMail's layout; .* cannot administer it.*mailtree export .*--from iredmail dump.ldif --data NEW-FOLDER/;
const ANN = {
  dn: `mail=ann@one.example,ou=Users,domainName=one.example,o=domains,${SUFFIX}`,
  password: passwordOf("ann@one.example"),
};
const contact = (parent) =>
  entry(`cn=ann,${parent}`, { objectClass: "inetOrgPerson", cn: "ann", sn: "-", mail: "ann@one.example" });

async function dropIn(slapdConf, ldif) {
  const site = newSite({ "directory.slapd_conf": scratch({ "slapd.conf": slapdConf })("slapd.conf") });
  await site.load(ldif);
  return site;
}
const iredmailSite = () => dropIn(iredmail.slapdConf, iredmail.ldif("/var/vmail"));

describe("the commands, on a tree in another layout", () => {
  it("refuse to administer it, and name the importer", async () => {
    const site = await iredmailSite();
    const csv = site.write("users.csv", "address,password\ncy@one.example,a-secret\n");
    const dump = site.write("dump.ldif", iredmail.ldif("/var/vmail"));
    for (const line of [
      "list domains",
      "list users",
      "search ann",
      "trace ann@one.example",
      "user info ann@one.example",
      "user add cy@one.example --generate",
      "domain add one.example",
      "alias add team@one.example ann@one.example",
      "token add ann@one.example script",
      "purge --dry-run",
      `client-config postfix --out ${site.path("postfix")}`,
      `import ${csv} --create-domains`,
      `import --from iredmail ${dump}`,
    ])
      await site.refuses(line, NOTICE);
    expectRefusal(await site.run("list users"), NOTICE);
  });

  it("have check say so, and give no advice on mail", async () => {
    const { warnings } = await (await iredmailSite()).do("check");
    expect(warnings).toEqual([{ kind: "foreign-tree", message: expect.stringMatching(NOTICE) }]);
  });

  it("go on with what needs no knowledge of its mail", async () => {
    const site = await iredmailSite();
    await site.load(`dn: ${ANN.dn}\nchangetype: modify\nreplace: sn\nsn: Smith\n`);
    expect(await site.text("audit ann@one.example")).toMatch("Smith");
    expect(await site.do("lock list")).toEqual([]);
    expect(await site.do("token add root script")).toMatchObject({ label: "script" });
    expect(
      await site.text(["acl", "explain", "--as", "anonymous", "--entry", ANN.dn, "--attr", "mail"]),
    ).toMatch("read");
    await site.text(`backup ${site.path("backup")}`);
  });

  it("convert it as the message says", async () => {
    const dump = await (await iredmailSite()).text("export");
    const site = newSite();
    await site.do(["import", "--from", "iredmail", site.write("dump.ldif", dump)]);
    expect(await site.do("trace anna@one.example")).toMatchObject({ delivered: ["ann@one.example"] });
  });

  const yunohost = slapdConfOf({ word: "virtualdomain" }, { mailDomain: "STRUCTURAL" });
  const ownDomain = unit("one.example", "o=hosting") + contact("ou=one.example,o=hosting");
  it.each([
    ["Phamm's, which is below o=hosting too", phamm.slapdConf, phamm.ldif("/m"), "--from phamm"],
    ["postfix-book's", book.slapdConf, book.ldif("/m"), "--from postfix-book"],
    [
      "YunoHost's",
      yunohost,
      TOP + entry("virtualdomain=one.example", { objectClass: "mailDomain" }),
      /YunoHost's layout.*no importer reads this layout/,
    ],
    [
      "any other with addresses",
      book.slapdConf,
      book.BASE + contact("ou=people"),
      /has mail entries, but no Jamm or Courier domain.*as CSV/,
    ],
    ["any other below o=hosting", book.slapdConf, phamm.BASE + ownDomain, "has mail entries"],
  ])("know %s", async (_, slapdConf, ldif, message) => {
    await (await dropIn(slapdConf, ldif)).refuses("list users", message);
  });
});

describe("a site is administered as ever", () => {
  it.each([
    ["if it has no addresses", TOP + unit("people")],
    [
      "if it has an address book, and an o=hosting with no domain yet",
      book.BASE + contact("ou=people") + organization("hosting"),
    ],
  ])("%s", async (_, ldif) => {
    const site = await dropIn(
      book.slapdConf.replace("attributetype", "include jamm.schema\nattributetype"),
      ldif,
    );
    await site.do("domain add one.example");
    expect(await site.do("list domains")).toMatchObject([{ domain: "one.example" }]);
  });

  it("if it has a domain, however many other entries come before it", async () => {
    const others = Array.from(
      { length: 12 },
      (_, n) => unit(`book${n}`, "o=hosting") + contact(`ou=book${n},o=hosting`),
    );
    const courier = entry("o=two.example,o=hosting", { objectClass: "organization", o: "two.example" });
    const site = await dropIn(
      book.slapdConf,
      book.ldif("/m") + organization("hosting") + others.join("") + courier,
    );
    expect(await site.do("domain info two.example")).toMatchObject({ domain: "two.example" });
  });

  it("if it is a fresh one, with an address book", async () => {
    const site = await smallSite();
    await site.load((unit("people") + contact("ou=people")).replaceAll(SUFFIX, "dc=myhosting,dc=example"));
    expect(await site.addresses("list users")).toEqual(["ann@a.test", "bob@a.test"]);
  });
});

describe("the server, on a tree in another layout", () => {
  it("answers LDAP, and says on the pages and in the API that it cannot administer it", async () => {
    const site = await iredmailSite();
    const server = await serve({
      data: site.path("data"),
      args: [...site.flags.slice(4), "--http", "127.0.0.1:0"],
    });
    const { web, foreignTree } = server.greeting;
    expect(foreignTree).toMatch(NOTICE);
    await open(server, ANN);

    const shown = /in iRedMail\S+s layout; .*--from iredmail/;
    expect((await visitorOf(web).get("/login")).text).toMatch(shown);
    for (const password of [ANN.password, "wrong"]) {
      const { status, text } = await visitorOf(web).logIn("ann@one.example", password);
      expect([status, text.match(/cannot administer/g)]).toEqual([409, ["cannot administer"]]);
    }
    const refusal = { status: 409, body: { error: expect.stringMatching(NOTICE) } };
    expect(await apiOf(web, { login: "ann@one.example", password: ANN.password })("GET /me")).toEqual(
      refusal,
    );

    const [pages, root] = [await loggedIn(web, "root"), apiOf(web, "root")];
    for (const path of ["/domains", "/addresses", "/trace?address=ann@one.example", "/clients/postfix"])
      expect(await pages.get(path), path).toMatchObject({ status: 409, text: expect.stringMatching(shown) });
    for (const path of ["/audit", "/security"]) expect((await pages.get(path)).status, path).toBe(200);
    expect(await root("GET /domains")).toEqual(refusal);
    expect(await root("POST /domains", { domain: "one.example" })).toEqual(refusal);
    expect((await root("GET /audit")).status).toBe(200);
  });

  it("has a lock lifted by the address that the list shows", async () => {
    const site = await iredmailSite();
    const settings = { "throttle.ldap": "yes", "throttle.tries": "1", "throttle.first_lock": "10m" };
    const server = await serve({ data: site.path("data"), args: site.flags.slice(4), settings });
    await (await open(server)).bind(ANN.dn, "wrong");
    await until(async () => (await site.do("lock list")).length > 0, "the lock to be stored");
    expect(await site.do("lock list")).toMatchObject([{ login: "ann@one.example" }]);
    expect(await site.do("lock lift ann@one.example")).toMatchObject({ dn: ANN.dn });
    expect(await site.do("lock list")).toEqual([]);
  });

  it("notices a tree that arrives while it runs", async () => {
    const slapdConf = scratch({ "slapd.conf": book.slapdConf })("slapd.conf");
    const server = await serve({ slapdConf, args: ["--http", "127.0.0.1:0"] });
    const root = apiOf(server.greeting.web, "root");
    expect(await root.ok("GET /domains")).toMatchObject({ items: [] });
    const dump = scratch({ "dump.ldif": book.ldif("/m") })("dump.ldif");
    expect(await mailtree(["import", dump, "--data", server.data])).toMatchObject({ code: 0 });
    await until(async () => (await root("GET /domains")).status === 409, "the server to refuse");
  });
});
