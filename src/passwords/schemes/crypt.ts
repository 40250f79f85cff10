/** The crypt(3) family. A value is a setting (method, cost and salt) followed by a checksum. */
import bcrypt from "bcrypt";
import { type Bytes, toBuffer } from "../../text/bytes.js";
import { whyUnfitForCrypt } from "../password-rules.js";
import { newCryptSetting } from "./crypt-format.js";
import { verbatim } from "./encodings.js";
import {
  aboveCap,
  malformed,
  type Scheme,
  type SlowHash,
  type StoredHash,
  unverifiable,
  type Writer,
} from "./scheme.js";
import { readYescrypt } from "./yescrypt.js";

const DEFAULT_SHA_ROUNDS = 5000;
const MAX_SHA_ROUNDS = 1_000_000;
const MAX_BCRYPT_COST = 15;
/** Roundcube's defaults are 50,000 rounds, and this cost. */
const ORDINARY_SHA_ROUNDS = 100_000;
const ORDINARY_BCRYPT_COST = 12;
/** DES and MD5 crypt have no cost to choose. */
const FIXED_EFFORT = 0.01;

const DES_FORMAT = /^([./A-Za-z\d]{2})((?:[./A-Za-z\d]{11}){1,16})$/;
// These two take any printable salt without a "$": scripts often make theirs with ordinary base64.
const MD5_FORMAT = /^\$1\$([!-#%-~]{0,8})\$([./A-Za-z\d]{22})$/;
const SHA_FORMAT = /^\$([56])\$(?:rounds=([1-9]\d{3,})\$)?(?!rounds=)([!-#%-~]{0,16})\$([./A-Za-z\d]+)$/;
const BCRYPT_FORMAT = /^\$2[aby]\$(0[4-9]|[1-3]\d)\$([./A-Za-z\d]{22})([./A-Za-z\d]{31})$/;

export const CRYPT: Scheme & Writer = {
  decode: verbatim,
  read,
  whyUnfit: whyUnfitForCrypt,
  async write(password, threads, format) {
    const { setting, hash } = blankHash(format);
    if (hash.kind !== "slow") throw new Error(`cannot hash with the salt format ${format}`);
    return setting + (await hash.compute(password, threads)).toString();
  },
};

/** A new value is computed just as a stored one is checked, so it is read with a blank for its checksum. */
function blankHash(format: string): { readonly setting: string; readonly hash: StoredHash } {
  const { setting = "", checksumLength = 0 } = newCryptSetting(format) ?? {};
  return { setting, hash: read((setting + ".".repeat(checksumLength)) as Bytes) };
}

export function isUsableCryptFormat(format: string): boolean {
  return blankHash(format).hash.kind === "slow";
}

function read(data: Bytes): StoredHash {
  if (/^[!*]/.test(data)) return unverifiable("the password is locked");
  const method = /^\$([a-z\d]{1,4})\$/.exec(data)?.[1];
  switch (method) {
    case undefined:
      return readDes(data);
    case "1":
      return readMd5(data);
    case "2a":
    case "2b":
    case "2y":
      return readBcrypt(data);
    case "5":
    case "6":
      return readSha(data);
    case "y":
      return readYescrypt(data);
    default:
      return unverifiable(`unknown crypt method $${method}$`);
  }
}

function readDes(data: Bytes): StoredHash {
  const [, salt = "", checksum] = DES_FORMAT.exec(data) ?? [];
  if (!checksum) return malformed("crypt");
  const method = checksum.length === 11 ? "des" : "bigcrypt";
  return slowHash(checksum, FIXED_EFFORT, (password, threads) => threads.run({ method, password, salt }));
}

function readMd5(data: Bytes): StoredHash {
  const [, salt = "", checksum] = MD5_FORMAT.exec(data) ?? [];
  if (!checksum) return malformed("MD5 crypt");
  return slowHash(checksum, FIXED_EFFORT, (password, threads) =>
    threads.run({ method: "md5", password, salt }),
  );
}

function readSha(data: Bytes): StoredHash {
  const [, id, roundsText, salt = "", checksum] = SHA_FORMAT.exec(data) ?? [];
  const method = id === "5" ? "sha256" : "sha512";
  if (checksum?.length !== (method === "sha256" ? 43 : 86)) return malformed("SHA crypt");
  const rounds = Number(roundsText ?? DEFAULT_SHA_ROUNDS);
  if (rounds > MAX_SHA_ROUNDS) return aboveCap(`${MAX_SHA_ROUNDS} rounds for SHA crypt`);
  return slowHash(checksum, rounds / ORDINARY_SHA_ROUNDS, (password, threads) =>
    threads.run({ method, password, salt, rounds }),
  );
}

function readBcrypt(data: Bytes): StoredHash {
  const [, cost, salt, checksum] = BCRYPT_FORMAT.exec(data) ?? [];
  if (!checksum) return malformed("bcrypt");
  if (Number(cost) > MAX_BCRYPT_COST) return aboveCap(`${MAX_BCRYPT_COST} for bcrypt`);
  // All three are computed as $2b$. The library refuses $2y$, and under $2a$ it lets the length
  // of a long password wrap around, which Linux's crypt(3) never did.
  return slowHash(checksum, 2 ** (Number(cost) - ORDINARY_BCRYPT_COST), async (password) => {
    const value = await bcrypt.hash(toBuffer(password), `$2b$${cost}$${salt}`);
    return value.slice(-checksum.length);
  });
}

function slowHash(
  checksum: string,
  effort: number,
  checksumOf: (...input: Parameters<SlowHash["compute"]>) => Promise<string>,
): SlowHash {
  return {
    kind: "slow",
    effort,
    expected: Buffer.from(checksum),
    whyUnfit: whyUnfitForCrypt,
    compute: async (password, threads) => Buffer.from(await checksumOf(password, threads)),
  };
}
