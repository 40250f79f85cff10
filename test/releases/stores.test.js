import { rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { TOTP } from "otpauth";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { ldapTool } from "../peers/ldap-utils.js";
import { INITDB, startPostgres } from "../peers/postgres.js";
import { account, read, SUFFIX } from "../support/entries.js";
import { run } from "../support/process.js";
import { open } from "../support/scratch.js";
import { PATIENT, report } from "../usage/site.js";
import { apiOf, hiddenValue, visitorOf } from "../web/site.js";
import { releasedSite, releasedSites } from "./released-site.js";

const SHUT_OUT = [
  "deleted@one.example",
  "former@one.example",
  "paused@all.example",
  "idle@courier.example",
  "otto@off.example",
  "greta@gone.example",
];

/** What the release got wrong. It overlooked an alias that names an account with a tag. */
const CORRECTED = {
  "user info ann@uno.example": (info) => ({ ...info, aliases: [...info.aliases, "shop@one.example"].sort() }),
};

/** LDIF as { dn: { attribute: values } }, with a byte to each character. */
function entriesIn(ldif) {
  const records = ldif.replaceAll("\n ", "").trim().split("\n\n");
  return Object.fromEntries(
    records.map((record) => {
      const entry = {};
      for (const [, name, isBase64, value] of record.matchAll(/^([^:\n]+):(:?) ?(.*)$/gm))
        entry[name] = [...(entry[name] ?? []), isBase64 ? atob(value) : value];
      return [entry.dn[0], entry];
    }),
  );
}

/** The same entries, each with the values that it had. It may have gained attributes. */
function expectEntries(ldif, recorded) {
  const [found, expected] = [ldif, recorded].map(entriesIn);
  expect(Object.keys(found).sort()).toEqual(Object.keys(expected).sort());
  expect(found).toMatchObject(expected);
}

/** The notes of a trace are prose, which may be reworded. */
function withoutNotes({ note: _, next, ...step }) {
  return { ...step, next: next.map(withoutNotes) };
}

/** `prepare` puts a copy of the site in a store, and gives the options that name that store. */
function opensWhole(which, prepare) {
  let site;
  let store;
  let server;

  async function output(command) {
    const { code, stdout, stderr } = await site.mailtree([...command.split(" "), ...store]);
    expect(code, `${command}: ${stderr}`).toBe(0);
    return stdout;
  }
  const json = async (command) => JSON.parse(await output(`${command} --json`));
  const bind = async ({ dn, password }) => (await (await open(server)).bind(dn, password)).code;

  beforeAll(async () => {
    site = releasedSite({ ...which, isStoreUntouched: true });
    store = await prepare(site);
    server = await site.serve([...store, "--http", "127.0.0.1:0"]);
  });
  afterAll(async () => {
    await server?.stop();
    site?.remove();
  });

  // The first two come before any login, which stores a hash anew and adds to the audit trail.
  it("exports and serves every entry and attribute", async () => {
    expectEntries(await output("export"), site.read("export.ldif"));
    const search = ["-LLL", "-b", SUFFIX, "(objectClass=*)", "*", "+"];
    const { stdout } = await ldapTool("ldapsearch", server.url, search, { as: site.secrets.root });
    expectEntries(stdout, site.read("export.ldif"));
  });

  it("gives the answers that the release gave, with its whole audit trail", {
    timeout: 180_000,
  }, async () => {
    for (const [command, answer] of Object.entries(JSON.parse(site.read("answers.json")))) {
      const expected = command.startsWith("trace ") ? withoutNotes(answer) : answer;
      expect.soft(await json(command), command).toMatchObject(CORRECTED[command]?.(answer) ?? expected);
    }
  });

  it("takes the passwords and app passwords of those who could log in, and no others", async () => {
    const { root, accounts, appPasswords } = site.secrets;
    for (const [address, login] of Object.entries(accounts))
      expect(await bind(login), address).toBe(SHUT_OUT.includes(address) ? 49 : 0);
    for (const { address, label, password } of appPasswords)
      expect(await bind({ ...accounts[address], password }), label).toBe(0);
    expect(await bind(root)).toBe(0);
    for (const { dn } of [root, accounts["ann@one.example"]])
      expect(await bind({ dn, password: "not the password" }), dn).toBe(49);
    expect(await apiOf(server.greeting.web, site.secrets.alias).ok("GET /me")).toMatchObject({
      kind: "alias",
    });
  });

  if (which.access === "closed") {
    it("takes the passwords of the service accounts, and no anonymous lookup", async () => {
      for (const file of ["postfix/accounts.cf", "dovecot/dovecot-ldap.conf.ext"]) {
        const [, dn, password] = /dn = (.*)\n\w+ = (.*)/.exec(site.read(file));
        expect(await bind({ dn, password }), dn).toBe(0);
      }
      const { dn } = site.secrets.accounts["ann@one.example"];
      expect(await (await open(server)).search(dn)).toMatchObject({ code: 50, entries: [] });
    });
  }

  it.each([
    ["ann@one.example", [200, 403, 403]],
    ["boss@one.example", [200, 200, 403]],
    ["root", [200, 200, 200]],
  ])("gives the API token of %s the rights that it had", async (login, statuses) => {
    const api = apiOf(server.greeting.web, { token: site.secrets.tokens[login] });
    expect(await api.ok("GET /me")).toMatchObject({ login });
    const accounts = ["ann@one.example", "bob@one.example", "dora@all.example"];
    const replies = await Promise.all(accounts.map((address) => api(`GET /accounts/${address}`)));
    expect(replies.map(({ status }) => status)).toEqual(statuses);
  });

  it.each(["bob@one.example", "root"])("asks %s for a one-time code or a recovery code", async (login) => {
    const { root, accounts, codes } = site.secrets;
    async function logsInWith(code) {
      const visitor = visitorOf(server.greeting.web);
      const { text } = await visitor.logIn(login, (accounts[login] ?? root).password);
      await visitor.post("/login", { pending: hiddenValue(text, "pending"), code });
      return visitor.isIn();
    }
    const { key, recoveryCodes } = codes[login];
    expect(await logsInWith("wrong")).toBe(false);
    expect(await logsInWith(new TOTP({ secret: key }).generate())).toBe(true);
    expect(await logsInWith(recoveryCodes[0])).toBe(true);
  });

  it("records usage and logins, and knows nothing of the time before", async () => {
    const api = apiOf(server.greeting.web, { token: site.secrets.tokens.root });
    await api.ok("POST /usage", { file: report({ "ann@one.example": [2] }) });
    expect(await bind(site.secrets.accounts["ann@one.example"])).toBe(0);
    await expect
      .poll(() => api.ok("GET /accounts/ann@one.example"), PATIENT)
      .toMatchObject({ usedBytes: 2048, lastLogin: expect.any(String) });
    expect((await api.ok("GET /addresses?idle=1d")).total).toBe(0);
  });

  it("takes writes, which the server and the commands both see", async () => {
    const client = await open(server, site.secrets.root);
    expect(await client.add(...account("new@one.example"))).toMatchObject({ code: 0 });
    const { dn } = await json("alias add team@one.example new@one.example");
    await expect
      .poll(async () => (await read(client, dn, "maildrop")).maildrop, { timeout: 20_000 })
      .toEqual(["ann@one.example", "bob@one.example", "new@one.example"]);

    const earlier = JSON.parse(site.read("answers.json"))["audit --limit 0"];
    const trail = await json("audit --limit 0");
    expect(trail.slice(0, earlier.length)).toMatchObject(earlier);
    expect(trail.at(-1)).toMatchObject({ action: "modify", dn });
  });
}

async function restore(site, store) {
  rmSync(site.data, { recursive: true });
  const { code, stderr } = await site.mailtree(["restore", site.recorded("site.backup"), ...store]);
  expect(code, stderr).toBe(0);
  return store;
}

describeWith("ldap-utils", "on SQLite", () => {
  describe.each(releasedSites())("the $access site of $release", (which) => {
    describe("from its file", () => opensWhole(which, () => []));
    describe("from its backup", () => opensWhole(which, (site) => restore(site, [])));
  });
});

describeWith(["ldap-utils", "postgres"], "on PostgreSQL", () => {
  let cluster;

  beforeAll(async () => {
    cluster = await startPostgres();
  });
  afterAll(() => cluster?.remove());

  async function loadDump(site) {
    rmSync(site.data, { recursive: true });
    const { url } = await cluster.createDatabase();
    const args = ["--no-psqlrc", "--single-transaction", "--set=ON_ERROR_STOP=1", "--file=-", url];
    const { code, stderr } = await run(join(dirname(INITDB), "psql"), args, {
      input: site.read("postgres.sql"),
    });
    expect(code, stderr).toBe(0);
    return ["--database", url];
  }

  describe.each(releasedSites())("the $access site of $release", (which) => {
    describe("from its dump", () => opensWhole(which, loadDump));
    describe("from its backup", () =>
      opensWhole(which, async (site) => restore(site, ["--database", (await cluster.createDatabase()).url])));
  });
});
