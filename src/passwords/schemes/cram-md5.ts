/**
 * Dovecot's CRAM-MD5 value: the states of HMAC's outer and inner MD5 after their first block, the
 * padded key (RFC 2104, section 4). node:crypto does not show a hash's state, so that one block is
 * computed here, after RFC 1321, section 3.4.
 */
import { hash } from "node:crypto";
import { type Bytes, toBuffer } from "../../text/bytes.js";
import { whyUnfitForHmac } from "../password-rules.js";
import { hexOrBase64 } from "./encodings.js";
import { malformed, type Scheme, type Writer } from "./scheme.js";

const VALUE_BYTES = 32;
const BLOCK_BYTES = 64;
const OUTER_PAD = 0x5c;
const INNER_PAD = 0x36;
const INITIAL_STATE = [0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476] as const;

interface Round {
  mix(b: number, c: number, d: number): number;
  /** Which word of the block a step reads, modulo 16. */
  word(step: number): number;
  readonly shifts: readonly number[];
}

const ROUNDS: readonly Round[] = [
  { mix: (b, c, d) => (b & c) | (~b & d), word: (step) => step, shifts: [7, 12, 17, 22] },
  { mix: (b, c, d) => (b & d) | (c & ~d), word: (step) => 5 * step + 1, shifts: [5, 9, 14, 20] },
  { mix: (b, c, d) => b ^ c ^ d, word: (step) => 3 * step + 5, shifts: [4, 11, 16, 23] },
  { mix: (b, c, d) => c ^ (b | ~d), word: (step) => 7 * step, shifts: [6, 10, 15, 21] },
];

const STEPS = ROUNDS.flatMap(({ mix, word, shifts }, round) =>
  [...shifts, ...shifts, ...shifts, ...shifts].map((shift, step) => ({
    mix,
    shift,
    offset: 4 * (word(step) % 16),
    sine: Math.floor(2 ** 32 * Math.abs(Math.sin(16 * round + step + 1))),
  })),
);

export const CRAM_MD5: Scheme & Writer = {
  decode: hexOrBase64(VALUE_BYTES),
  read: (data) =>
    data.length === VALUE_BYTES
      ? { kind: "quick", expected: toBuffer(data), whyUnfit: whyUnfitForHmac, compute }
      : malformed("CRAM-MD5"),
  whyUnfit: whyUnfitForHmac,
  write: (password) => compute(password).toString("hex"),
};

function compute(password: Bytes): Buffer {
  const key = Buffer.alloc(BLOCK_BYTES);
  key.set(password.length > BLOCK_BYTES ? hash("md5", toBuffer(password), "buffer") : toBuffer(password));
  return Buffer.concat([OUTER_PAD, INNER_PAD].map((pad) => stateAfter(Buffer.from(key.map((x) => x ^ pad)))));
}

function stateAfter(block: Buffer): Buffer {
  const [a0, b0, c0, d0] = INITIAL_STATE;
  let [a, b, c, d]: [number, number, number, number] = [a0, b0, c0, d0];
  for (const { mix, shift, offset, sine } of STEPS) {
    const sum = (a + mix(b, c, d) + sine + block.readInt32LE(offset)) | 0;
    [a, b, c, d] = [d, (b + ((sum << shift) | (sum >>> (32 - shift)))) | 0, b, c];
  }
  const state = Buffer.alloc(16);
  for (const [index, word] of [a0 + a, b0 + b, c0 + c, d0 + d].entries())
    state.writeInt32LE(word | 0, 4 * index);
  return state;
}
