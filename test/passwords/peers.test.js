import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, beforeAll, expect, it } from "vitest";
import { WRITABLE_SCHEMES } from "../../dist/passwords/schemes/all.js";
import { fromText, toBase64, toBuffer } from "../../dist/text/bytes.js";
import { describeWith } from "../peers/installed.js";
import { ldapTool } from "../peers/ldap-utils.js";
import { startSlapd } from "../peers/slapd.js";
import { run, temporaryFolder } from "../support/process.js";
import { BINARY, expectToHold, sharedPasswords, WRONG } from "./fixture.js";

const passwords = sharedPasswords();
const folder = temporaryFolder();
afterAll(folder.remove);

const TEXT = "pässwörd 密码";

async function outputOf(command, args, options) {
  const { code, stdout, stderr } = await run(command, args, options);
  expect(code, stderr).toBe(0);
  return fromText(stdout.replace(/\n$/, ""));
}

function passwordFile(password) {
  const path = join(folder.path, "password");
  writeFileSync(path, toBuffer(password), { mode: 0o600 });
  return path;
}

describeWith(["slapd"], "hashes from slappasswd", () => {
  const slappasswd = (password, ...args) => outputOf("slappasswd", ["-T", passwordFile(password), ...args]);

  it.each(["SSHA", "SHA", "SMD5", "MD5", "CRYPT"])("verifies {%s}", async (scheme) => {
    for (const password of ["secret", BINARY]) {
      await expectToHold(passwords, await slappasswd(password, "-h", `{${scheme}}`), password);
    }
  });

  it.each([9, 16, 17, 128])("counts all %i bytes of a password under its default {CRYPT}", async (length) => {
    const password = BINARY.slice(100, 100 + length);
    const stored = await slappasswd(password, "-h", "{CRYPT}");
    await expectToHold(passwords, stored, password);
    expect(await passwords.verify(stored, password.slice(0, -1))).toEqual(WRONG);
  });

  it.each([
    ["ARGON2", "argon2"],
    ...["SHA256", "SHA384", "SHA512", "SSHA256", "SSHA384", "SSHA512"].map((scheme) => [scheme, "pw-sha2"]),
  ])("verifies {%s} from the module %s", async (scheme, module) => {
    const stored = await slappasswd(BINARY, "-o", `module-load=${module}`, "-h", `{${scheme}}`);
    await expectToHold(passwords, stored, BINARY);
  });

  it.each([
    "%.2s",
    "$1$%.8s",
    "$1$$",
    "$2a$04$%.22s",
    "$2b$04$%.22s",
    "$2y$04$%.22s",
    "$5$%.16s",
    "$6$%.16s",
    "$6$$",
    "$6$a+b=$",
    "$6$rounds=1234$%.8s",
    "$y$j9T$%.20s",
    "$y$j75$",
  ])("verifies {CRYPT} with the salt format %s", async (format) => {
    for (const password of ["a", "\xe4\xf6\xfc", BINARY, "0123456789".repeat(26), "x".repeat(511)]) {
      await expectToHold(passwords, await slappasswd(password, "-h", "{CRYPT}", "-c", format), password);
    }
  });
});

describeWith(["slapd", "ldap-utils"], "slapd", () => {
  // Debian's slapd package has no PBKDF2 module, and slapd knows Argon2 only as {ARGON2}. The rest are Dovecot's.
  const schemes = WRITABLE_SCHEMES.filter((scheme) => !/^(PBKDF2|ARGON2ID)|-MD5|HEX/.test(scheme));
  let slapd;

  beforeAll(async () => {
    const slapdConf = join(folder.path, "slapd.conf");
    const lines = [
      "include /etc/ldap/schema/core.schema",
      ...["back_mdb", "argon2", "pw-sha2"].map((module) => `moduleload ${module}`),
      "database mdb",
      "directory db",
      "suffix o=test",
      "rootdn cn=root,o=test",
      "rootpw secret",
    ];
    writeFileSync(slapdConf, `${lines.join("\n")}\n`);
    slapd = await startSlapd({ slapdConf });
    await add("dn: o=test\nobjectClass: organization\n");
  });
  afterAll(() => slapd?.stop());

  const add = async (input) => {
    const as = { dn: "cn=root,o=test", password: "secret" };
    expect(await ldapTool("ldapadd", slapd.url, [], { as, input })).toMatchObject({ code: 0 });
  };

  it.each(schemes)("accepts a bind against our {%s}", async (scheme) => {
    const dn = `cn=${scheme},o=test`;
    const stored = await passwords.hash(BINARY, scheme);
    await add(`dn: ${dn}\nobjectClass: person\nsn: x\nuserPassword:: ${toBase64(stored)}\n`);
    const bind = (password) => ldapTool("ldapwhoami", slapd.url, ["-D", dn, "-y", passwordFile(password)]);
    expect(await bind(BINARY)).toMatchObject({ code: 0 });
    expect(await bind("wrong")).toMatchObject({ code: 49 });
  });
});

describeWith(["dovecot"], "doveadm pw", () => {
  const doveadm = (...args) => outputOf("doveadm", ["-O", "pw", ...args]);

  it.each(
    `SHA SHA1 SSHA SHA256 SSHA256 SHA512 SSHA512 MD5 SMD5 LDAP-MD5 PLAIN-MD5 PLAIN CLEAR CLEARTEXT CRAM-MD5
     HMAC-MD5 SCRAM-SHA-1 SCRAM-SHA-256 PBKDF2 ARGON2I ARGON2ID CRYPT DES-CRYPT MD5-CRYPT BLF-CRYPT
     SHA256-CRYPT SHA512-CRYPT PLAIN-MD4 OTP`.split(/\s+/),
  )("makes {%s} values that verify, in every encoding and letter case", async (scheme) => {
    for (const suffix of ["", ".hex", ".b64", ".base64"]) {
      const stored = await doveadm("-s", scheme + suffix, "-p", TEXT);
      const spelt = suffix === ".hex" ? stored.replace(/^\{.*?\}/, (label) => label.toLowerCase()) : stored;
      await expectToHold(passwords, spelt, fromText(TEXT));
    }
  });

  it.each([63, 64, 65, 200])("agrees on CRAM-MD5 for a password of %i bytes", async (length) => {
    const password = "k".repeat(length);
    await expectToHold(passwords, await doveadm("-s", "CRAM-MD5", "-p", password), password);
  });

  it.each(WRITABLE_SCHEMES.filter((scheme) => !/^(ARGON2$|PBKDF2|CLEARTEXT)|384/.test(scheme)))(
    "verifies our {%s}",
    async (scheme) => {
      const stored = await passwords.hash(fromText(TEXT), scheme);
      expect(await doveadm("-t", stored, "-p", TEXT)).toContain("(verified)");
      expect((await run("doveadm", ["-O", "pw", "-t", stored, "-p", "wrong"])).code).not.toBe(0);
    },
  );
});

describeWith(["openssl"], "openssl passwd", () => {
  const openssl = (method, salt, password) =>
    outputOf("openssl", ["passwd", `-${method}`, "-salt", salt, "-stdin"], {
      input: toBuffer(`${password}\n`),
    });

  it.each(["1", "5", "6"])("agrees on $%s$ for any password and salt", async (method) => {
    const password = fc.string({
      unit: fc.constantFrom(...BINARY),
      minLength: 1,
      maxLength: 200,
      size: "max",
    });
    const salt = fc.stringMatching(/^[A-Za-z0-9./+]{1,16}$/);
    await fc.assert(
      fc.asyncProperty(password, salt, async (password, salt) => {
        await expectToHold(passwords, `{CRYPT}${await openssl(method, salt, password)}`, password);
      }),
      { seed: 1, numRuns: 15 },
    );
  });

  it("recomputes our {CRYPT}", async () => {
    const stored = await passwords.hash(BINARY, "CRYPT");
    expect(`{CRYPT}${await openssl("6", stored.split("$")[2], BINARY)}`).toBe(stored);
  });
});
