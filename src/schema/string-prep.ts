/** Prepares strings for comparison, as slapd does it (a close relative of RFC 4518). */
import { type Bytes, fromText, isAscii, toText } from "../ldap/bytes.js";

/** Which part of a substrings assertion a string is. Its inner ends keep their spaces. */
export type Part = "whole" | "initial" | "any" | "final";

const SPARE_SPACES = /^ | {2}| $/;

export function squeezeSpaces(value: Bytes, part: Part): Bytes {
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

export function prepareUnicode(value: Bytes, ignoreCase: boolean, part: Part): Bytes | undefined {
  if (isAscii(value)) return squeezeSpaces(ignoreCase ? (value.toLowerCase() as Bytes) : value, part);
  const text = toText(value);
  if (text === undefined) return undefined;
  return squeezeSpaces(fromText((ignoreCase ? lowerCase(text) : text).normalize("NFKC")), part);
}

export function prepareAscii(value: Bytes, ignoreCase: boolean): Bytes | undefined {
  return isAscii(value) ? prepareUnicode(value, ignoreCase, "whole") : undefined;
}
