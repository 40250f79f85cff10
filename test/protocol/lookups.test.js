import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { account, addAll, domain, found, HOSTING, person, ROOT, read, SUFFIX } from "../support/entries.js";
import { startMailtree } from "../support/mailtree.js";
import { open } from "../support/scratch.js";
import { connect, OID } from "../support/wire.js";

const ANN = account("ann@a.example", { cn: "Ann", userPassword: "ann-pw" });
const BOB = account("bob@aa.example");
const ADDRESSES = Array.from({ length: 1000 }, (_, index) => `n${index}@many.example`);
const MANY = person("many", { mail: ADDRESSES, description: ADDRESSES });

let server;
let root;
beforeAll(async () => {
  server = await startMailtree();
  root = await connect(server.url);
  await root.bind(ROOT.dn, ROOT.password);
  await addAll(root, [domain("a.example"), domain("aa.example"), ANN, BOB, MANY]);
});
afterAll(() => server?.stop());

describe("a filter", () => {
  it.each(["mail", "description"])("finds an entry by any one of 1,000 values of %s", async (name) => {
    const results = await Promise.all(ADDRESSES.map((address) => found(root, `(${name}=${address})`)));
    expect(results).toEqual(ADDRESSES.map(() => [MANY[0]]));
  });

  it("finds an entry once, however many of its values match", async () => {
    expect(await found(root, "(|(mail=n1@many.example)(mail=n2@many.example))")).toEqual([MANY[0]]);
    expect(await found(root, "(mail=*@many.example)")).toEqual([MANY[0]]);
  });

  it("takes a term with an unknown attribute as neither true nor false", async () => {
    expect(await found(root, "(|(mail=*@a.example)(noSuch=x*))")).toEqual([ANN[0]]);
    expect(await found(root, "(&(mail=*@a.example)(noSuch=x))")).toEqual([]);
    expect(await found(root, "(!(noSuch=x))")).toEqual([]);
  });
});

describe("a search base", () => {
  it("does not take in a domain whose name ends like its own", async () => {
    const base = `jvd=a.example,${HOSTING}`;
    expect(await found(root, "(objectClass=*)", base)).toEqual([base, ANN[0]]);
    expect(await found(root, "(mail=bob@aa.example)", base)).toEqual([]);
  });
});

describe.each([
  ["letter case", ANN[0].toUpperCase()],
  ["spaces", ANN[0].replaceAll(",", " , ").replaceAll("=", " = ")],
  ["escapes", ANN[0].replace("ann@", "\\61nn\\40")],
  ["aliases", ANN[0].replace("mail=", "rfc822Mailbox=").replaceAll("dc=", "domainComponent=")],
  ["OIDs", ANN[0].replace("mail=", "0.9.2342.19200300.100.1.3=").replace(",o=", ",2.5.4.10=")],
])("a DN spelt with other %s", (spelling, dn) => {
  it("names the same entry in a bind, a search, a write and the access rules", async () => {
    const ann = await open(server, { dn, password: "ann-pw" });
    expect((await ann.whoami()).authzId).toBe(`dn:${ANN[0]}`);
    expect(await found(ann, "(objectClass=*)", dn)).toEqual([ANN[0]]);
    expect((await ann.modify(dn, [["replace", "commonName", spelling]])).code).toBe(0);
    expect(await found(ann, `(2.5.4.3=${spelling})`)).toEqual([ANN[0]]);
    expect((await root.add(dn, ANN[1])).code).toBe(68);
    expect(await read(await open(server), dn, "2.5.4.35", "USERPASSWORD")).toEqual({});
  });
});

describe("a list of attributes", () => {
  const namesFor = async (...asked) => Object.keys(await read(root, BOB[0], ...asked));
  const ORDINARY = Object.keys(BOB[1]);

  it("gives the ordinary ones when it is empty or has *", async () => {
    expect(await namesFor()).toEqual(ORDINARY);
    expect(await namesFor("*")).toEqual(ORDINARY);
  });

  it("gives none for 1.1, unless others are named too", async () => {
    expect(await namesFor("1.1")).toEqual([]);
    expect(await namesFor("1.1", "mail")).toEqual(["mail"]);
  });

  it("gives only the operational ones for +", async () => {
    const names = await namesFor("+");
    expect(names).toEqual(expect.arrayContaining(["entryUUID", "createTimestamp", "modifyTimestamp"]));
    expect(names).not.toContain("mail");
  });

  it("may have unknown and empty names, in any letter case, by the hundred", async () => {
    const unknown = Array.from({ length: 100 }, (_, index) => `noSuch${index}`);
    expect(await namesFor("dn", "")).toEqual([]);
    expect(await namesFor(...unknown, "", "ACCOUNTACTIVE", "accountactive")).toEqual(["accountActive"]);
  });
});

describe("a control", () => {
  const search = (control) => root.search(BOB[0], { controls: [control] });

  it("is ignored if it is unknown, with or without a value", async () => {
    expect(await search({ oid: "1.2.3.4", value: "x" })).toMatchObject({
      code: 0,
      entries: [{ dn: BOB[0] }],
    });
    expect(await search({ oid: "1.2.3.4" })).toMatchObject({ code: 0, entries: [{ dn: BOB[0] }] });
  });

  it("stops the request if it is unknown and critical", async () => {
    const control = { oid: "1.2.3.4", critical: true };
    expect(await search(control)).toMatchObject({ code: 12, entries: [] });
    expect((await root.delete(BOB[0], { controls: [control] })).code).toBe(12);
    expect(await found(root, "(mail=bob@aa.example)")).toEqual([BOB[0]]);
  });
});

describe("the server's own entries", () => {
  it("tell anyone the suffix, the extensions and where the schema is", async () => {
    const dse = await read(await open(server), "", "+");
    expect(dse).toMatchObject({
      namingContexts: [SUFFIX],
      supportedLDAPVersion: ["3"],
      subschemaSubentry: ["cn=Subschema"],
    });
    expect(dse.supportedExtension).toEqual(expect.arrayContaining([OID.whoami, OID.passwordModify]));
    expect(dse.supportedExtension).not.toContain(OID.startTls);
  });

  it("describe the schema to anyone", async () => {
    const schema = await read(await open(server), "CN=subschema", "+");
    expect(schema.objectClasses).toContainEqual(
      expect.stringMatching(/NAME 'JammMailAccount'.* MUST \( mail /),
    );
    expect(schema.attributeTypes).toContainEqual(expect.stringContaining("NAME ( 'cn' 'commonName' )"));
    expect(schema.matchingRules).toContainEqual(expect.stringContaining("'caseIgnoreMatch'"));
    expect(schema.ldapSyntaxes).toContainEqual(expect.stringContaining("1.3.6.1.4.1.1466.115.121.1.15 "));
  });

  it.each(["", "cn=Subschema"])("cannot be changed, even by the root: %j", async (dn) => {
    expect((await root.modify(dn, [["add", "description", "x"]])).code).not.toBe(0);
    expect((await root.delete(dn)).code).not.toBe(0);
    expect(await read(root, dn, "description")).toEqual({});
  });
});
