/** The schemes that vmm and older Dovecots write, and yescrypt. */
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { provesWholePassword } from "../../dist/passwords/schemes/all.js";
import { md4 } from "../../dist/passwords/schemes/md4.js";
import { fromText } from "../../dist/text/bytes.js";
import { describeWith } from "../peers/installed.js";
import { run } from "../support/process.js";
import { expectToHold, MATCH, sharedPasswords, WRONG } from "./fixture.js";

const passwords = sharedPasswords();

/** What vmm's pwhash() gave for ann@example.org, in each scheme and encoding that it can write with Dovecot 2.3.19. */
const FROM_VMM = readFileSync(new URL("../fixtures/passwords/vmm-0.7.0.txt", import.meta.url), "utf8")
  .trim()
  .split("\n")
  .map(fromText);
const LANMAN = "{LANMAN}e52cac67419a9a224a3b108f3fa6cb6d";

it("verifies every hash that vmm writes", async () => {
  const logins = () => ["bob@example.org", "ann@example.org"];
  for (const stored of FROM_VMM) {
    expect(await passwords.verify(stored, fromText("Pässword 1"), "", logins), stored).toEqual(MATCH);
    expect(await passwords.verify(stored, fromText("Bässword 1"), "", logins), stored).toEqual(WRONG);
  }
  expect(FROM_VMM).toHaveLength(78);
});

it.each([
  // From Passlib.
  [LANMAN, "Password"],
  ["{LANMAN.HEX}0182BD0BD4444BF836077A718CCDF409", "12345678"],
  ["{LANMAN}750697b6e82f3924808586fb4143083a", "Fourteen bytes and more"],
  ["{LANMAN.B64}5SysZ0GamiJKOxCPP6bLbQ==", "Password"],
  // md5sum of the password in UTF-16BE.
  ["{RPA}2e1e3faa2ed9dabed2d2d02d94746cf3", "secret"],
  // RFC 2289, appendix C.
  ["{SKEY}md4 0 TeSt D1854218EBBB0B51", "This is a test."],
  ["{SKEY}md4 99 alpha1 d150c82cce6f62d1", "AbCdEfGhIjK"],
  ["{OTP}md5 99 test 50fe1962c4965880", "This is a test."],
  ["{OTP}sha1 99 test 87fec7768b73ccf9", "This is a test."],
])("%s holds the password %j", (stored, password) => expectToHold(passwords, stored, password));

describe("LANMAN", () => {
  it("reads neither the letter case nor a fifteenth byte", () => {
    expect(passwords.verify(LANMAN, "pASSWORD")).toEqual(MATCH);
    expect(passwords.verify("{LANMAN}750697b6e82f3924808586fb4143083a", "fourteen bytes!")).toEqual(MATCH);
    // A rehash of the second would shut the owner out.
    for (const padded of ["Password\0", `${"Password".padEnd(14, "\0")}x`])
      expect(passwords.verify(LANMAN, padded)).toMatchObject({ matches: false });
  });

  it("proves the whole of a password only if that is short and has no letter", () => {
    const proves = (password) => provesWholePassword(LANMAN, password);
    expect(["12345678", "1234567A", "12345678901234"].map(proves)).toEqual([true, false, false]);
  });
});

it("tells the method of an encoded crypt value, to know whether it proves the whole password", () => {
  const proves = (label) =>
    provesWholePassword(
      FROM_VMM.find((stored) => stored.startsWith(label)),
      "a long password",
    );
  expect(["{SHA512-CRYPT.B64}", "{BLF-CRYPT.HEX}", "{CRYPT.B64}"].map(proves)).toEqual([true, true, false]);
});

it("matches DIGEST-MD5 under no other name, and not without one", () => {
  const stored = `{DIGEST-MD5}${createHash("md5").update("ann:example.org:secret").digest("hex")}`;
  expect(passwords.verify(stored, "secret", "", () => ["ann@example.net", "ann"])).toEqual(WRONG);
  expect(passwords.verify(stored, "secret")).toEqual(WRONG);
});

describeWith(["dovecot"], "doveadm pw", () => {
  const doveadm = async (...args) => (await run("doveadm", ["-O", "pw", ...args])).stdout.trim();

  it.each(["ann@example.org", "ann", "ann@example.org@realm"])(
    "agrees on DIGEST-MD5 for %s",
    async (user) => {
      const stored = await doveadm("-s", "DIGEST-MD5", "-u", user, "-p", "secret");
      expect(passwords.verify(stored, "secret", "", () => [user])).toEqual(MATCH);
    },
  );

  it.each([55, 56, 64, 200])("agrees on MD4 for %i bytes", async (length) => {
    const password = "k".repeat(length);
    expect(`{PLAIN-MD4}${md4(Buffer.from(password)).toString("hex")}`).toBe(
      await doveadm("-s", "PLAIN-MD4", "-p", password),
    );
  });
});
