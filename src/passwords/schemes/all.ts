/** The table of schemes, and the `{NAME}` or `{NAME.encoding}` label that selects one (RFC 2307). */
import { createHash } from "node:crypto";
import { type Bytes, fromBuffer, isAscii, NO_BYTES, toBuffer } from "../../text/bytes.js";
import { ARGON2, ARGON2I_WRITER, ARGON2ID_WRITER } from "./argon2.js";
import { BCRYPT_SHA256 } from "./bcrypt-sha256.js";
import { CRAM_MD5 } from "./cram-md5.js";
import { CRYPT } from "./crypt.js";
import type { CryptThreads } from "./crypt-threads.js";
import { DIGEST_BYTES, salted, unsalted } from "./digest.js";
import { base64, type Decoder, hex, toHex, verbatim } from "./encodings.js";
import { DIGEST_MD5, foldedPassword, LANMAN, NTLM, PLAIN_MD4, RPA, survivesFolding } from "./legacy.js";
import { OTP } from "./otp.js";
import { openLdapPbkdf2, readDovecotPbkdf2, scram } from "./pbkdf2.js";
import {
  type LoginNames,
  malformed,
  type Scheme,
  type StoredHash,
  unverifiable,
  type Writer,
} from "./scheme.js";

const WRITERS = [
  "ARGON2ID",
  "ARGON2",
  "CRYPT",
  "PBKDF2",
  "PBKDF2-SHA1",
  "PBKDF2-SHA256",
  "PBKDF2-SHA512",
  "SSHA",
  "SSHA256",
  "SSHA384",
  "SSHA512",
  "SMD5",
  "SHA",
  "SHA256",
  "SHA384",
  "SHA512",
  "MD5",
  "LDAP-MD5",
  "PLAIN-MD5",
  "CRAM-MD5",
  "CLEARTEXT",
] as const;

/** Only Dovecot reads a suffix, so these are the schemes that it shares with mailtree, but for Argon2. */
const HEX_WRITERS = [
  "CRYPT",
  "SSHA",
  "SSHA256",
  "SSHA512",
  "SMD5",
  "SHA",
  "SHA256",
  "SHA512",
  "LDAP-MD5",
  "PLAIN-MD5",
  "CRAM-MD5",
] as const;

export type WritableScheme = (typeof WRITERS)[number] | `${(typeof HEX_WRITERS)[number]}.HEX`;

export const WRITABLE_SCHEMES: readonly WritableScheme[] = [
  ...WRITERS,
  ...HEX_WRITERS.map((name) => `${name}.HEX` as const),
];

const CLEAR: Scheme & Writer = {
  decode: verbatim,
  read: (data) =>
    data === ""
      ? unverifiable("the stored password is empty")
      : { kind: "quick", expected: toBuffer(data), compute: toBuffer },
  write: verbatim,
};

const MD5 = unsalted("md5");
const PBKDF2_SHA1 = openLdapPbkdf2("sha1");

/** Salts are written as long as slapd writes them. */
const SCHEMES = {
  ARGON2: { ...ARGON2, ...ARGON2I_WRITER },
  ARGON2I: ARGON2,
  ARGON2ID: { ...ARGON2, ...ARGON2ID_WRITER },
  CRYPT,
  "DES-CRYPT": CRYPT,
  "MD5-CRYPT": CRYPT,
  "BLF-CRYPT": CRYPT,
  "SHA256-CRYPT": CRYPT,
  "SHA512-CRYPT": CRYPT,
  "BCRYPT-SHA256": BCRYPT_SHA256,
  // OpenLDAP and Dovecot give this name to different forms.
  PBKDF2: {
    ...PBKDF2_SHA1,
    read: (data) => (data.startsWith("$1$") ? readDovecotPbkdf2(data) : PBKDF2_SHA1.read(data)),
  },
  "PBKDF2-SHA1": PBKDF2_SHA1,
  "PBKDF2-SHA256": openLdapPbkdf2("sha256"),
  "PBKDF2-SHA512": openLdapPbkdf2("sha512"),
  "SCRAM-SHA-1": scram("sha1"),
  "SCRAM-SHA-256": scram("sha256"),
  SSHA: salted("sha1", 4),
  SSHA256: salted("sha256", 8),
  SSHA384: salted("sha384", 8),
  SSHA512: salted("sha512", 8),
  SMD5: salted("md5", 4),
  SHA: unsalted("sha1"),
  SHA1: unsalted("sha1"),
  SHA256: unsalted("sha256"),
  SHA384: unsalted("sha384"),
  SHA512: unsalted("sha512"),
  // A bare digest to OpenLDAP, MD5 crypt to Dovecot.
  MD5: {
    ...MD5,
    decode: (text) => (text.startsWith("$1$") ? text : MD5.decode(text)),
    read: (data) => (data.length > DIGEST_BYTES.md5 && data.startsWith("$1$") ? CRYPT : MD5).read(data),
  },
  "LDAP-MD5": MD5,
  "PLAIN-MD5": {
    ...MD5,
    write: (password: Bytes) => createHash("md5").update(password, "latin1").digest("hex"),
  },
  "CRAM-MD5": CRAM_MD5,
  "HMAC-MD5": CRAM_MD5,
  "DIGEST-MD5": DIGEST_MD5,
  "PLAIN-MD4": PLAIN_MD4,
  NTLM,
  LANMAN,
  FOLDED: { decode: verbatim, read: readFolded },
  RPA,
  OTP,
  SKEY: OTP,
  CLEARTEXT: CLEAR,
  CLEAR,
  PLAIN: CLEAR,
} satisfies Record<string, Scheme | (Scheme & Writer)>;

export const READABLE_SCHEMES: readonly string[] = Object.keys(SCHEMES);

const SUFFIXES: Record<string, Decoder> = { ".HEX": hex, ".B64": base64, ".BASE64": base64 };

/** Every spelling of every label, in upper case. */
const LABELS = new Map<string, Scheme>(
  Object.entries(SCHEMES).flatMap(([name, scheme]): [string, Scheme][] => [
    [name, scheme],
    ...Object.entries(SUFFIXES).map(([suffix, decode]): [string, Scheme] => [
      name + suffix,
      { ...scheme, decode },
    ]),
  ]),
);

/** As in slapd, anything in leading braces is a label, so a hash is never taken for clear text. */
const LABEL = /^\{([^}]+)\}/;
const PLAUSIBLE_NAME = /^[\w.-]{1,32}$/;

export function isKnownScheme(name: string): boolean {
  return LABELS.has(name.toUpperCase());
}

export function readStored(stored: Bytes): StoredHash {
  const label = LABEL.exec(stored)?.[1];
  if (label === undefined) return CLEAR.read(stored);
  const text = stored.slice(label.length + 2) as Bytes;
  const name = PLAUSIBLE_NAME.test(label) ? label.toUpperCase() : "";
  const scheme = LABELS.get(name);
  // What does not look like a name and a hash may be a password in braces, and is not quoted.
  if (!scheme) return unverifiable(name && text ? `unknown scheme {${name}}` : "unknown scheme");
  const data = scheme.decode(text);
  return data === undefined ? malformed(`{${name}}`) : scheme.read(data);
}

/** Behind `{FOLDED}` is another scheme's hash of what LANMAN reads of the password. */
function readFolded(data: Bytes): StoredHash {
  const inner = /^\{(?!FOLDED)/i.test(data) ? readStored(data) : malformed("{FOLDED}");
  if (inner.kind === "unverifiable") return inner;
  return inner.kind === "slow"
    ? {
        ...inner,
        compute: (password: Bytes, threads: CryptThreads) => inner.compute(foldedPassword(password), threads),
      }
    : {
        ...inner,
        compute: (password: Bytes, logins: LoginNames) => inner.compute(foldedPassword(password), logins),
      };
}

/** Why no password can match `stored`, or undefined if one can. Computes no hash. */
export function whyUnverifiable(stored: Bytes): string | undefined {
  const hash = readStored(stored);
  return hash.kind === "unverifiable" ? hash.cause : undefined;
}

/** See `SlowHash.effort`. mailtree computes nothing above a cap, but a client that reads hashes would. */
export function effortOf(stored: Bytes): number {
  const hash = readStored(stored);
  if (hash.kind === "unverifiable") return hash.isAboveCap ? Infinity : 0;
  return hash.kind === "slow" ? hash.effort : 0;
}

export function withoutEncoding(scheme: WritableScheme): (typeof WRITERS)[number] {
  return scheme.replace(".HEX", "") as (typeof WRITERS)[number];
}

export function whyUnhashable(password: Bytes, scheme: WritableScheme): string | undefined {
  const writer: Writer = SCHEMES[withoutEncoding(scheme)];
  return password === "" ? "the password is empty" : writer.whyUnfit?.(password);
}

export function isSlowToWrite(scheme: WritableScheme): boolean {
  return /^(?:ARGON2|CRYPT|PBKDF2)/.test(scheme);
}

export async function writeStored(
  password: Bytes,
  scheme: WritableScheme,
  threads: CryptThreads,
  cryptFormat: string,
): Promise<Bytes> {
  // slapd knows clear text only without a label. It needs one if it starts with braces of its own.
  if (scheme === "CLEARTEXT" && !LABEL.test(password)) return password;
  const writer: Scheme & Writer = SCHEMES[withoutEncoding(scheme)];
  const text = (await writer.write(password, threads, cryptFormat)) as Bytes;
  return `{${scheme}}${scheme.endsWith(".HEX") ? toHex(writer.decode(text) as Bytes) : text}` as Bytes;
}

/** In upper case and without an encoding suffix. Undefined for a value that has no label. */
export function schemeOf(stored: Bytes): string | undefined {
  return LABEL.exec(stored)?.[1]?.toUpperCase().split(".")[0];
}

/** The password itself, if the value holds it. */
export function clearTextOf(stored: Bytes): Bytes | undefined {
  const scheme = schemeOf(stored);
  if (scheme === undefined) return stored;
  const hash = /^(?:CLEAR|CLEARTEXT|PLAIN)$/.test(scheme) ? readStored(stored) : undefined;
  return hash && (hash.kind === "unverifiable" ? NO_BYTES : fromBuffer(hash.expected));
}

/**
 * DES and bcrypt pass over part of a long password, DES over each top bit, and LANMAN over the letter case, so a typo
 * there matches too.
 */
export function provesWholePassword(stored: Bytes, password: Bytes): boolean {
  const scheme = schemeOf(stored) ?? "";
  if (scheme === "LANMAN" || scheme === "FOLDED") return survivesFolding(password);
  if (!scheme.endsWith("CRYPT")) return true;
  const [label = "", name = ""] = LABEL.exec(stored) ?? [];
  const value = LABELS.get(name.toUpperCase())?.decode(stored.slice(label.length) as Bytes) ?? "";
  if (value.startsWith("$2")) return password.length < 72;
  return value.startsWith("$") || (password.length < 8 && isAscii(password));
}
