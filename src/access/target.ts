/** The `<what>` of an access rule: entries by DN and filter, attributes, and values. */

import { parseFilter } from "../ldap/filter-string.js";
import { type Condition, compileFilter, evaluate } from "../schema/condition.js";
import { findRule, isEqual, normalizeAssertion } from "../schema/matching-rules.js";
import type { Description } from "../schema/model.js";
import type { Schema } from "../schema/schema.js";
import { selectorOf } from "../schema/selection.js";
import { Syntaxes } from "../schema/syntaxes.js";
import { fromText, NO_BYTES } from "../text/bytes.js";
import { at, InputError, quote } from "../text/input-error.js";
import { type Pattern, tidyDnPattern } from "./pattern.js";
import type { Aspect, Captures, Extent, Question, Target, Test } from "./rule.js";
import {
  levelsOf,
  looksLikePattern,
  type ParseContext,
  type Phrase,
  parsePhrase,
  requireDescription,
  requireDn,
  requireValue,
  scopeTest,
  unknownStyle,
  type Word,
} from "./words.js";

interface Selector {
  readonly test: Test;
  readonly captures: Captures;
}

const WHOLE_DN: Captures = { count: 1, of: ({ entry }) => [entry.key] };
const NO_CAPTURES: Captures = { count: 0, of: () => [] };

export const EVERYTHING: Target = {
  coversAspect: () => true,
  tests: [],
  dnCaptures: WHOLE_DN,
  valueCaptures: NO_CAPTURES,
  onValue: false,
  onOptions: false,
  extents: [],
};

export function parseTarget(words: readonly Word[], context: ParseContext): Target {
  let target = EVERYTHING;
  let attributes: string | undefined;
  const seen = new Set<string>();
  for (const word of words) {
    at(word, () => {
      const phrase = parsePhrase(word.text === "*" ? "dn=*" : word.text);
      const keyword = phrase.keyword === "attr" ? "attrs" : phrase.keyword;
      if (seen.has(keyword)) throw new InputError(`"${keyword}" is given twice in one "access to"`);
      seen.add(keyword);
      if (keyword !== "dn" && keyword !== "attrs")
        target = { ...target, extents: [...target.extents, { text: word.text }] };
      if (keyword === "dn") {
        const { captures, extent } = parseDn(phrase, word, context);
        target = { ...target, dnCaptures: captures };
        if (!extent) return;
        const { coversDn } = extent;
        const tests = [({ entry }: Question): boolean => coversDn(entry.key), ...target.tests];
        target = { ...target, tests, extents: [...target.extents, extent] };
      } else if (keyword === "filter") {
        target = {
          ...target,
          tests: [...target.tests, parseEntryFilter(requireValue(phrase), context.schema)],
        };
      } else if (keyword === "attrs") {
        attributes = requireValue(phrase);
        const covers = attributes.split(",").map((name) => parseAspect(name.trim(), context.schema));
        target = {
          ...target,
          onOptions: attributes.includes(";"),
          coversAspect: (aspect) => covers.some((test) => test(aspect)),
        };
      } else if (keyword === "val" || keyword === "value") {
        if (!attributes || attributes.includes(","))
          throw new InputError('"val" must follow "attrs=" of one attribute');
        const { test, captures } = parseValue(
          phrase,
          requireDescription(attributes, context.schema),
          context,
        );
        target = { ...target, tests: [...target.tests, test], valueCaptures: captures, onValue: true };
      } else {
        throw new InputError(`expected *, dn=, filter=, attrs=, val= or "by", not ${quote(word.text)}`);
      }
    });
  }
  return target;
}

function byPattern(pattern: Pattern, subject: (question: Question) => Question["value"]): Selector {
  return {
    test: (question) => {
      const text = subject(question);
      return text !== undefined && pattern.test(text);
    },
    captures: {
      count: pattern.groupCount + 1,
      of: (question) => pattern.captures(subject(question) ?? NO_BYTES),
    },
  };
}

interface DnSelector {
  readonly captures: Captures;
  /** Undefined if it is every DN. */
  readonly extent?: Extent & Required<Pick<Extent, "coversDn">>;
}

function parseDn(phrase: Phrase, word: Word, context: ParseContext): DnSelector {
  const dn = requireValue(phrase);
  const { style } = phrase;
  if (dn === "*" && (style === undefined || style === "regex")) return { captures: WHOLE_DN };
  if (context.legacy && style === undefined && dn !== "" && !looksLikePattern(dn)) {
    context.warn(
      `this rule covers the one entry ${quote(dn)}; write "dn.subtree=" to cover those below it`,
      word,
    );
  }
  const isPattern = style === "regex" || (context.legacy && style === undefined && looksLikePattern(dn));
  if (isPattern && dn !== "") {
    const text = tidyDnPattern(dn);
    const pattern = context.pattern(text);
    const { captures } = byPattern(pattern, ({ entry }) => entry.key);
    return { captures, extent: { text: `regex=${text}`, coversDn: (key) => pattern.test(key) } };
  }
  const inScope = scopeTest(isPattern ? "exact" : style) ?? unknownStyle(phrase);
  const base = requireDn(dn, context.schema);
  const [from, to] = levelsOf(style) ?? [0, 0];
  return {
    extent: {
      text: `${from}-${to}=${base}`,
      coversDn: (key) => inScope(key, base),
      levels: { base, from, to },
    },
    captures: { count: 2, of: ({ entry }) => [entry.key, base] },
  };
}

function isUnderstood(condition: Condition): boolean {
  if (condition.kind === "not") return isUnderstood(condition.condition);
  return "conditions" in condition
    ? condition.conditions.every(isUnderstood)
    : condition.kind !== "undefined";
}

function parseEntryFilter(text: string, schema: Schema): Test {
  const condition = compileFilter(parseFilter(text), schema);
  // A misspelt term would quietly switch the rule off, and with it whatever the rule protects.
  if (!isUnderstood(condition)) {
    throw new InputError(
      `the filter ${quote(text)} has an attribute, value or comparison that the schema lacks`,
    );
  }
  return ({ entry }) => evaluate(condition, entry) === true;
}

function parseAspect(name: string, schema: Schema): (aspect: Aspect) => boolean {
  const lower = name.toLowerCase();
  if (lower === "entry" || lower === "children") return (aspect) => aspect === lower;
  const selects = selectorOf(name, schema);
  if (!selects)
    throw new InputError(`${quote(name)} is neither an attribute nor an object class of the schema`);
  // The pseudo-attributes belong to extensibleObject, and to no other class.
  const extensible = schema.objectClass(name.replace(/^[@!]/, ""))?.name === "extensibleObject";
  const coversPseudo = extensible !== name.startsWith("!");
  return (aspect) => (typeof aspect === "string" ? coversPseudo : selects(aspect));
}

function parseValue(phrase: Phrase, { type }: Description, { schema, pattern }: ParseContext): Selector {
  const text = requireValue(phrase);
  if (phrase.style === "regex") return byPattern(pattern(text), ({ value }) => value);
  if (type.syntax === Syntaxes.dn) {
    const inScope = scopeTest(phrase.style) ?? unknownStyle(phrase);
    const base = requireDn(text, schema);
    return { test: ({ value }) => value !== undefined && inScope(value, base), captures: NO_CAPTURES };
  }
  if (![undefined, "exact", "base"].includes(phrase.style)) unknownStyle(phrase);
  const rule = phrase.path[0] === undefined ? type.equality : findRule(phrase.path[0]);
  const assertion = rule && normalizeAssertion(rule, fromText(text), schema);
  if (!rule || assertion === undefined)
    throw new InputError(`${quote(text)} cannot be compared with ${type.name}`);
  return {
    test: ({ value }) => value !== undefined && isEqual(rule, value, assertion, schema),
    captures: NO_CAPTURES,
  };
}
