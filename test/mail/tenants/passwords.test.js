import { createHash, createHmac, pbkdf2Sync } from "node:crypto";
import bcrypt from "bcrypt";
import { beforeEach, describe, expect, it } from "vitest";
import { CRAM_MD5 } from "../../../dist/passwords/schemes/cram-md5.js";
import { addAll, person, read, SUFFIX } from "../../support/entries.js";
import { until } from "../../support/process.js";
import { code, GUIDE_RULES, PASSWORD, replace, sharedSite, ssha, tenant } from "./sites.js";

const argon2 = (mib, passes, salt = "A") =>
  `{ARGON2ID}$argon2id$v=19$m=${mib * 1024},t=${passes},p=1$${salt}${"A".repeat(21)}$${"A".repeat(43)}`;
const blowfish = (cost) => `{CRYPT}$2y$${cost}$${".".repeat(53)}`;
const shaCrypt = (rounds) => `{CRYPT}$6$rounds=${rounds}$salt$${".".repeat(86)}`;
const pbkdf2 = (iterations) => `{PBKDF2-SHA256}${iterations}$c2FsdA$${"A".repeat(43)}`;
const many = (count) => Array.from({ length: count }, (_, index) => ssha(`password ${index}`));

/** The defaults of doveadm, Roundcube, PHP and slappasswd. */
const ORDINARY = [argon2(64, 3), argon2(64, 4), blowfish(12), shaCrypt(50000), pbkdf2(10000), ssha("x")];
const COSTLY = [argon2(256, 16), argon2(1024, 1), blowfish(15), shaCrypt(1000000), pbkdf2(2000000)];

async function stored(site, [dn]) {
  return (await read(site.root, dn, "userPassword")).userPassword;
}

describe("a password that is written on a fresh site", () => {
  const site = sharedSite({ settings: { "passwords.rehash": "no" } });
  let home;
  let boss;
  beforeEach(async () => {
    home = await tenant(site);
    boss = await site.login(home.boss);
  });

  it("is hashed if it has no scheme, under any name of the attribute", async () => {
    const hired = home.account("new", { userPassword: "the first" });
    await addAll(boss, [hired]);
    expect(await replace(boss, home.user, "2.5.4.35", "the second")).toBe(0);
    for (const [entry, password] of [
      [hired, "the first"],
      [home.user, "the second"],
    ]) {
      expect(await stored(site, entry)).toEqual([expect.stringMatching(/^\{ARGON2ID\}/)]);
      await site.login(entry, password);
    }
    expect(await replace(boss, home.user, "userPassword", "{PLAIN}for CRAM-MD5")).toBe(0);
    expect(await stored(site, home.user)).toEqual(["{PLAIN}for CRAM-MD5"]);
  });

  it("needs eight characters, unless the root writes it", async () => {
    for (const value of ["seven77", "ééééééé", "{plain}short", "{PLAIN.b64}c2hvcnQ=", ""])
      expect(await replace(boss, home.user, "userPassword", value), value).toBe(19);
    expect(await replace(boss, home.user, "clearPassword", "short")).toBe(19);
    expect(await code(boss.add(...home.account("new", { userPassword: "short" })))).toBe(19);
    expect(await code(boss.passwordModify({ newPassword: "short" }))).toBe(19);
    expect(await replace(boss, home.user, "userPassword", "eight8x8")).toBe(0);
    expect(await replace(site.root, home.user, "userPassword", "short")).toBe(0);
    expect(await code(site.root.passwordModify({ dn: home.user[0], newPassword: "short" }))).toBe(0);
  });

  it("cannot lock its owner out by looking like a hash", async () => {
    expect(await replace(boss, home.boss, "userPassword", "{abc}defghijk")).toBe(19);
    expect(await replace(boss, home.user, "userPassword", "{CRYPT}!")).toBe(0);
  });

  it("cannot come in through the DN", async () => {
    expect(await code(boss.rename(home.user[0], "userPassword=x", { deleteOldRdn: false }))).toBe(64);
    expect(await code(boss.add(`cn=a+userPassword=x,${home.dn}`, home.account("new")[1]))).toBe(64);
  });
});

describe.each([
  ["a fresh site", { settings: { "passwords.rehash": "no" } }, 19],
  ["a drop-in with tenant rules", { rules: GUIDE_RULES, settings: { "access.tenant_rules": "yes" } }, 19],
  ["a drop-in with a minimum length", { rules: GUIDE_RULES, settings: { "passwords.min_length": "1" } }, 19],
  ["a plain drop-in", { rules: GUIDE_RULES }, 0],
])("on %s", (_, options, expected) => {
  const site = sharedSite(options);

  it(`a user who stores costly hashes, or many, gets ${expected}`, async () => {
    const home = await tenant(site);
    const user = await site.login(home.user);
    const three = ["A", "B", "C"].map((salt) => argon2(64, 4, salt));
    for (const values of [...COSTLY, three, many(9), `{SSHA}${"A".repeat(8000)}`])
      expect(await replace(user, home.user, "userPassword", values), String(values)).toBe(expected);
    for (const values of [...ORDINARY, many(8)])
      expect(await replace(user, home.user, "userPassword", values)).toBe(0);
    expect(await code(user.modify(home.user[0], [["add", "userPassword", ssha("one more")]]))).toBe(expected);
    expect(await replace(site.root, home.user, "userPassword", [...COSTLY, ...many(9)])).toBe(0);
    expect(await replace(user, home.user, "cn", "Me")).toBe(0);
  });
});

describe("a plain drop-in", () => {
  const site = sharedSite({ rules: GUIDE_RULES });

  it("neither hashes, nor rehashes, nor asks for a length", async () => {
    const home = await tenant(site);
    const md5 = `{MD5}${createHash("md5").update(PASSWORD).digest("base64")}`;
    expect(await replace(site.root, home.boss, "userPassword", md5)).toBe(0);
    expect(await replace(await site.login(home.boss), home.user, "userPassword", "x")).toBe(0);
    expect([await stored(site, home.user), await stored(site, home.boss)]).toEqual([["x"], [md5]]);
  });
});

describe("rehash at login", () => {
  const site = sharedSite();
  let home;
  beforeEach(async () => {
    home = await tenant(site);
  });
  const rehashed = (entry) =>
    until(
      async () => (await stored(site, entry)).some((value) => value.startsWith("{ARGON2ID}")),
      "the rehash",
    );

  it("replaces only the value that matched, and the password still works", async () => {
    expect(await replace(site.root, home.user, "userPassword", [ssha("other"), ssha(PASSWORD)])).toBe(0);
    await site.login(home.user);
    await rehashed(home.user);
    expect(await stored(site, home.user)).toEqual([ssha("other"), expect.stringMatching(/^\{ARGON2ID\}/)]);
    await site.login(home.user);
  });

  it("leaves alone what other logins need, service accounts, and hashes of part of a password", async () => {
    const clientKey = createHmac("sha256", pbkdf2Sync(PASSWORD, "salt", 4096, 32, "sha256")).update(
      "Client Key",
    );
    const scram = `{SCRAM-SHA-256}4096,c2FsdA==,${createHash("sha256").update(clientKey.digest()).digest("base64")},AAAA`;
    const long = "x".repeat(72);
    const cases = [
      [`{PLAIN}${PASSWORD}`, PASSWORD],
      [`{CRAM-MD5}${CRAM_MD5.read("0".repeat(32)).compute(PASSWORD).toString("hex")}`, PASSWORD],
      [scram, PASSWORD],
      ["{CRYPT}abJnggxhB/yWI", "password with a typo"],
      [`{CRYPT}${bcrypt.hashSync(`${long}right`, 4)}`, `${long}wrong`],
    ];
    const entries = cases.map(([userPassword], index) => home.account(`kept${index}`, { userPassword }));
    entries.push(person("dovecot", { userPassword: ssha(PASSWORD) }, SUFFIX));
    await addAll(site.root, entries);
    for (const [index, entry] of entries.entries()) await site.login(entry, cases[index]?.[1]);
    // Hashes are made in turn, so a rehash of theirs would be done before this one.
    await site.login(home.user);
    await rehashed(home.user);
    for (const entry of entries) expect(await stored(site, entry)).toEqual([entry[1].userPassword]);
  });

  it("does not undo a change that comes right after the login", async () => {
    const user = await site.login(home.user);
    expect(await replace(user, home.user, "userPassword", ssha("the new one"))).toBe(0);
    await site.login(home.boss);
    await rehashed(home.boss);
    expect(await stored(site, home.user)).toEqual([ssha("the new one")]);
  });

  it("does not get in the way of a Password Modify that names the old password", async () => {
    const user = await site.login(home.user);
    expect(await code(user.passwordModify({ oldPassword: PASSWORD, newPassword: "the new one" }))).toBe(0);
    expect(await code(user.bind(home.user[0], PASSWORD))).toBe(49);
    expect(await code(user.bind(home.user[0], "the new one"))).toBe(0);
  });
});
