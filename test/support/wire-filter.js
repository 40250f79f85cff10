/** RFC 4515 filter strings to BER. Only escapes are interpreted: names and values go out as written. */
import { boolean, octets, sequence } from "./wire-ber.js";

const COMBINATIONS = { "&": 0xa0, "|": 0xa1, "!": 0xa2 };
const COMPARISONS = { "": 0xa3, ">": 0xa5, "<": 0xa6, "~": 0xa8 };

function unescaped(text) {
  const pieces = text.split(/\\([0-9a-f]{2})/i);
  return Buffer.concat(pieces.map((piece, index) => Buffer.from(piece, index % 2 ? "hex" : "utf8")));
}

function extensible(left, value) {
  const [type, ...rest] = left.split(":");
  const rule = rest.find((word) => word !== "dn");
  const parts = [
    rule && octets(rule, 0x81),
    type && octets(type, 0x82),
    octets(unescaped(value), 0x83),
    rest.includes("dn") && boolean(true, 0x84),
  ];
  return sequence(parts.filter(Boolean), 0xa9);
}

function substrings(type, value) {
  const parts = value.split("*").flatMap((piece, index, { length }) => {
    if (index === 0) return piece ? [octets(unescaped(piece), 0x80)] : [];
    if (index === length - 1) return piece ? [octets(unescaped(piece), 0x82)] : [];
    return [octets(unescaped(piece), 0x81)];
  });
  return sequence([octets(type), sequence(parts)], 0xa4);
}

function item(text) {
  const match = /^([^=]*?)([<>~:]?)=(.*)$/s.exec(text);
  if (!match) throw new Error(`"${text}" is not a filter item`);
  const [, type, operator, value] = match;
  if (operator === ":") return extensible(type, value);
  if (operator === "" && value === "*") return octets(type, 0x87);
  if (operator === "" && value.includes("*")) return substrings(type, value);
  return sequence([octets(type), octets(unescaped(value))], COMPARISONS[operator]);
}

/** A Buffer is taken to be encoded already. */
export function encodeFilter(text) {
  if (Buffer.isBuffer(text)) return text;
  let position = 0;
  function expect(character) {
    if (text[position++] !== character) throw new Error(`expected "${character}" at ${position} in ${text}`);
  }
  function combination() {
    const tag = COMBINATIONS[text[position++]];
    const parts = [];
    while (text[position] === "(") parts.push(filter());
    return sequence(parts, tag);
  }
  function leaf() {
    const start = position;
    while (position < text.length && text[position] !== ")") position++;
    return item(text.slice(start, position));
  }
  function filter() {
    expect("(");
    const encoded = text[position] in COMBINATIONS ? combination() : leaf();
    expect(")");
    return encoded;
  }
  const encoded = filter();
  if (position < text.length) throw new Error(`text after the end of the filter ${text}`);
  return encoded;
}
