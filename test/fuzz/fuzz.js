/** Runs a check on damaged input, briefly or, with FUZZ_SECONDS, for long. */
import { it } from "vitest";
import { dice } from "../differential/random/dice.js";
import { mutate } from "./mutate.js";

const SEED = Number(process.env.FUZZ_SEED ?? 4511);
const SECONDS = Number(process.env.FUZZ_SECONDS ?? 0);
/** Judged in long runs only, since a busy machine could fail it. */
const TOO_SLOW_MS = 3000;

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
