/** Binds against other systems' hashes, and what the rehash makes of them. */
import { createHash } from "node:crypto";
import { expect, it, vi } from "vitest";
import { describeWith } from "../peers/installed.js";
import { ldapTool } from "../peers/ldap-utils.js";
import { dnOf, loggedIn, tenantSite } from "../web/site.js";

const ANN = "ann@own.test";
const digestMd5 = (text) => `{DIGEST-MD5}${createHash("md5").update(text).digest("hex")}`;

async function siteWith(settings) {
  const site = await tenantSite({ settings: { "throttle.ldap": "no", ...settings } });
  const stored = async () => (await site.values(dnOf(ANN), "userPassword")).join();
  const replace = async (name, ...values) =>
    expect((await site.ldap.modify(dnOf(ANN), [["replace", name, values]])).code).toBe(0);
  return {
    ...site,
    stored,
    replace,
    rehashed: (form) => vi.waitFor(async () => expect(await stored()).toMatch(form), { timeout: 10_000 }),
  };
}

it("a login replaces an old hash with one in the site's scheme", async () => {
  const site = await siteWith();
  for (const [hash, password] of [
    [digestMd5("ann:own.test:secret"), "secret"],
    ["{NTLM}8846f7eaee8fb117ad06bdd830b7586c", "password"],
    ["{PLAIN-MD4}67d3dafef63ff00603aeef3769cfbf0d", "secret"],
    ["{LANMAN}0182bd0bd4444bf836077a718ccdf409", "12345678"],
    ["{OTP}sha1 1024 d0f72b1d5a030904 4023eb85d65b39cb", "secret"],
    ["{CRYPT}$y$j9T$igLygaG.QeCapHy89d0i$vwqafn7SVkWHNF812/QyMZPDslnSKe7Rr3aR9uwaOB4", "secret"],
  ]) {
    await site.replace("userPassword", hash);
    expect(await site.binds(ANN, "wrong"), hash).toBe(false);
    expect(await site.binds(ANN, password), hash).toBe(true);
    await site.rehashed(/^\{SSHA\}/);
    expect(await site.binds(ANN, password), hash).toBe(true);
  }
});

it("a LANMAN login in the wrong letter case does not lock the real password out", async () => {
  const site = await siteWith({ "passwords.scheme": "ARGON2ID" });
  await site.replace("userPassword", "{LANMAN}750697b6e82f3924808586fb4143083a");
  expect(await site.binds(ANN, "fOURTEEN BYTES, mistyped")).toBe(true);
  await site.rehashed(/^\{FOLDED\}\{ARGON2ID\}/);
  expect(await site.binds(ANN, "Fourteen bytes and more")).toBe(true);
  expect(await site.binds(ANN, "Fifteen bytes and more")).toBe(false);
});

it("a value in the site's scheme is left alone, though that scheme is a hex one", async () => {
  const site = await siteWith({ "passwords.scheme": "SSHA256.hex" });
  const before = await site.stored();
  expect(before).toMatch(/^\{SSHA256\.HEX\}[\da-f]{80}$/);
  // The web login waits for its rehash.
  await loggedIn(site.web, ANN);
  expect(await site.stored()).toBe(before);
});

it("DIGEST-MD5 may have been made for any of the account's names, and for no other", async () => {
  const site = await siteWith({ "passwords.rehash": "no" });
  await site.root.ok("POST /domains/own.test/alias-domains", { name: "also.test" });
  await site.replace("mail", ANN, "Smith@own.test");
  for (const [name, binds] of [
    ["ann:own.test", true],
    ["smith:own.test", true],
    ["ann:also.test", true],
    ["ann:", true],
    ["bob:own.test", false],
    ["ann:other.test", false],
  ]) {
    await site.replace("userPassword", digestMd5(`${name}:secret`));
    expect(await site.binds(ANN, "secret"), name).toBe(binds);
  }
});

it("DIGEST-MD5 is not tried with a name or a password that would hold the server up", async () => {
  const site = await siteWith({ "passwords.rehash": "no" });
  await site.replace("objectClass", "JammMailAccount", "extensibleObject");
  for (const [uid, password, binds] of [
    ["u".repeat(320), "p".repeat(511), true],
    ["u".repeat(321), "secret", false],
    ["u", "p".repeat(512), false],
  ]) {
    await site.replace("uid", uid);
    await site.replace("userPassword", digestMd5(`${uid}::${password}`));
    expect(await site.binds(ANN, password)).toBe(binds);
  }
});

describeWith("ldap-utils", "Password Modify", () => {
  it("checks the old password against DIGEST-MD5", async () => {
    const site = await siteWith({ "passwords.rehash": "no" });
    await site.replace("userPassword", digestMd5("ann:own.test:secret"));
    const as = { dn: dnOf(ANN), password: "secret" };
    expect(await ldapTool("ldappasswd", site.url, ["-a", "secret", "-s", "a new one"], { as })).toMatchObject(
      { code: 0 },
    );
    expect(await site.binds(ANN, "a new one")).toBe(true);
  });
});
