/** The string form of a filter (RFC 4515), as access rules write it. */
import { type Bytes, fromText } from "../text/bytes.js";
import { InputError, quote } from "../text/input-error.js";
import type { Filter, ValueFilter } from "./filter.js";

const MAX_DEPTH = 100;

const COMPARISONS: Readonly<Record<string, ValueFilter["kind"]>> = {
  "=": "equal",
  "~=": "approximate",
  ">=": "greaterOrEqual",
  "<=": "lessOrEqual",
};

/** As in OpenLDAP, the outer parentheses may be left out, and `\*` may stand for `\2a`. */
export function parseFilter(source: string): Filter {
  const trimmed = source.trim();
  const text = trimmed.startsWith("(") ? trimmed : `(${trimmed})`;
  let position = 0;

  function fail(cause: string): never {
    throw new InputError(`bad filter ${quote(source)}: ${cause}`);
  }

  function take(character: string): boolean {
    while (text[position] === " ") position++;
    if (text[position] !== character) return false;
    position++;
    return true;
  }

  function parenthesised(depth: number): Filter {
    if (depth > MAX_DEPTH) fail(`it is nested more than ${MAX_DEPTH} deep`);
    if (!take("(")) fail('a "(" or ")" is missing');
    if (take("&")) return { kind: "and", filters: list(depth) };
    if (take("|")) return { kind: "or", filters: list(depth) };
    const filter: Filter = take("!") ? { kind: "not", filter: parenthesised(depth + 1) } : item();
    return take(")") ? filter : fail('a ")" is missing');
  }

  function list(depth: number): Filter[] {
    const filters: Filter[] = [];
    while (!take(")")) filters.push(parenthesised(depth + 1));
    return filters;
  }

  function item(): Filter {
    const match = /^([\w.;-]*)(:dn(?=:))?(?::([\w.-]+))?([~<>:]?=)((?:\\.|[^()\\])*)/is.exec(
      text.slice(position),
    );
    if (!match) return fail('expected a term such as "mail=value"');
    const [whole, attribute = "", dn, rule, operator = "", value = ""] = match;
    position += whole.length;
    const kind = COMPARISONS[operator];
    if (!kind && (attribute || rule)) {
      return {
        kind: "extensible",
        attribute: attribute || undefined,
        rule,
        value: decode(value),
        inDn: !!dn,
      };
    }
    if (!kind || !attribute || dn || rule) return fail(`${quote(whole)} is not a term`);
    if (kind !== "equal") return { kind, attribute, value: decode(value) };
    if (value === "*") return { kind: "present", attribute };
    const [initial, ...any] = value
      .replace(/\\([*\\])/g, (_, character: string) => (character === "*" ? "\\2a" : "\\5c"))
      .split("*")
      .map(decode);
    const final = any.pop();
    if (final === undefined) return { kind, attribute, value: decode(value) };
    return { kind: "substrings", attribute, initial: initial || undefined, any, final: final || undefined };
  }

  function decode(value: string): Bytes {
    return fromText(value).replace(
      /\\(?:([0-9a-f]{2})|([*()\\])|)/gi,
      (_, hex?: string, literal?: string) => {
        if (hex) return String.fromCharCode(Number.parseInt(hex, 16));
        return literal ?? fail("a backslash needs two hexadecimal digits");
      },
    ) as Bytes;
  }

  const filter = parenthesised(1);
  return position === text.length ? filter : fail("there is text after its end");
}
