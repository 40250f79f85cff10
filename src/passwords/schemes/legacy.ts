/** The 16-byte values that Dovecot keeps, or once kept, for its older login mechanisms. They are never written. */
import { createCipheriv, hash, timingSafeEqual } from "node:crypto";
import { type Bytes, toBuffer } from "../../text/bytes.js";
import { whyUnfitForCString, whyUnfitForSlowHash } from "../password-rules.js";
import { hexOrBase64 } from "./encodings.js";
import { md4 } from "./md4.js";
import { type LoginNames, malformed, type PasswordRule, type Scheme } from "./scheme.js";

const VALUE_BYTES = 16;
const LANMAN_BYTES = 14;

function legacy(
  name: string,
  compute: (password: Bytes, logins: LoginNames, expected: Buffer) => Buffer,
  whyUnfit: PasswordRule = whyUnfitForSlowHash,
): Scheme {
  return {
    decode: hexOrBase64(VALUE_BYTES),
    read(data) {
      if (data.length !== VALUE_BYTES) return malformed(name);
      const expected = toBuffer(data);
      return {
        kind: "quick",
        expected,
        whyUnfit,
        compute: (password, logins) => compute(password, logins, expected),
      };
    },
  };
}

/** Dovecot and vmm widen each byte of a password, where Windows would encode each character. */
function widened(password: Bytes): Buffer {
  return Buffer.from(password, "utf16le");
}

/** All that LANMAN reads of a password. */
export function foldedPassword(password: Bytes): Bytes {
  return password.slice(0, LANMAN_BYTES).replace(/[a-z]/g, (letter) => letter.toUpperCase()) as Bytes;
}

/** Whether no other password is folded to the same. */
export function survivesFolding(password: Bytes): boolean {
  return password.length < LANMAN_BYTES && !/[a-z]/i.test(password);
}

/** Seven bytes make a DES key. Node has only triple DES, which with three equal keys is DES. */
function lanmanHalf(half: Buffer): Buffer {
  const bits = BigInt(`0x${half.toString("hex")}`);
  const key = Buffer.from(
    Array.from({ length: 8 }, (_, i) => Number((bits >> BigInt(49 - 7 * i)) & 127n) << 1),
  );
  return createCipheriv("des-ede3", Buffer.concat([key, key, key]), null).update("KGS!@#$%", "latin1");
}

function lanman(password: Bytes): Buffer {
  const key = toBuffer(foldedPassword(password).padEnd(LANMAN_BYTES, "\0") as Bytes);
  return Buffer.concat([key.subarray(0, 7), key.subarray(7)].map(lanmanHalf));
}

/** `user:realm:password` (RFC 2831), where the realm is what follows the login's last "@". */
function digestMd5(password: Bytes, logins: LoginNames, expected: Buffer): Buffer {
  const digests = logins().map((login) => {
    const userAndRealm = login.includes("@") ? login.replace(/@(?=[^@]*$)/, ":") : `${login}:`;
    return hash("md5", toBuffer(`${userAndRealm}:${password}` as Bytes), "buffer");
  });
  return digests.find((digest) => timingSafeEqual(digest, expected)) ?? Buffer.alloc(0);
}

export const PLAIN_MD4: Scheme = legacy("MD4", (password) => md4(toBuffer(password)));
export const NTLM: Scheme = legacy("NTLM", (password) => md4(widened(password)));
export const LANMAN: Scheme = legacy("LANMAN", lanman, whyUnfitForCString);
export const RPA: Scheme = legacy("RPA", (password) => hash("md5", widened(password).swap16(), "buffer"));
export const DIGEST_MD5: Scheme = legacy("DIGEST-MD5", digestMd5, whyUnfitForCString);
