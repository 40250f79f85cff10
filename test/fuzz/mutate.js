/** Seeded damage to valid input. Bytes are latin1 strings. */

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
