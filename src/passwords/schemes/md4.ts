/** MD4 (RFC 1320). OpenSSL 3 has it only in its legacy provider, which Node does not load. */

const BLOCK_BYTES = 64;

interface Round {
  mix(b: number, c: number, d: number): number;
  readonly constant: number;
  /** The order in which the block's words are read. */
  readonly words: readonly number[];
  readonly shifts: readonly number[];
}

const ROUNDS: readonly Round[] = [
  {
    mix: (b, c, d) => (b & c) | (~b & d),
    constant: 0,
    words: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15],
    shifts: [3, 7, 11, 19],
  },
  {
    mix: (b, c, d) => (b & c) | (b & d) | (c & d),
    constant: 0x5a827999,
    words: [0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15],
    shifts: [3, 5, 9, 13],
  },
  {
    mix: (b, c, d) => b ^ c ^ d,
    constant: 0x6ed9eba1,
    words: [0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15],
    shifts: [3, 9, 11, 15],
  },
];

function padded(data: Buffer): Buffer {
  const blocks = Buffer.alloc(Math.ceil((data.length + 9) / BLOCK_BYTES) * BLOCK_BYTES);
  blocks.set(data);
  blocks[data.length] = 0x80;
  blocks.writeBigUInt64LE(BigInt(8 * data.length), blocks.length - 8);
  return blocks;
}

export function md4(data: Buffer): Buffer {
  const blocks = padded(data);
  const state = Buffer.from("0123456789abcdeffedcba9876543210", "hex");
  const word = (index: number): number => state.readInt32LE(4 * index);
  for (let start = 0; start < blocks.length; start += BLOCK_BYTES) {
    let [a, b, c, d] = [word(0), word(1), word(2), word(3)];
    for (const { mix, constant, words, shifts } of ROUNDS) {
      for (const [step, index] of words.entries()) {
        const sum = (a + mix(b, c, d) + blocks.readInt32LE(start + 4 * index) + constant) | 0;
        const shift = shifts[step % 4] as number;
        [a, b, c, d] = [d, (sum << shift) | (sum >>> (32 - shift)), b, c];
      }
    }
    for (const [index, sum] of [a, b, c, d].entries()) state.writeInt32LE((word(index) + sum) | 0, 4 * index);
  }
  return state;
}
