/**
 * The regular expressions of access rules: POSIX extended, blind to case. They run on DNs that clients
 * choose, so RE2 matches them, in linear time.
 */
import { RE2JS } from "re2js";
import { type Bytes, fromText, toDisplay, toText } from "../text/bytes.js";
import { InputError, messageOf, quote } from "../text/input-error.js";

const FLAGS = RE2JS.CASE_INSENSITIVE | RE2JS.DOTALL | RE2JS.LONGEST_MATCH;

/** A bracket expression, an escape, `{,n}`, or the start of a Perl group. */
const DIFFERS_IN_RE2 = /\[(\^?)(\]?(?:\[:[a-z]+:\]|[^\]])*)\]|\\(.)|\{,|\(\?/gs;

function toRe2(posix: string): string {
  return posix.replace(DIFFERS_IN_RE2, (whole, negated?: string, members?: string, escaped?: string) => {
    // Between brackets, POSIX takes a backslash literally.
    if (members !== undefined) return `[${negated}${members.replaceAll("\\", "\\\\")}]`;
    if (whole === "{,") return "{0,";
    if (escaped === undefined) throw new Error('"(?" is not POSIX');
    if (/[1-9<>`']/.test(escaped)) throw new Error(`"${whole}" is not supported`);
    return /[wWsSbB]/.test(escaped) ? whole : RE2JS.quote(escaped);
  });
}

function textOf(subject: Bytes): string {
  return toText(subject) ?? toDisplay(subject);
}

export class Pattern {
  private readonly compiled: RE2JS;
  // The checks for one entry come one after another, so remembering the last subject is enough.
  private subject: Bytes | undefined;
  private matched = false;
  private groups: readonly Bytes[] | undefined;

  constructor(posix: string) {
    try {
      this.compiled = RE2JS.compile(toRe2(posix), FLAGS);
    } catch (error) {
      throw new InputError(`bad regular expression ${quote(posix)}: ${messageOf(error)}`);
    }
  }

  get groupCount(): number {
    return this.compiled.groupCount();
  }

  test(subject: Bytes): boolean {
    if (subject !== this.subject) {
      this.matched = this.compiled.test(textOf(subject));
      this.subject = subject;
      this.groups = undefined;
    }
    return this.matched;
  }

  /** The whole match and each group. Ten times the cost of `test`, so only clauses that expand ask. */
  captures(subject: Bytes): readonly Bytes[] {
    if (!this.test(subject)) return [];
    if (!this.groups) {
      const matcher = this.compiled.matcher(textOf(subject));
      matcher.find();
      this.groups = Array.from({ length: this.groupCount + 1 }, (_, group) =>
        fromText(matcher.group(group) ?? ""),
      );
    }
    return this.groups;
  }
}

/** Makes captured text match only itself, inside another pattern. */
export function quoteForPattern(text: Bytes): Bytes {
  return text.replace(/[\\^$.|?*+()[\]{}]/g, "\\$&") as Bytes;
}

/** Normal DNs have no spaces after their commas, so slapd drops them from a DN pattern too. */
export function tidyDnPattern(posix: string): string {
  return posix.replace(/(\\.)|, +/g, (_, escaped?: string) => escaped ?? ",");
}
