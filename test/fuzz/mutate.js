/** Seeded damage to valid input. Bytes are latin1 strings. */
import { it } from "vitest";
import { dice } from "../differential/random/dice.js";

const SEED = Number(process.env.FUZZ_SEED ?? 4511);
const SECONDS = Number(process.env.FUZZ_SECONDS ?? 0);
/** Judged in long runs only, since a busy machine could fail it. */
const TOO_SLOW_MS = 3000;

const SPECIAL = [
  ..."\0\t\n\r \"#$%&'()*+,-./:;<=>?@[\\]^`{|}~09\x7f\x80\xff",
  ...[
    "\n ",
    "\n\n",
    "\\00",
    "\\2c",
    "\\ff",
    "::",
    "$1",
    "$9",
    "-1",
    "99999999999999999999",
    "__proto__",
    "constructor",
    ";lang-x",
    ";binary",
  ],
  ...["İ", "ß", "℡", "ﬁ", "\u0301", "\u00a0", "\ufeff", "“", "😀", "，", "\u2028"].map((text) =>
    Buffer.from(text).toString("latin1"),
  ),
];

export function mutate(random, input, seeds) {
  let text = input;
  for (let edits = 1 + random.below(3); edits > 0; edits--) {
    const start = random.below(text.length + 1);
    const piece = text.substr(start, random.pick([0, 1, 1, 1 + random.below(20)]));
    const other = random.pick(seeds);
    const replace = random.pick([
      () => "",
      () => random.pick(SPECIAL),
      () => random.pick(SPECIAL),
      () => String.fromCharCode(random.below(256)),
      () => piece.repeat(random.pick([2, 3, 200])),
      () => random.pick(SPECIAL).repeat(random.pick([2, 5000])),
      () => other.substr(random.below(other.length + 1), random.below(40)),
    ]);
    text = text.slice(0, start) + replace() + text.slice(start + piece.length);
  }
  return text;
}

/**
 * A test. `setUp` gives the seeds and a `check`, which returns whether the input was accepted, and throws at a fault.
 * Some inputs must be accepted and some refused, or the damage would have tested nothing.
 */
export function fuzz(name, runs, setUp) {
  it(name, { timeout: 120_000 + 1000 * SECONDS }, async ({ expect }) => {
    const random = dice(SEED);
    const { seeds, check, damage = (seed) => mutate(random, seed, seeds) } = await setUp(random);
    const end = performance.now() + 1000 * SECONDS;
    const counts = { accepted: 0, refused: 0 };
    for (let run = 0; SECONDS ? performance.now() < end : run < runs; run++) {
      const [input, began] = [damage(random.pick(seeds)), performance.now()];
      try {
        counts[(await check(input)) ? "accepted" : "refused"]++;
        if (SECONDS) expect(performance.now() - began).toBeLessThan(TOO_SLOW_MS);
      } catch (cause) {
        throw new Error(
          `run ${run} of seed ${SEED}: ${JSON.stringify(input).replace(/(.{1,8}?)\1{40,}/g, "$1…")}`,
          { cause },
        );
      }
    }
    if (SECONDS) console.log(name, counts);
    expect(Math.min(counts.accepted, counts.refused)).toBeGreaterThan(0);
  });
}

/** Undefined if `work` refuses in one of the proper ways. */
export async function unlessRefused(kinds, work) {
  try {
    return await work();
  } catch (error) {
    if (kinds.some((kind) => error instanceof kind)) return undefined;
    throw error;
  }
}
