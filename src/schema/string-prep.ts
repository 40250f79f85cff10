/** Prepares strings for comparison, as slapd does it (a close relative of RFC 4518). */
import { type Bytes, fromText, isAscii, NO_BYTES, toText } from "../text/bytes.js";

/** Which part of a substrings assertion a string is. Its inner ends keep their spaces. */
export type Part = "whole" | "initial" | "any" | "final";

const SPARE_SPACES = /^ | {2}| $/;

function squeezeSpaces(value: Bytes, part: Part): Bytes {
  if (!SPARE_SPACES.test(value)) return value;
  let squeezed = value.replace(/ +/g, " ");
  if (part === "whole" || part === "initial") squeezed = squeezed.replace(/^ /, "");
  if (part === "whole" || part === "final") squeezed = squeezed.replace(/ $/, "");
  return (squeezed || (part === "final" ? "" : " ")) as Bytes;
}

/** A character at a time, so that a letter's neighbours (Greek final sigma) make no difference. */
function lowerCase(text: string): string {
  return text.replace(/\p{Changes_When_Lowercased}/gu, (letter) =>
    letter === "İ" ? "i" : letter.toLowerCase(),
  );
}

/** The two half-width sound marks are letters that decompose into combining marks. */
const LONG_RUN_OF_MARKS = /[\p{M}\uff9e-\uff9f]{30}(?=[\p{M}\uff9e-\uff9f])/gu;

/**
 * Normalising sorts each run of combining marks in quadratic time. As in the Stream-Safe Text Format
 * (UAX #15), a grapheme joiner first breaks up runs that are longer than any language needs.
 */
export function normalizeUnicode(text: string, form: "NFKC" | "NFKD"): string {
  return text.replace(LONG_RUN_OF_MARKS, "$&\u034f").normalize(form);
}

export function prepareUnicode(value: Bytes, ignoreCase: boolean, part: Part): Bytes | undefined {
  if (isAscii(value)) return squeezeSpaces(ignoreCase ? (value.toLowerCase() as Bytes) : value, part);
  const text = toText(value);
  if (text === undefined) return undefined;
  return squeezeSpaces(fromText(normalizeUnicode(ignoreCase ? lowerCase(text) : text, "NFKC")), part);
}

/** slapd trims both ends of an IA5 substring, so one of spaces alone matches anywhere. */
export function prepareAscii(value: Bytes, ignoreCase: boolean, part: Part): Bytes | undefined {
  const prepared = isAscii(value) ? prepareUnicode(value, ignoreCase, "whole") : undefined;
  return prepared === " " && part !== "whole" ? NO_BYTES : prepared;
}
