/** A small seeded source of choices (xorshift32), so that a seed names one exact set of cases. */
export function dice(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  function below(limit) {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * limit);
  }
  const pick = (choices) => choices[below(choices.length)];
  return {
    below,
    pick,
    chance: (percent) => below(100) < percent,
    /** Calls one of the functions. */
    either: (...makers) => pick(makers)(),
    several: (least, most, make) => Array.from({ length: least + below(most - least + 1) }, () => make()),
  };
}
