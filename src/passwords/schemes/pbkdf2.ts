/** PBKDF2 (RFC 8018) as OpenLDAP and Dovecot store it, and the SCRAM keys that derive from it. */
import { createHmac, hash, pbkdf2, randomBytes } from "node:crypto";
import { promisify } from "node:util";
import { type Bytes, fromBuffer, toBuffer } from "../../text/bytes.js";
import { whyUnfitForHmac } from "../password-rules.js";
import { DIGEST_BYTES, type Digest } from "./digest.js";
import { base64, hex, toUnpaddedBase64, unpaddedBase64, verbatim } from "./encodings.js";
import { aboveCap, malformed, type Scheme, type StoredHash, type Writer } from "./scheme.js";

const MAX_ITERATIONS = 2_000_000;
const ORDINARY_ITERATIONS = 600_000;
const WRITTEN_ITERATIONS = 100_000;

const OPENLDAP_FORMAT = /^([1-9]\d*)\$([^$]+)\$([^$]+)$/;
const DOVECOT_FORMAT = /^\$1\$([^$]+)\$([1-9]\d*)\$([^$]+)$/;
const SCRAM_FORMAT = /^([1-9]\d*),([^,]+),([^,]+),[^,]+$/;

const pbkdf2Async = promisify(pbkdf2);

/** `iterations$salt$key`, in base64 with "." for "+" and no padding. */
export function openLdapPbkdf2(digest: Digest): Scheme & Writer {
  const decode = (text: string) => unpaddedBase64(text.replaceAll(".", "+"));
  const encode = (data: Buffer) => toUnpaddedBase64(data).replaceAll("+", ".");
  return {
    decode: verbatim,
    read(data) {
      const [, iterations, salt = "", key = ""] = OPENLDAP_FORMAT.exec(data) ?? [];
      return derived("PBKDF2", digest, Number(iterations), decode(salt), decode(key));
    },
    whyUnfit: whyUnfitForHmac,
    async write(password) {
      const salt = randomBytes(16);
      const key = await derive(digest, password, fromBuffer(salt), WRITTEN_ITERATIONS);
      return `${WRITTEN_ITERATIONS}$${encode(salt)}$${encode(key)}`;
    },
  };
}

/** `$1$salt$iterations$key`, with the salt as it stands and the key in hex. */
export function readDovecotPbkdf2(data: Bytes): StoredHash {
  const [, salt = "", iterations, key = ""] = DOVECOT_FORMAT.exec(data) ?? [];
  return derived("PBKDF2", "sha1", Number(iterations), salt as Bytes, hex(key));
}

/** `iterations,salt,StoredKey,ServerKey` (RFC 5802, section 3). Like Dovecot, without SASLprep. */
export function scram(digest: Digest): Scheme {
  const storedKeyOf = (saltedPassword: Buffer) =>
    hash(digest, createHmac(digest, saltedPassword).update("Client Key").digest(), "buffer");
  return {
    decode: verbatim,
    read(data) {
      const [, iterations, salt = "", storedKey = ""] = SCRAM_FORMAT.exec(data) ?? [];
      return derived("SCRAM", digest, Number(iterations), base64(salt), base64(storedKey), storedKeyOf);
    },
  };
}

function derived(
  name: string,
  digest: Digest,
  iterations: number,
  salt: Bytes | undefined,
  expected: Bytes | undefined,
  finish = (key: Buffer) => key,
): StoredHash {
  if (!salt || expected?.length !== DIGEST_BYTES[digest]) return malformed(name);
  if (iterations > MAX_ITERATIONS) return aboveCap(`${MAX_ITERATIONS} iterations for ${name}`);
  return {
    kind: "slow",
    effort: iterations / ORDINARY_ITERATIONS,
    expected: toBuffer(expected),
    whyUnfit: whyUnfitForHmac,
    compute: async (password) => finish(await derive(digest, password, salt, iterations)),
  };
}

function derive(digest: Digest, password: Bytes, salt: Bytes, iterations: number): Promise<Buffer> {
  return pbkdf2Async(toBuffer(password), toBuffer(salt), iterations, DIGEST_BYTES[digest], digest);
}
