/** Random filters and writes. They draw on the site's own names and values, so that many of them hit. */
import { isUtf8 } from "node:buffer";
import { ENTRIES } from "../harness/site-data.js";
import { NEW, NOBODY, ORPHAN, PEOPLE, SUFFIX } from "../names.js";
import { add, compare, find, modify, remove, rename } from "../requests.js";

const textValues = ({ attributes }) =>
  attributes.flatMap(([name, values]) =>
    values.filter((value) => isUtf8(Buffer.from(value))).map((value) => [name, String(value)]),
  );

const ALL_VALUES = [...new Map(ENTRIES.flatMap(textValues).map((pair) => [pair.join(), pair])).values()];
const ODD_NAMES = ["name", "distinguishedName", "cn;lang-de", "description", "title", "unknown", "uidNumber"];
const ODD_VALUES = ["", " ", "0", "-1", "TRUE", "x", "ü", "person", "extensibleObject", "posixAccount"];
const RULES = [
  "caseIgnoreMatch",
  "caseExactMatch",
  "caseIgnoreIA5Match",
  "caseExactIA5Match",
  "integerMatch",
];

/** A name and a value, mostly as some entry has them and sometimes a little off. */
function assertion(dice, pairs = ALL_VALUES) {
  const [name, value] = dice.pick(dice.chance(75) ? pairs : ALL_VALUES);
  if (dice.chance(60)) return [name, value];
  return dice.either(
    () => [name.toUpperCase(), value.toUpperCase()],
    () => [name, ` ${value.replaceAll(" ", "  ")} `],
    () => [name, value.slice(0, -1)],
    () => [name, dice.pick(ODD_VALUES)],
    () => [dice.pick(ODD_NAMES), value],
  );
}

const escaped = (value) => value.replace(/[\\*()]/g, (special) => `\\${special.charCodeAt(0).toString(16)}`);

function substrings(dice, value) {
  const [a, b, c, d] = dice.several(4, 4, () => dice.below(value.length + 1)).sort((x, y) => x - y);
  const pieces = [value.slice(0, a), value.slice(b, c), value.slice(d)].map((piece) =>
    dice.chance(70) ? escaped(piece) : "",
  );
  return pieces.join("*").replace("**", "*");
}

export function randomFilter(dice, depth = 3) {
  if (depth > 0 && dice.chance(55)) {
    const operator = dice.pick(["&", "|", "|", "!"]);
    const parts = dice.several(1, operator === "!" ? 1 : 3, () => randomFilter(dice, depth - 1));
    return `(${operator}${parts.join("")})`;
  }
  const [name, value] = assertion(dice);
  return dice.either(
    () => `(${name}=${escaped(value)})`,
    () => `(${name}=${escaped(value)})`,
    () => `(${name}=*)`,
    () => `(${name}=${substrings(dice, value)})`,
    () => `(${name}${dice.pick([">=", "<=", ":=", ":dn:="])}${escaped(value)})`,
    () => `(${dice.chance(70) ? name : ""}:${dice.pick(RULES)}:=${escaped(value)})`,
  );
}

const randomDn = (dice) => (dice.chance(85) ? dice.pick(ENTRIES).dn : dice.pick([NEW, NOBODY, ORPHAN]));

export function randomSearch(dice) {
  if (dice.chance(75)) return find(SUFFIX, randomFilter(dice));
  return find(randomDn(dice), randomFilter(dice), { scope: dice.pick(["base", "one", "sub", "children"]) });
}

function randomChange(dice, entry) {
  const [name, value] = assertion(dice, textValues(entry));
  const others = ALL_VALUES.filter(([other]) => other === name).map(([, held]) => held);
  const values = dice.several(0, 2, () => dice.pick([value, ...others]));
  return dice.either(
    () => ["add", name, [dice.pick([value, ...others])]],
    () => ["delete", name, dice.chance(50) ? [value] : values],
    () => ["replace", name, [value]],
    () => ["replace", name, values],
  );
}

/** A copy of an entry under a new name, with an attribute dropped or added now and then. */
function randomAdd(dice, entry) {
  const attributes = entry.attributes.filter(() => dice.chance(95));
  if (dice.chance(30)) attributes.push(assertion(dice));
  return add(`${entry.dn.split("=")[0]}=new,${dice.chance(50) ? PEOPLE : randomDn(dice)}`, attributes);
}

function randomRename(dice, entry) {
  const [name, value] = dice.chance(50)
    ? [entry.dn.split("=")[0], "new"]
    : assertion(dice, textValues(entry));
  const newRdn = `${name}=${value.replace(/[,+"\\<>;=#]/g, "\\$&")}`;
  const destination = dice.chance(40) ? { newSuperior: randomDn(dice) } : {};
  return rename(entry.dn, newRdn, { deleteOldRdn: dice.chance(50), ...destination });
}

/** A few requests about one entry, so that each meets what the one before has left. */
export function randomWrites(dice) {
  const entry = dice.pick(ENTRIES);
  const change = () => modify(entry.dn, ...dice.several(1, 2, () => randomChange(dice, entry)));
  return dice.several(1, 3, () =>
    dice.either(
      change,
      change,
      change,
      () => randomAdd(dice, entry),
      () => randomRename(dice, entry),
      () => (dice.chance(50) ? remove(entry.dn) : compare(entry.dn, ...assertion(dice, textValues(entry)))),
    ),
  );
}
