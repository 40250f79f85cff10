/**
 * `$5$` and `$6$`, after Ulrich Drepper's "Unix crypt using SHA-256 and SHA-512", whose letters name
 * the intermediate values. The `unixcrypt` package takes text, not bytes, and refuses salts that
 * crypt(3) accepts.
 */
import { hash } from "node:crypto";

type Method = "sha256" | "sha512";

export const CRYPT_ALPHABET: string = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
const NOTHING = Buffer.alloc(0);

/** The order in which the last digest's bytes are encoded, three at a time. */
const BYTE_ORDER: Record<Method, readonly number[]> = {
  sha256: [
    0, 10, 20, 21, 1, 11, 12, 22, 2, 3, 13, 23, 24, 4, 14, 15, 25, 5, 6, 16, 26, 27, 7, 17, 18, 28, 8, 9, 19,
    29, 31, 30,
  ],
  sha512: [
    0, 21, 42, 22, 43, 1, 44, 2, 23, 3, 24, 45, 25, 46, 4, 47, 5, 26, 6, 27, 48, 28, 49, 7, 50, 8, 29, 9, 30,
    51, 31, 52, 10, 53, 11, 32, 12, 33, 54, 34, 55, 13, 56, 14, 35, 15, 36, 57, 37, 58, 16, 59, 17, 38, 18,
    39, 60, 40, 61, 19, 62, 20, 41, 63,
  ],
};

/** The checksum: what follows the last `$`. */
export function shaCrypt(method: Method, password: Buffer, salt: Buffer, rounds: number): string {
  const digest = (...parts: Buffer[]) => hash(method, Buffer.concat(parts), "buffer");

  const b = digest(password, salt, password);
  const lengthBits: Buffer[] = [];
  for (let bits = password.length; bits > 0; bits >>= 1) lengthBits.push(bits & 1 ? b : password);
  const a = digest(password, salt, Buffer.alloc(password.length, b), ...lengthBits);
  const p = Buffer.alloc(password.length, digest(repeat(password, password.length)));
  const s = Buffer.alloc(salt.length, digest(repeat(salt, 16 + a.readUInt8(0))));

  // The rounds' inputs repeat but for c. Filling it in, with a string for a digest, saves a third of the time.
  const inputs = Array.from({ length: 2 * 3 * 7 }, (_, round) =>
    Buffer.concat([round % 2 ? p : a, round % 3 ? s : NOTHING, round % 7 ? p : NOTHING, round % 2 ? a : p]),
  );
  let c = a.toString("binary");
  for (let round = 0; round < rounds; round++) {
    const input = inputs[round % inputs.length] as Buffer;
    input.write(c, round % 2 ? input.length - c.length : 0, "binary");
    c = hash(method, input, "binary");
  }
  return encode(Buffer.from(BYTE_ORDER[method].map((index) => c.charCodeAt(index))));
}

function repeat(data: Buffer, times: number): Buffer {
  return Buffer.alloc(data.length * times, data);
}

/** crypt's base64: each group of bytes is a big-endian number, written low bits first. */
function encode(data: Buffer): string {
  let text = "";
  for (let offset = 0; offset < data.length; offset += 3) {
    const size = Math.min(3, data.length - offset);
    const group = data.readUIntBE(offset, size);
    for (let shift = 0; shift < size * 8; shift += 6) text += CRYPT_ALPHABET.charAt((group >> shift) & 63);
  }
  return text;
}
