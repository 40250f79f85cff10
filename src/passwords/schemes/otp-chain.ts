/** The chain of hashes behind one-time passwords (RFC 2289). */
import { hash } from "node:crypto";
import { md4 } from "./md4.js";

export type OtpDigest = "md4" | "md5" | "sha1";

/** A digest folded to 64 bits (RFC 2289, appendix A). */
function step(digest: OtpDigest, data: Buffer): Buffer {
  const whole = digest === "md4" ? md4(data) : hash(digest, data, "buffer");
  const folded = Buffer.alloc(8);
  for (const [index, byte] of whole.entries()) folded[index % 8] = folded.readUInt8(index % 8) ^ byte;
  return digest === "sha1" ? folded.swap32() : folded;
}

export function otpChecksum(digest: OtpDigest, seedAndPassword: Buffer, rounds: number): string {
  let link = step(digest, seedAndPassword);
  for (let round = 0; round < rounds; round++) link = step(digest, link);
  return link.toString("hex");
}
