import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { addAll, found, HOSTING, person, ROOT, read, SUFFIX } from "../support/entries.js";
import { startMailtree } from "../support/mailtree.js";
import { until } from "../support/process.js";
import { open, scratch, serve } from "../support/scratch.js";
import { connect } from "../support/wire.js";

let server;
let root;
beforeAll(async () => {
  server = await startMailtree({ args: ["--set", "log.level=debug"] });
  root = await connect(server.url);
  await root.bind(ROOT.dn, ROOT.password);
});
afterAll(() => server?.stop());

/** A new entry whose password is hashed with Argon2. */
async function user(name, password) {
  const [dn, attributes] = person(name);
  await addAll(root, [[dn, attributes]]);
  expect((await root.passwordModify({ dn, newPassword: password })).code).toBe(0);
  return { dn, password };
}

const logged = (text, from = server) => until(() => from.log().includes(text), `"${text}" in the log`, 5000);

describe("a failed bind", () => {
  it.each([
    ["a wrong password", 49, [ROOT.dn, "wrong"]],
    ["an unknown entry", 49, [`cn=nobody,${HOSTING}`, "secret"]],
    ["a DN and no password", 53, [ROOT.dn, ""]],
    ["a password and no DN", 49, ["", "secret"]],
    ["a bad DN", 34, ["Manager", "secret"]],
    ["LDAPv4", 2, [ROOT.dn, "secret", { version: 4 }]],
    ["SASL", 7, ["", "", { mechanism: "PLAIN" }]],
    [
      "an unknown critical control",
      12,
      [ROOT.dn, "secret", { controls: [{ oid: "1.2.3", critical: true }] }],
    ],
  ])("with %s gives %i, and leaves the connection open and anonymous", async (_, code, request) => {
    const client = await open(server, ROOT);
    expect((await client.bind(...request)).code).toBe(code);
    expect((await client.whoami()).authzId).toBe("");
    expect((await client.add(...person("intruder"))).code).toBe(8);
  });

  it("against an unknown scheme gives 49, and the log names the scheme", async () => {
    const entry = person("odd", { userPassword: "{ROT13}frperg" });
    await addAll(root, [entry]);
    const client = await open(server);
    expect(await client.bind(entry[0], "{ROT13}frperg")).toMatchObject({ code: 49, message: "" });
    await logged("bind refused");
    await until(() => /cn=odd.*(ROT13|scheme)/.test(server.log()), "the cause in the log", 5000);
  });

  it("for lack of the auth right gives 49, and the log says so", async () => {
    const conf = `database mdb\nsuffix o=x\nrootdn cn=root,o=x\nrootpw secret\naccess to * by users read\n`;
    const closed = await serve({ slapdConf: scratch({ "slapd.conf": conf })("slapd.conf") });
    const client = await open(closed, { dn: "cn=root,o=x", password: "secret" });
    await addAll(client, [["o=x", { objectClass: "organization", o: "x", userPassword: "right" }]]);
    expect(await client.bind("o=x", "right")).toMatchObject({ code: 49, message: "" });
    await logged('the access rules give no \\"auth\\" on userPassword', closed);
  });
});

describe("a password that has just worked", () => {
  it.each([
    ["changed", (dn) => root.passwordModify({ dn, newPassword: "second" })],
    ["replaced", (dn) => root.modify(dn, [["replace", "userPassword", "second"]])],
    ["removed", (dn) => root.modify(dn, [["delete", "userPassword"]])],
    ["deleted with its entry", (dn) => root.delete(dn)],
  ])("fails on the very next bind once it is %s", async (name, change) => {
    const { dn, password } = await user(name, "first");
    const client = await open(server, { dn, password });
    expect((await client.bind(dn, password)).code).toBe(0);
    expect((await change(dn)).code).toBe(0);
    expect((await client.bind(dn, password)).code).toBe(49);
  });
});

describe("bytes", () => {
  it("of all 256 values survive in an attribute", async () => {
    const bytes = Buffer.from(Array.from({ length: 256 }, (_, index) => index));
    const entry = person("photo", { jpegPhoto: bytes });
    await addAll(root, [entry]);
    const { entries } = await root.search(entry[0], { attributes: ["jpegPhoto"] });
    expect(entries[0].raw).toEqual([["jpegPhoto", [bytes]]]);
  });

  it("of a long password outside ASCII all count", async () => {
    const { dn, password } = await user("long", `${"pässwörd-密码-🔑".repeat(10)}é`);
    const client = await open(server, { dn, password });
    expect((await client.bind(dn, password.replace(/é$/, "è"))).code).toBe(49);
  });
});

describe("slow hashes", () => {
  it("do not hold up lookups while 50 clients bind", async () => {
    const { dn } = await user("busy", "right");
    expect((await read(root, dn, "userPassword")).userPassword[0]).toMatch(/^\{ARGON2ID\}/);
    const clients = await Promise.all(Array.from({ length: 50 }, () => open(server)));
    let finished = 0;
    const binds = clients.map((client, index) => client.bind(dn, `wrong-${index}`).finally(() => finished++));
    await Promise.race(binds);
    for (let lookup = 0; lookup < 5; lookup++) expect(await found(root, "(cn=busy)")).toEqual([dn]);
    expect(finished).toBeLessThan(clients.length);
    expect((await Promise.all(binds)).map(({ code }) => code)).toEqual(clients.map(() => 49));
  });
});

describe("the log", () => {
  it("holds no password, even at the debug level", async () => {
    const { dn, password } = await user("private", "hush-1");
    const client = await open(server, { dn, password });
    await client.passwordModify({ oldPassword: "hush-2", newPassword: "hush-3" });
    await client.passwordModify({ dn: "hush-4", newPassword: "hush-5" });
    await client.compare(`cn=nobody,${SUFFIX}`, "userPassword", "hush-6");
    await client.search(`cn=nobody,${SUFFIX}`, { filter: "(userPassword=hush-7)" });
    await client.modify(dn, [["delete", "userPassword", "hush-8"]]);
    await client.modify(dn, [["add", "userPassword", ["hush-9", "hush-9"]]]);
    await client.add(...person("other", { userPassword: "hush-10" }));
    await client.bind(dn, "hush-11");
    await client.bind("hush-12", "hush-13");
    await client.bind(`cn=last,${SUFFIX}`, "hush-14");
    await logged("cn=last");
    expect(server.log()).not.toMatch(/hush-|secret|\$argon2/);
  });
});
