/** The program of a crypt thread: answers each job with its checksum. */
import { createRequire } from "node:module";
import { parentPort } from "node:worker_threads";
import { type Bytes, toBuffer } from "../../text/bytes.js";
import { type OtpDigest, otpChecksum } from "./otp-chain.js";
import { shaCrypt } from "./sha-crypt.js";

export type CryptJob = { readonly password: Bytes; readonly salt: string } & (
  | { readonly method: "des" | "bigcrypt" | "md5" }
  | { readonly method: "sha256" | "sha512"; readonly rounds: number }
  | { readonly method: "otp"; readonly digest: OtpDigest; readonly rounds: number }
);

/** Both libraries read a string as one byte to a character, which is what Bytes is. */
type Crypt = (password: Bytes, setting: string) => string;

const require = createRequire(import.meta.url);
const desCrypt: Crypt = require("unix-crypt-td-js");
const md5Crypt: Crypt = require("apache-md5");

function checksumOf(job: CryptJob): string {
  switch (job.method) {
    case "des":
      return desChecksum(job.password, job.salt);
    case "bigcrypt":
      return bigcryptChecksum(job.password, job.salt);
    case "md5": {
      const setting = `$1$${job.salt}$`;
      return md5Crypt(job.password, setting).slice(setting.length);
    }
    case "sha256":
    case "sha512":
      return shaCrypt(job.method, toBuffer(job.password), Buffer.from(job.salt), job.rounds);
    case "otp":
      return otpChecksum(job.digest, toBuffer((job.salt + job.password) as Bytes), job.rounds);
  }
}

function desChecksum(password: Bytes, salt: string): string {
  return desCrypt(password, salt).slice(salt.length);
}

/**
 * DES over each eight of the first 128 bytes, salted with the start of the checksum before. On Debian
 * it is what slappasswd's default {CRYPT} gives for a password of more than eight bytes.
 */
function bigcryptChecksum(password: Bytes, firstSalt: string): string {
  let checksums = "";
  let salt = firstSalt;
  for (let start = 0; start < Math.min(password.length, 128); start += 8) {
    const checksum = desChecksum(password.slice(start, start + 8) as Bytes, salt);
    checksums += checksum;
    salt = checksum.slice(0, 2);
  }
  return checksums;
}

parentPort?.on("message", (job: CryptJob) => parentPort?.postMessage(checksumOf(job)));
