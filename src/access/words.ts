/** The words of an access directive, such as `dn.exact,expand=…`, and what their parsers share. */

import type { Description } from "../schema/model.js";
import { levelsBelow, type NormalDn } from "../schema/name.js";
import type { Schema } from "../schema/schema.js";
import { type Bytes, fromText } from "../text/bytes.js";
import { InputError, type Place, quote, type Warn } from "../text/input-error.js";
import type { Pattern } from "./pattern.js";

/** Without its quotes and escapes. */
export interface Word extends Place {
  readonly text: string;
}

export interface ParseContext {
  readonly schema: Schema;
  /** OpenLDAP 2.0: a `dn=` that looks like a regular expression is one, and `$1` expands in `group=`. */
  readonly legacy: boolean;
  readonly warn: Warn;
  /** Gives equal patterns one object, and so one match for each entry. */
  readonly pattern: (posix: string) => Pattern;
}

/** `keyword/path/….style,modifier=value`. The keyword, style and modifier are in lower case. */
export interface Phrase {
  readonly keyword: string;
  readonly path: readonly string[];
  readonly style: string | undefined;
  readonly modifier: string | undefined;
  readonly value: string | undefined;
}

export function parsePhrase(text: string): Phrase {
  const match = /^([^=]*?)(?:\.([a-z][^=.,]*)?(?:,([^=]*))?)?(?:=(.*))?$/is.exec(text);
  const [keyword = "", ...path] = (match?.[1] ?? "").split("/");
  return {
    keyword: keyword.toLowerCase(),
    path,
    style: match?.[2]?.toLowerCase(),
    modifier: match?.[3]?.toLowerCase(),
    value: match?.[4],
  };
}

export function spell(words: readonly Word[]): string {
  return words.map(({ text }) => text.replace(/=(.*[\s,].*)/s, '="$1"')).join(" ");
}

export function requireValue({ keyword, value }: Phrase): string {
  if (value === undefined) throw new InputError(`"${keyword}" needs "=" and a value`);
  return value;
}

export function unknownStyle({ keyword, style }: Phrase): never {
  throw new InputError(`${quote(style ?? "")} is not a style of "${keyword}"`);
}

export function requireDescription(name: string, schema: Schema): Description {
  const description = schema.describe(name);
  if (!description) throw new InputError(`the attribute ${quote(name)} is not in the schema`);
  return description;
}

export function requireDn(dn: string, schema: Schema): NormalDn {
  const name = schema.names.parse(fromText(dn));
  if (name) return name.key;
  const hint = looksLikePattern(dn)
    ? '; for a regular expression write "dn.regex=", for $1 add "expand"'
    : "";
  throw new InputError(`${quote(dn)} is not a valid DN${hint}`);
}

/** A dot alone does not count, since every mail address and domain has one. */
export function looksLikePattern(dn: string): boolean {
  return /[*?^$|()[\]{}]|\.\+/.test(dn);
}

export type ScopeTest = (key: Bytes, base: NormalDn) => boolean;

/** The levels below its base that a style such as `subtree` covers. Undefined for other kinds of style. */
export function levelsOf(style: string = "exact"): readonly [from: number, to: number] | undefined {
  if (["exact", "base", "baseobject"].includes(style)) return [0, 0];
  if (style === "one" || style === "onelevel") return [1, 1];
  if (style === "sub" || style === "subtree") return [0, Infinity];
  if (style === "children") return [1, Infinity];
  const level = /^level\{(\d+)\}$/.exec(style)?.[1];
  return level === undefined ? undefined : [Number(level), Number(level)];
}

export function scopeTest(style: string | undefined): ScopeTest | undefined {
  const [from, to] = levelsOf(style) ?? [];
  if (from === undefined || to === undefined) return undefined;
  if (to === 0) return (key, base) => key === base;
  return (key, base) => {
    const levels = levelsBelow(key as NormalDn, base) ?? -1;
    return levels >= from && levels <= to;
  };
}
