/** The login throttle, over LDAP and on the command line. */
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { account as jammAccount, load } from "../../fixtures/jamm/site.js";
import { account, addAll, domain, person, ROOT, read, SUFFIX } from "../../support/entries.js";
import { fixture, mailtree } from "../../support/mailtree.js";
import { until } from "../../support/process.js";
import { expectRefusal, open, scratch, serve } from "../../support/scratch.js";

const PASSWORD = "the right one";
const [ANN] = account("ann@a.test");
const [BOB] = account("bob@a.test");
const LONG = { "throttle.first_lock": "10m" };

function clientsOf(server) {
  const bind = async (dn, password) => (await (await open(server)).bind(dn, password)).code;
  const command = async (...args) => {
    const { stdout, stderr, code } = await mailtree([...args, "--data", server.data, "--json"]);
    expect(code, stderr).toBe(0);
    return JSON.parse(stdout);
  };
  return {
    ...server,
    bind,
    command,
    async guess(dn, count = 5, from = 0) {
      for (let number = from; number < from + count; number++)
        expect(await bind(dn, `wrong ${number}`)).toBe(49);
    },
    listed: (count) =>
      until(async () => {
        const locks = await command("lock", "list");
        return locks.length === count && locks;
      }, `${count} locks to be listed`),
  };
}

async function site(settings, options) {
  const server = await serve({ settings: { ...LONG, ...settings }, ...options });
  const root = await open(server, ROOT);
  await addAll(root, [domain("a.test")]);
  await addAll(
    root,
    ["ann@a.test", "bob@a.test"].map((mail) => account(mail, { userPassword: PASSWORD })),
  );
  return { ...clientsOf(server), root };
}

describe("a lock", () => {
  it("comes with the fifth wrong password, and holds back a cached one, but no app password", async () => {
    const { bind, guess, command, log, root } = await site();
    const { password } = await command("user", "app-password", "add", "ann@a.test");
    await until(
      async () => (await read(root, ANN, "mailtreeAppPassword")).mailtreeAppPassword,
      "the app password",
    );
    await guess(ANN, 4);
    expect(await bind(ANN, PASSWORD)).toBe(0);
    await guess(ANN.toUpperCase(), 1, 4);
    expect([await bind(ANN, PASSWORD), await bind(ANN, password), await bind(BOB, PASSWORD)]).toEqual([
      49, 0, 0,
    ]);
    expect(log()).toMatch(/bind refused: locked for \d+ s/);
    expect(log()).not.toMatch(/wrong \d/);
  });

  it("does not come of one wrong password, however often it is sent", async () => {
    const { bind } = await site();
    for (let round = 0; round < 6; round++)
      expect(await Promise.all([1, 2, 3].map(() => bind(ANN, "last year's")))).toEqual([49, 49, 49]);
    expect(await Promise.all(Array.from({ length: 12 }, () => bind(ANN, PASSWORD)))).toEqual(
      Array(12).fill(0),
    );
  });

  it("ends by itself", async () => {
    const { bind, guess, log } = await site({ "throttle.first_lock": "1s", "throttle.tries": 2 });
    await guess(ANN, 2);
    await until(async () => (await bind(ANN, PASSWORD)) === 0, "the lock to end");
    expect(log()).toContain("locked a login");
  });

  it.each([ANN, account("nobody@a.test")[0]])("leaves guesses at once at %s five tries", async (dn) => {
    const { bind, log } = await site();
    const codes = await Promise.all(Array.from({ length: 30 }, (_, number) => bind(dn, `wrong ${number}`)));
    expect(codes).toEqual(Array(30).fill(49));
    await until(() => log().match(/bind refused/g)?.length === 30, "the log");
    expect(log().match(/bind refused: locked/g)).toHaveLength(25);
  });

  it("counts, and holds back, the old password of Password Modify", async () => {
    const server = await site();
    const ann = await open(server, { dn: ANN, password: PASSWORD });
    const change = async (oldPassword) =>
      (await ann.passwordModify({ oldPassword, newPassword: "a new one" })).code;
    for (const oldPassword of [..."abcde", PASSWORD]) expect(await change(oldPassword)).toBe(53);
    expect(await server.bind(ANN, PASSWORD)).toBe(49);
  });

  it("goes with a change of the password", async () => {
    const { bind, guess, root, listed, command } = await site();
    await guess(ANN);
    await listed(1);
    await root.passwordModify({ dn: ANN, newPassword: "a new one" });
    expect(await bind(ANN, "a new one")).toBe(0);
    expect(await command("lock", "list")).toEqual([]);
  });

  it("spares service accounts", async () => {
    const { bind, guess, root } = await site();
    const service = person("dovecot", { userPassword: PASSWORD }, SUFFIX);
    await addAll(root, [service]);
    await guess(service[0], 6);
    expect(await bind(service[0], PASSWORD)).toBe(0);
  });

  it("reaches other nodes and the command line, which lifts it on all, and changes no entry", async () => {
    const first = await site();
    const entry = async () => (await first.root.search(ANN, { attributes: ["*", "+"] })).entries;
    const before = await entry();
    const second = clientsOf(await serve({ data: first.data, settings: LONG }));
    await first.guess(ANN);
    expect(await first.listed(1)).toEqual([
      { login: "ann@a.test", dn: ANN, by: "password", lockedUntil: expect.stringMatching(/Z$/) },
    ]);
    const later = clientsOf(await serve({ data: first.data, settings: LONG }));
    const everywhere = (code) =>
      until(
        async () =>
          (await Promise.all([first, second, later].map(({ bind }) => bind(ANN, PASSWORD)))).every(
            (one) => one === code,
          ),
        `every node to answer ${code}`,
      );
    await everywhere(49);
    expect(await first.command("lock", "lift", ANN)).toEqual({ login: "ann@a.test", dn: ANN });
    await everywhere(0);
    expect(await first.command("lock", "list")).toEqual([]);
    await second.guess(ANN);
    await everywhere(49);
    expect(await entry()).toEqual(before);
    expectRefusal(
      await mailtree(["lock", "lift", "cy@a.test", "--data", first.data]),
      /no login "cy@a.test"/,
    );
  });

  it("is listed for at most 500 logins, and holds for the rest too", async () => {
    const server = await site({ "throttle.tries": 1, "passwords.scheme": "SSHA" });
    const many = Array.from({ length: 501 }, (_, number) => person(`p${number}`, { userPassword: PASSWORD }));
    await addAll(server.root, many);
    const client = await open(server);
    for (const [dn] of [...many, person("nobody")]) await client.bind(dn, "wrong");
    await server.listed(500);
    for (const [dn] of many) expect((await client.bind(dn, PASSWORD)).code).toBe(49);
  });

  it("on the root is lifted by a command that needs no password", async () => {
    const { bind, guess, listed, command } = await site();
    await guess(ROOT.dn);
    expect(await bind(ROOT.dn, ROOT.password)).toBe(49);
    expect(await listed(1)).toMatchObject([{ login: "root", by: "local" }]);
    await command("lock", "lift", "root");
    await until(async () => (await bind(ROOT.dn, ROOT.password)) === 0, "the lift to count");
  });
});

describe("a drop-in", () => {
  const { dn, password } = jammAccount("user2@domain1.example");
  async function dropIn(settings, edit = (text) => text) {
    const path = scratch({ "slapd.conf": edit(readFileSync(fixture("jamm/slapd.conf"), "utf8")) });
    const server = await serve({ slapdConf: path("slapd.conf"), settings: { ...LONG, ...settings } });
    await load(server, readFileSync(fixture("jamm/site.ldif"), "utf8"));
    return clientsOf(server);
  }

  it.each([
    [{}, 0],
    [{ "throttle.ldap": "on" }, 49],
  ])("with %o answers the right password after five wrong ones with %i", async (settings, code) => {
    const { bind, guess } = await dropIn(settings);
    await guess(dn);
    expect(await bind(dn, password)).toBe(code);
  });

  it("locks the suffix's own entry, which is no service account", async () => {
    const conf = "database mdb\nsuffix o=x\nrootdn cn=root,o=x\nrootpw secret\n";
    const slapdConf = scratch({ "slapd.conf": conf })("slapd.conf");
    const server = await serve({ slapdConf, settings: { ...LONG, "throttle.ldap": "on" } });
    const root = await open(server, { dn: "cn=root,o=x", password: "secret" });
    await root.add("o=x", { objectClass: "organization", userPassword: password });
    const { bind, guess } = await clientsOf(server);
    expect(await bind("o=x", password)).toBe(0);
    await guess("o=x");
    expect(await bind("o=x", password)).toBe(49);
  });

  it("counts a compare by someone who may not read the password", async () => {
    const server = await dropIn({ "throttle.ldap": "on" }, (text) =>
      text.replace("anonymous auth", "anonymous compare"),
    );
    const [stranger, root] = [await open(server), await open(server, ROOT)];
    const codes = async (client) => {
      const results = [];
      for (const value of "abcdef") results.push((await client.compare(dn, "userPassword", value)).code);
      return results;
    };
    expect(await codes(root)).toEqual([5, 5, 5, 5, 5, 5]);
    expect(await codes(stranger)).toEqual([5, 5, 5, 5, 5, 49]);
    expect(await server.bind(dn, password)).toBe(49);
  });
});
