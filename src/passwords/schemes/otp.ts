/**
 * Dovecot's OTP and SKEY values: `digest count seed checksum`, a link in a chain of hashes (RFC 2289). As in Dovecot's
 * plain logins, the password is the pass phrase at the chain's start. One-time passwords are not taken.
 */
import { whyUnfitForSlowHash } from "../password-rules.js";
import { verbatim } from "./encodings.js";
import type { OtpDigest } from "./otp-chain.js";
import { aboveCap, malformed, type Scheme } from "./scheme.js";

/** Dovecot begins at 1,024, and counts down. */
const MAX_COUNT = 10_000;
const ORDINARY_COUNT = 100_000;
const FORMAT = /^(md4|md5|sha1) (\d+) ([a-z\d]{1,16}) ([\da-f]{16})$/;

export const OTP: Scheme = {
  decode: verbatim,
  read(data) {
    const [, digest, count, salt = "", checksum] = FORMAT.exec(data.toLowerCase()) ?? [];
    if (!checksum) return malformed("OTP");
    const rounds = Number(count);
    if (rounds > MAX_COUNT) return aboveCap(`${MAX_COUNT} steps for OTP`);
    return {
      kind: "slow",
      effort: rounds / ORDINARY_COUNT,
      expected: Buffer.from(checksum),
      whyUnfit: whyUnfitForSlowHash,
      compute: async (password, threads) =>
        Buffer.from(
          await threads.run({ method: "otp", digest: digest as OtpDigest, password, salt, rounds }),
        ),
    };
  },
};
