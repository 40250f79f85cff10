import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { UnhashablePassword } from "../../dist/passwords/passwords.js";
import { WRITABLE_SCHEMES, whyUnverifiable } from "../../dist/passwords/schemes/all.js";
import { expectToHold, MATCH, sharedPasswords, WRONG } from "./fixture.js";

const passwords = sharedPasswords();

const bytes = (constraints) => fc.uint8Array(constraints).map((array) => String.fromCharCode(...array));
const argon2 = (costs) => `{ARGON2ID}$argon2id$v=19$${costs}$${"A".repeat(22)}$${"A".repeat(43)}`;

describe("a stored value", () => {
  it.each([
    ["secret", "secret"],
    ["{}secret", "{}secret"],
    ["{secret", "{secret"],
    ["$1$no$label", "$1$no$label"],
    ["{plain}{SSHA}x", "{SSHA}x"],
    ["{MD5}5ebe2294ecd0e0f08eab7690d2a6ee69", "secret"],
    ["{PLAIN-MD5}Xr4ilOzQ4PCOq3aQ0qbuaQ==", "secret"],
    ["{SHA}e5e9fa1ba31ecd1ae84f75caaa474f3a663f05f4", "secret"],
    ["{sSha}ra0sD47QP32ASAlaAhF8kgi+8Aflbgr7\n", "secret"],
    // In the form of OpenLDAP's pw-pbkdf2 module; the first is RFC 6070's third vector.
    ["{PBKDF2}4096$c2FsdA$SwB5AbdlSJq.rUnZJvch0GWkKcE", "password"],
    ["{PBKDF2-SHA1}10000$mvXAVje0oSV7IfK0PiUtOw$blbuXZsbTgZXCFBnvYkW/NvfKmk", "password"],
    ["{PBKDF2-SHA256}10000$henZGfPWw79Cs8ORDeVNrQ$1dTJy73v6n3bnTmTZFghxHXHLsAzKaAy8SksDfZBPIw", "password"],
    [
      "{PBKDF2-SHA512}10000$Je1Uw19Bfv5lArzZ6V3EPw$g4T/1sqBUYWl9o93MVnyQ/8zKGSkPbKaXXsT8WmysXQJhWy8MRP2JFudSL.N9RklQYgDPxPjnfum/F2f/TrppA",
      "password",
    ],
  ])("%j holds the password %j", (stored, password) => expectToHold(passwords, stored, password));

  it("may give Argon2's costs in any order", async () => {
    const stored = await passwords.hash("secret", "ARGON2ID");
    await expectToHold(passwords, stored.replace("t=2,p=1", "p=1,t=2"), "secret");
  });

  it("in clear text matches neither a prefix nor an extension of itself", () => {
    for (const password of ["secre", "secrets", "secret\0"]) {
      expect(passwords.verify("secret", password)).toEqual(WRONG);
    }
  });

  it.each([
    ["{FOO}secret", "unknown scheme {FOO}"],
    ["{SSHA.rot13}secret", "unknown scheme {SSHA.ROT13}"],
    ["{constructor}secret", "unknown scheme {CONSTRUCTOR}"],
    ["{hunter2}", "unknown scheme"],
    ["{two words}secret", "unknown scheme"],
    ["{\xdfHA}ra0sD47QP32ASAlaAhF8kgi+8Aflbgr7", "unknown scheme"],
    ["", "the stored password is empty"],
    ["{PLAIN}", "the stored password is empty"],
    ["{SSHA}not*base64", "malformed {SSHA} value"],
    ["{SSHA}5en6G6MezRroT3XKqkdPOmY/BfQ=", "malformed salted SHA1 value"],
    ["{SHA}", "malformed SHA1 value"],
    ["{SHA.hex}e5e", "malformed {SHA.HEX} value"],
    ["{CRAM-MD5}abcd", "malformed CRAM-MD5 value"],
    ["{CRYPT}", "malformed crypt value"],
    ["{CRYPT}!sSDZniAFZ9aXE", "the password is locked"],
    ["{CRYPT}$y$j9T$salt$hash", "malformed yescrypt value"],
    ["{CRYPT}$gy$j9T$salt$hash", "unknown crypt method $gy$"],
    [`{CRYPT}$y$j9T$sz$${".".repeat(43)}`, "malformed yescrypt value"],
    [`{CRYPT}$y$j9T/zzz$salt$${".".repeat(43)}`, "malformed yescrypt value"],
    [`{CRYPT}$y$jET$salt$${".".repeat(43)}`, "cost above the cap of 256 MiB for yescrypt"],
    ["{NTLM}abcd", "malformed NTLM value"],
    ["{OTP}sha256 99 seed 0123456789abcdef", "malformed OTP value"],
    ["{OTP}sha1 10001 seed 0123456789abcdef", "cost above the cap of 10000 steps for OTP"],
    ["{FOLDED}SECRET", "malformed {FOLDED} value"],
    ["{FOLDED}{folded}{PLAIN}SECRET", "malformed {FOLDED} value"],
    [`{FOLDED}${argon2("m=64,t=17,p=1")}`, "cost above the cap of 16 passes for Argon2"],
    ["{CRYPT}$1$salt$", "malformed MD5 crypt value"],
    ["{CRYPT}$6$salt$short", "malformed SHA crypt value"],
    [`{CRYPT}$2b$03$${".".repeat(53)}`, "malformed bcrypt value"],
    ["{PBKDF2}4096$c2FsdA$SwB5", "malformed PBKDF2 value"],
    ["{SCRAM-SHA-1}4096,c2FsdA==", "malformed SCRAM value"],
    [argon2("m=8,t=1,p=2"), "malformed Argon2 value"],
    [argon2("m=64,t=0,p=1"), "malformed Argon2 value"],
    [argon2("m=64,t=1"), "malformed Argon2 value"],
    [argon2("m=262145,t=1,p=1"), "cost above the cap of 256 MiB for Argon2"],
    [argon2("m=64,t=17,p=1"), "cost above the cap of 16 passes for Argon2"],
    [argon2("m=1024,t=1,p=17"), "cost above the cap of 16 lanes for Argon2"],
    [`{CRYPT}$2b$16$${".".repeat(53)}`, "cost above the cap of 15 for bcrypt"],
    [`{CRYPT}$6$rounds=1000001$salt$${".".repeat(86)}`, "cost above the cap of 1000000 rounds for SHA crypt"],
    [`{PBKDF2}$1$salt$2000001$${"0".repeat(40)}`, "cost above the cap of 2000000 iterations for PBKDF2"],
  ])("%j matches nothing, itself included: %s", (stored, cause) => {
    expect(whyUnverifiable(stored)).toBe(cause);
    for (const password of [stored, "secret", ""]) {
      expect(passwords.verify(stored, password)).toEqual({ matches: false, cause });
    }
  });

  it("is verifiable with its cost at the cap", () => {
    expect(whyUnverifiable(argon2("m=262144,t=16,p=16"))).toBeUndefined();
    expect(whyUnverifiable(`{CRYPT}$2b$15$${".".repeat(53)}`)).toBeUndefined();
  });

  it("gives a verdict, never a failure, when it is damaged", async () => {
    const samples = [
      argon2("m=64,t=1,p=1"),
      `{CRYPT}$2b$04$${".".repeat(53)}`,
      `{CRYPT}$5$rounds=1000$salt$${".".repeat(43)}`,
      `{MD5}$1$salt$${".".repeat(22)}`,
      "{CRYPT}sSDZniAFZ9aXE",
      `{CRYPT}$y$j5.$saltsalt$${".".repeat(43)}`,
      "{SKEY}md4 9 seed 0123456789abcdef",
      "{SSHA}ra0sD47QP32ASAlaAhF8kgi+8Aflbgr7",
      `{PBKDF2}$1$salt$10$${"0".repeat(40)}`,
      `{SCRAM-SHA-1}10,c2FsdA==,${"A".repeat(27)}=,${"A".repeat(27)}=`,
    ];
    const patch = fc.oneof(bytes({ maxLength: 2 }), fc.constantFrom(..."$=,0mtp}"));
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...samples),
        fc.nat(60),
        fc.nat(3),
        patch,
        async (sample, at, cut, patch) => {
          const stored = sample.slice(0, at) + patch + sample.slice(at + cut);
          const cause = whyUnverifiable(stored) ?? WRONG.cause;
          expect(await passwords.verify(stored, "other")).toEqual({ matches: false, cause });
        },
      ),
      { seed: 1, numRuns: 1000 },
    );
  });
});

describe("hashing", () => {
  it.each(WRITABLE_SCHEMES)("with %s gives a value that holds the password", async (scheme) => {
    const password = bytes({ minLength: 1, maxLength: 300, size: "max" }).map((password) =>
      /^(CRYPT|PBKDF2|CRAM)/.test(scheme) ? password.replaceAll("\0", "0") : password,
    );
    await fc.assert(
      fc.asyncProperty(password, async (password) => {
        await expectToHold(passwords, await passwords.hash(password, scheme), password);
      }),
      { seed: 1, numRuns: /^(ARGON2|CRYPT|PBKDF2)/.test(scheme) ? 2 : 50 },
    );
  });

  it.each([
    ["ARGON2ID", /^\{ARGON2ID\}\$argon2id\$v=19\$m=19456,t=2,p=1\$/],
    ["CRYPT", /^\{CRYPT\}\$6\$[^$]{16}\$[^$]{86}$/],
    ["SSHA", /^\{SSHA\}.{32}$/],
  ])("with %s writes the documented form, salted afresh", async (scheme, form) => {
    const stored = await passwords.hash("secret", scheme);
    expect(stored).toMatch(form);
    expect(await passwords.hash("secret", scheme)).not.toBe(stored);
  });

  it("labels clear text only if it would be taken for a hash", async () => {
    expect(await passwords.hash("secret", "CLEARTEXT")).toBe("secret");
    expect(await passwords.hash("{SHA}secret", "CLEARTEXT")).toBe("{CLEARTEXT}{SHA}secret");
  });
});

describe("a password that a scheme cannot hold", () => {
  it.each([
    ["SSHA", "empty", ""],
    ["CRYPT", "with a NUL", "secret\0more"],
    ["CRYPT", "of 512 bytes", "x".repeat(512)],
    ["ARGON2ID", "of 4097 bytes", "x".repeat(4097)],
    ["PBKDF2-SHA256", "ending in a NUL", "secret\0"],
  ])("is neither hashed nor verified: %s, %s", async (scheme, _, password) => {
    const error = await passwords.hash(password, scheme).catch((error) => error);
    expect(error).toBeInstanceOf(UnhashablePassword);
    const stored = await passwords.hash("secret", scheme);
    expect(passwords.verify(stored, password)).toEqual({ matches: false, cause: error.message });
  });

  it.each([
    "{DES-CRYPT}sSDZniAFZ9aXE",
    "{BLF-CRYPT}$2y$05$.qxQu0qeu9SCBytbbwRiNehwEbvH6vWfoutFaEZkvy3r1lZseHZDy",
    "{CRAM-MD5}cd3ba7deaad6e5ca23448ba42e379747a9e0f7f1fbc00c8a81bbaac395731b56",
  ])("does not match %s by being cut at a NUL", async (stored) => {
    expect(await passwords.verify(stored, "secret")).toEqual(MATCH);
    expect(await passwords.verify(stored, "secret\0")).toMatchObject({ matches: false });
  });
});
