/** Passwords are arbitrary bytes, but not every scheme can hold them all. */
import type { Bytes } from "../text/bytes.js";

/** Bounds what the queue of slow hashes holds. */
const MAX_SLOW_BYTES = 4096;

/** The most that libxcrypt takes. The work of SHA crypt grows with the square of the length. */
const MAX_CRYPT_BYTES = 511;

export function whyUnfitForSlowHash(password: Bytes): string | undefined {
  return whyTooLong(password, MAX_SLOW_BYTES);
}

/** crypt(3) stops reading at a NUL, so what follows one would not count. */
export function whyUnfitForCrypt(password: Bytes): string | undefined {
  if (password.includes("\0")) return "crypt cannot hold a password with a NUL byte";
  return whyTooLong(password, MAX_CRYPT_BYTES);
}

/** LANMAN pads with NULs. DIGEST-MD5 hashes the password once for each name, on the main thread. */
export function whyUnfitForCString(password: Bytes): string | undefined {
  if (password.includes("\0")) return "this scheme cannot hold a password with a NUL byte";
  return whyTooLong(password, MAX_CRYPT_BYTES);
}

/** HMAC pads its key with NULs, so trailing ones would not count. */
export function whyUnfitForHmac(password: Bytes): string | undefined {
  if (password.endsWith("\0")) return "this scheme cannot hold a password that ends in a NUL byte";
  return whyTooLong(password, MAX_SLOW_BYTES);
}

function whyTooLong(password: Bytes, cap: number): string | undefined {
  return password.length > cap ? `password longer than this scheme's cap of ${cap} bytes` : undefined;
}
