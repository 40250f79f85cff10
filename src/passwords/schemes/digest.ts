/** One pass of MD5 or SHA over the password and any salt. The value is the digest, then the salt. */
import { hash, randomBytes } from "node:crypto";
import { type Bytes, fromBuffer, NO_BYTES, toBase64, toBuffer } from "../../text/bytes.js";
import { base64, hexOrBase64 } from "./encodings.js";
import { malformed, type Scheme, type StoredHash, type Writer } from "./scheme.js";

export const DIGEST_BYTES = { md5: 16, sha1: 20, sha256: 32, sha384: 48, sha512: 64 } as const;

export type Digest = keyof typeof DIGEST_BYTES;

export function unsalted(digest: Digest): Scheme & Writer {
  const size = DIGEST_BYTES[digest];
  return {
    decode: hexOrBase64(size),
    read: (data) => (data.length === size ? split(digest, data) : malformed(digest.toUpperCase())),
    write: (password) => join(digest, password, NO_BYTES),
  };
}

/** Reads a salt of any length, and writes one of `saltBytes`. */
export function salted(digest: Digest, saltBytes: number): Scheme & Writer {
  return {
    decode: base64,
    read: (data) =>
      data.length > DIGEST_BYTES[digest] ? split(digest, data) : malformed(`salted ${digest.toUpperCase()}`),
    write: (password) => join(digest, password, fromBuffer(randomBytes(saltBytes))),
  };
}

function split(digest: Digest, data: Bytes): StoredHash {
  const size = DIGEST_BYTES[digest];
  return {
    kind: "quick",
    expected: toBuffer(data.slice(0, size) as Bytes),
    compute: (password) => compute(digest, password, data.slice(size) as Bytes),
  };
}

function join(digest: Digest, password: Bytes, salt: Bytes): string {
  return toBase64((fromBuffer(compute(digest, password, salt)) + salt) as Bytes);
}

function compute(digest: Digest, password: Bytes, salt: Bytes): Buffer {
  return hash(digest, toBuffer((password + salt) as Bytes), "buffer");
}
