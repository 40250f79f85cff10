/**
 * A filter resolved against the schema, once for each search or access rule, and its evaluation in
 * three-valued logic (RFC 4511, section 4.5.1.7). A term that cannot be understood is Undefined.
 */

import type { ExtensibleFilter, Filter, Substrings, SubstringsFilter, ValueFilter } from "../ldap/filter.js";
import type { Bytes } from "../text/bytes.js";
import { soundsLike, soundsOf } from "./approximate.js";
import { findRule, isEqual, type MatchingRule, normalizeAssertion } from "./matching-rules.js";
import { type AttributeType, type Description, type EntryView, hasOptions } from "./model.js";
import type { Name } from "./name.js";
import type { Schema } from "./schema.js";
import type { Part } from "./string-prep.js";
import { type Syntax, Syntaxes } from "./syntaxes.js";

/** Holds if any value of the description, or of its subtypes, passes the test. */
export interface Term extends Description {
  /** An "equal" term can be answered from an index on its assertion. */
  readonly kind: "equal" | "test";
  /** In normal form. Access rules on values are checked against it. */
  readonly assertion: Bytes | undefined;
  readonly test: (value: Bytes) => boolean;
  /** Of a substrings match, in normal form. */
  readonly pieces: Substrings | undefined;
}

export type Condition =
  | { readonly kind: "and" | "or"; readonly conditions: readonly Condition[] }
  | { readonly kind: "not"; readonly condition: Condition }
  | Term
  /** An extensible match, which may look at many attributes and at the DN. */
  | { readonly kind: "any"; readonly terms: readonly Term[]; readonly nameOf: NameOf | undefined }
  /** The server's own knowledge of an entry, which no access rule hides. */
  | { readonly kind: "fact"; readonly holds: (entry: EntryView) => boolean }
  | { readonly kind: "undefined" };

type NameOf = (entry: EntryView) => Name | undefined;

/** Undefined is `undefined`. */
export type Truth = boolean | undefined;

export interface Searcher<E> {
  /** If not, the answer for a type holds whatever its options. */
  readonly mindsOptions: boolean;
  maySearch(entry: E, description: Description, assertion: Bytes | undefined): boolean;
}

const UNDEFINED: Condition = { kind: "undefined" };
const TEXT_SYNTAXES: readonly Syntax[] = [Syntaxes.printable, Syntaxes.country, Syntaxes.telephone];

/** Another value that an equality match is to find as well. */
export type SynonymOf = (type: AttributeType, value: Bytes) => Bytes | undefined;

export function compileFilter(
  filter: Filter,
  schema: Schema,
  synonymOf?: SynonymOf,
  refine?: (term: Term) => Condition,
): Condition {
  switch (filter.kind) {
    case "and":
    case "or":
      return {
        kind: filter.kind,
        conditions: filter.filters.map((inner) => compileFilter(inner, schema, synonymOf, refine)),
      };
    case "not":
      return { kind: "not", condition: compileFilter(filter.filter, schema, synonymOf, refine) };
    case "unknown":
      return UNDEFINED;
    case "extensible":
      return compileExtensible(filter, schema) ?? UNDEFINED;
    default: {
      const description = schema.describe(filter.attribute);
      if (!description) return UNDEFINED;
      if (filter.kind === "present") return term("test", description, undefined, () => true);
      if (filter.kind === "substrings") return compileSubstrings(filter, description, schema) ?? UNDEFINED;
      const comparison = compileComparison(filter, description, schema);
      const literal = (comparison && refine?.(comparison)) ?? comparison ?? UNDEFINED;
      const value = filter.kind === "equal" ? synonymOf?.(description.type, filter.value) : undefined;
      return value === undefined
        ? literal
        : { kind: "or", conditions: [literal, compileFilter({ ...filter, value }, schema)] };
    }
  }
}

function term(
  kind: Term["kind"],
  { type, options }: Description,
  assertion: Bytes | undefined,
  test: Term["test"],
  pieces?: Substrings,
): Term {
  return { kind, type, options, assertion, test, pieces };
}

function onNormalForm(rule: MatchingRule, schema: Schema, test: Term["test"]): Term["test"] {
  return (value) => {
    const normal = rule.normalize(value, schema);
    return normal !== undefined && test(normal);
  };
}

function compileComparison(
  { kind, value }: ValueFilter,
  description: Description,
  schema: Schema,
): Term | undefined {
  const ordered = kind === "greaterOrEqual" || kind === "lessOrEqual";
  const rule = ordered ? description.type.ordering : description.type.equality;
  const assertion = rule && normalizeAssertion(rule, value, schema);
  if (!rule || assertion === undefined) return undefined;
  if (ordered) {
    const sign = kind === "greaterOrEqual" ? 1 : -1;
    const test = onNormalForm(rule, schema, (normal) => sign * rule.compare(normal, assertion) >= 0);
    return term("test", description, assertion, test);
  }
  const equals: Term["test"] = (held) => isEqual(rule, held, assertion, schema);
  if (kind === "approximate" && (rule.syntax === Syntaxes.directoryString || rule.syntax === Syntaxes.ia5)) {
    const sounds = soundsOf(assertion);
    return term("test", description, assertion, (held) => equals(held) || soundsLike(held, sounds));
  }
  return term("equal", description, assertion, equals);
}

function compileSubstrings(
  filter: SubstringsFilter,
  description: Description,
  schema: Schema,
): Term | undefined {
  const rule = description.type.substrings;
  if (!rule) return undefined;
  const valid = description.type.equality?.syntax ?? rule.syntax;
  let understood = true;
  const prepare = (piece: Bytes, part: Part): Bytes => {
    const normal = piece && valid.accept(piece, schema) ? rule.normalize(piece, schema, part) : undefined;
    understood &&= normal !== undefined;
    return normal ?? piece;
  };
  const pieces: Substrings = {
    initial: filter.initial === undefined ? undefined : prepare(filter.initial, "initial"),
    any: filter.any.map((piece) => prepare(piece, "any")),
    final: filter.final === undefined ? undefined : prepare(filter.final, "final"),
  };
  const test = onNormalForm(rule, schema, (normal) => hasSubstrings(normal, pieces));
  return understood ? term("test", description, undefined, test, pieces) : undefined;
}

function hasSubstrings(
  value: string,
  { initial = "" as Bytes, any, final = "" as Bytes }: Substrings,
): boolean {
  if (!value.startsWith(initial) || !value.endsWith(final)) return false;
  let position = initial.length;
  for (const piece of any) {
    const found = value.indexOf(piece, position);
    if (found < 0) return false;
    position = found + piece.length;
  }
  return position <= value.length - final.length;
}

function suits(rule: MatchingRule, type: AttributeType): boolean {
  if (rule.use === "substrings") return false;
  if (rule === type.equality || rule === type.ordering || rule.syntax.oid === type.syntax.oid) return true;
  if (rule.syntax === Syntaxes.ia5) return type.syntax === Syntaxes.country;
  return rule.syntax === Syntaxes.directoryString && TEXT_SYNTAXES.includes(type.syntax);
}

function isComputed(type: AttributeType, { system }: Schema): boolean {
  return (
    type.derived ||
    type === system.entryDN ||
    type === system.hasSubordinates ||
    type === system.subschemaSubentry
  );
}

function compileExtensible(filter: ExtensibleFilter, schema: Schema): Condition | undefined {
  const named = filter.attribute === undefined ? undefined : schema.describe(filter.attribute);
  if (filter.attribute !== undefined && !named) return undefined;
  const asked = filter.rule === undefined ? named?.type.equality : findRule(filter.rule);
  const rule = named?.type.equality && asked?.oid === named.type.equality.oid ? named.type.equality : asked;
  const assertion =
    asked && rule && normalizeAssertion(asked, filter.value, schema) !== undefined
      ? rule.normalize(filter.value, schema)
      : undefined;
  if (!rule || assertion === undefined || (named && !suits(rule, named.type))) return undefined;
  const test: Term["test"] = rule.implied
    ? (value) => isEqual(rule, value, assertion, schema)
    : onNormalForm(rule, schema, (normal) => rule.test(normal, assertion));
  if (named && !filter.inDn)
    return term(rule === named.type.equality ? "equal" : "test", named, assertion, test);
  const descriptions = named
    ? [named]
    : schema.attributeTypes
        .filter((type) => suits(rule, type) && !isComputed(type, schema))
        .map((type) => ({ type, options: "" }));
  return {
    kind: "any",
    terms: descriptions.map((description) => term("test", description, assertion, test)),
    nameOf: filter.inDn ? (entry) => schema.names.parse(entry.key) : undefined,
  };
}

/** Without a `searcher`, every attribute may be looked at. */
export function evaluate<E extends EntryView>(condition: Condition, entry: E, searcher?: Searcher<E>): Truth {
  switch (condition.kind) {
    case "and":
    case "or": {
      const decisive = condition.kind === "or";
      let truth: Truth = !decisive;
      for (const inner of condition.conditions) {
        const result = evaluate(inner, entry, searcher);
        if (result === decisive) return decisive;
        if (result === undefined) truth = undefined;
      }
      return truth;
    }
    case "not": {
      const result = evaluate(condition.condition, entry, searcher);
      return result === undefined ? undefined : !result;
    }
    case "any": {
      const name = condition.nameOf?.(entry);
      const results = condition.terms.map((one) => evaluateTerm(one, entry, searcher, name));
      return results.includes(true) || (results.length === 1 ? results[0] : false);
    }
    case "fact":
      return condition.holds(entry);
    case "undefined":
      return undefined;
    default:
      return evaluateTerm(condition, entry, searcher, undefined);
  }
}

function evaluateTerm<E extends EntryView>(
  term: Term,
  entry: E,
  searcher: Searcher<E> | undefined,
  name: Name | undefined,
): Truth {
  const { options, assertion, test } = term;
  if (searcher && !searcher.maySearch(entry, term, assertion)) return undefined;
  let truth: Truth = false;
  for (const type of term.type.family) {
    const held = searcher?.mindsOptions
      ? searchableValues(term, type, entry, searcher)
      : entry.values(type, options);
    if (!held) truth = undefined;
    const values = name ? [...(held ?? []), ...valuesInName(name, type)] : held;
    if (!values?.length) continue;
    if (type !== term.type && searcher && !searcher.maySearch(entry, { type, options }, assertion))
      truth = undefined;
    else if (values.some(test)) return true;
  }
  return truth;
}

/** Undefined if the term would fail on the values that may be searched, while others are hidden. */
function searchableValues<E extends EntryView>(
  { options, assertion, test }: Term,
  type: AttributeType,
  entry: E,
  searcher: Searcher<E>,
): readonly Bytes[] | undefined {
  const variants = entry.stored?.((held) => held.type === type && hasOptions(held.options, options)) ?? [];
  const open = variants.filter((variant) => searcher.maySearch(entry, variant, assertion));
  if (open.length === variants.length) return entry.values(type, options);
  return open.find(({ values }) => values.some(test))?.values;
}

function valuesInName(name: Name, type: AttributeType): Bytes[] {
  const own = name.rdn.filter((naming) => naming.type === type).map((naming) => naming.value);
  return name.parent ? [...own, ...valuesInName(name.parent, type)] : own;
}
