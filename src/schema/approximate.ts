/** Approximate match for names. RFC 4511 leaves the method open; like slapd, this compares how words sound. */
import { metaphone } from "metaphone";
import { type Bytes, toDisplay } from "../text/bytes.js";
import { normalizeUnicode } from "./string-prep.js";

const SOUNDS_PER_WORD = 4;

export function soundsOf(value: Bytes): string[] {
  const words = normalizeUnicode(toDisplay(value), "NFKD")
    .replace(/[^ -~]/g, "")
    .split(" ")
    .filter(Boolean);
  return words.map((word) => metaphone(/^[a-z]{0,64}/i.exec(word)?.[0] ?? "").slice(0, SOUNDS_PER_WORD));
}

/** Whether `value` has words that sound like the wanted ones, in their order. */
export function soundsLike(value: Bytes, wanted: readonly string[]): boolean {
  let found = 0;
  for (const sound of soundsOf(value)) if (sound === wanted[found]) found++;
  return found > 0 && found === wanted.length;
}
