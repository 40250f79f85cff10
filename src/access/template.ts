/** The `$1` notation, by which a clause uses what its rule's target matched. */
import { type Bytes, fromText, NO_BYTES, toDisplay } from "../text/bytes.js";
import { InputError, quote } from "../text/input-error.js";
import { Pattern, quoteForPattern } from "./pattern.js";
import type { Question, Target } from "./rule.js";
import type { ParseContext } from "./words.js";

const REFERENCE = /\$(?:\$|(\d)|\{([dv]?)(\d+)\})/g;
const MAX_CACHED_PATTERNS = 1000;

export function hasReferences(template: string): boolean {
  return /\$(?:\d|\{)/.test(template.replaceAll("$$", ""));
}

export function compileTemplate(
  template: string,
  target: Target,
  protect: (captured: Bytes) => Bytes = (captured) => captured,
): (question: Question) => Bytes {
  const bytes = fromText(template);
  const pieces: ((question: Question) => string)[] = [];
  let position = 0;
  for (const match of bytes.matchAll(REFERENCE)) {
    const [whole, digit, source, number] = match;
    const literal = bytes.slice(position, match.index) + (whole === "$$" ? "$" : "");
    pieces.push(() => literal);
    position = match.index + whole.length;
    if (whole === "$$") continue;
    const captures = source === "v" ? target.valueCaptures : target.dnCaptures;
    const group = Number(digit ?? number);
    if (group >= captures.count)
      throw new InputError(`${quote(whole)} refers to a group that "access to" lacks`);
    pieces.push((question) => protect(captures.of(question)[group] ?? NO_BYTES));
  }
  const rest = bytes.slice(position);
  return (question) => (pieces.reduce((text, piece) => text + piece(question), "") + rest) as Bytes;
}

/** A pattern that may hold references. What they bring in matches only itself. */
export function compilePatternTemplate(
  template: string,
  target: Target,
  context: ParseContext,
): (question: Question) => Pattern {
  // Compiling a sample finds a bad pattern at the start, rather than at the first request.
  const sample = context.pattern(template.replace(REFERENCE, (whole) => (whole === "$$" ? "$" : "x")));
  if (!hasReferences(template)) return () => sample;
  const expand = compileTemplate(template, target, quoteForPattern);
  const cache = new Map<Bytes, Pattern>();
  return (question) => {
    const source = expand(question);
    const pattern = cache.get(source) ?? new Pattern(toDisplay(source));
    if (cache.size >= MAX_CACHED_PATTERNS) cache.clear();
    cache.set(source, pattern);
    return pattern;
  };
}
