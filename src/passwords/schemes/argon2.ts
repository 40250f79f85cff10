/** Argon2 (RFC 9106) in the PHC string format. The library computes it on libuv's threads. */
import { argon2d, argon2i, argon2id, hash } from "argon2";
import { type Bytes, toBuffer } from "../../text/bytes.js";
import { whyUnfitForSlowHash } from "../password-rules.js";
import { unpaddedBase64, verbatim } from "./encodings.js";
import { aboveCap, malformed, type Scheme, type StoredHash, type Writer } from "./scheme.js";

const MAX_MEMORY_MIB = 256;
const MAX_PASSES = 16;
const MAX_LANES = 16;
/** In KiB times passes. PHP's default; Dovecot's is 64 MiB and three passes. */
const ORDINARY_WORK = 64 * 1024 * 4;

const FORMAT = /^\$argon2(id|i|d)(?:\$v=(16|19))?\$([mtp=,\d]+)\$([^$]{11,344})\$([^$]{6,344})$/;

/** As in Dovecot, the value and not the scheme's name says which variant it is. */
export const ARGON2: Scheme = { decode: verbatim, read };

/** 19 MiB and two passes: a mail server verifies far more logins than a web site does. */
export const ARGON2ID_WRITER: Writer = writer(argon2id, 19 * 1024, 2);

/** For `{ARGON2}`, under which slapd 2.5 writes Argon2i. That variant needs three passes. */
export const ARGON2I_WRITER: Writer = writer(argon2i, 12 * 1024, 3);

function read(data: Bytes): StoredHash {
  const [, variant, version = "16", costs = "", saltText = "", tagText = ""] = FORMAT.exec(data) ?? [];
  const salt = unpaddedBase64(saltText);
  const tag = unpaddedBase64(tagText);
  const [memoryCost, timeCost, parallelism] = ["m", "t", "p"].map((name) => costNamed(name, costs));
  if (!salt || !tag || !memoryCost || !timeCost || !parallelism) return malformed("Argon2");
  if (salt.length < 8 || tag.length < 4 || memoryCost < 8 * parallelism) return malformed("Argon2");
  if (memoryCost > MAX_MEMORY_MIB * 1024) return aboveCap(`${MAX_MEMORY_MIB} MiB for Argon2`);
  if (timeCost > MAX_PASSES) return aboveCap(`${MAX_PASSES} passes for Argon2`);
  if (parallelism > MAX_LANES) return aboveCap(`${MAX_LANES} lanes for Argon2`);
  return {
    kind: "slow",
    effort: (memoryCost * timeCost) / ORDINARY_WORK,
    expected: toBuffer(tag),
    whyUnfit: whyUnfitForSlowHash,
    compute: (password) =>
      hash(toBuffer(password), {
        raw: true,
        type: variant === "id" ? argon2id : variant === "i" ? argon2i : argon2d,
        version: Number(version),
        salt: toBuffer(salt),
        hashLength: tag.length,
        memoryCost,
        timeCost,
        parallelism,
      }),
  };
}

/** The format puts the costs in the order m, t, p, but some libraries write m, p, t. */
function costNamed(name: string, costs: string): number {
  const fields = costs.split(",");
  return fields.length === 3 ? Number(fields.find((field) => field.startsWith(`${name}=`))?.slice(2)) : 0;
}

function writer(type: typeof argon2i | typeof argon2id, memoryCost: number, timeCost: number): Writer {
  return {
    whyUnfit: whyUnfitForSlowHash,
    write: (password) => hash(toBuffer(password), { type, memoryCost, timeCost, parallelism: 1 }),
  };
}
