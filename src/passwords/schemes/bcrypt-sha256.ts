/** Passlib's bcrypt-sha256, which Mailu stores: bcrypt over a digest of the password, so that all of it counts. */
import { createHash, createHmac } from "node:crypto";
import { type Bytes, toBuffer } from "../../text/bytes.js";
import { whyUnfitForSlowHash } from "../password-rules.js";
import { CRYPT } from "./crypt.js";
import type { CryptThreads } from "./crypt-threads.js";
import { verbatim } from "./encodings.js";
import { malformed, type Scheme, type StoredHash } from "./scheme.js";

const FORMAT = /^\$bcrypt-sha256\$(?:(v=2,t=2b,r=)|2[ab],)(\d\d?)\$([^$]{22})\$([^$]{31})$/;

export const BCRYPT_SHA256: Scheme = { decode: verbatim, read };

function read(data: Bytes): StoredHash {
  const [, isKeyed, cost = "", salt = "", checksum] = FORMAT.exec(data) ?? [];
  if (!checksum) return malformed("bcrypt-sha256");
  const inner = CRYPT.read(`$2b$${cost.padStart(2, "0")}$${salt}${checksum}` as Bytes);
  if (inner.kind !== "slow") return inner;
  return {
    ...inner,
    whyUnfit: whyUnfitForSlowHash,
    compute(password: Bytes, threads: CryptThreads) {
      const digest = isKeyed ? createHmac("sha256", salt) : createHash("sha256");
      return inner.compute(digest.update(toBuffer(password)).digest("base64") as Bytes, threads);
    },
  };
}
