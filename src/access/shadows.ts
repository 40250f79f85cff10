/** Finds the rules and clauses that can never decide anything, because an earlier one always does. */
import { levelsBelow } from "../schema/name.js";
import type { Schema } from "../schema/schema.js";
import type { Aspect, Clause, Extent, Rule } from "./rule.js";

export interface ShadowedRule {
  readonly rule: Rule;
  /** The earlier rules that, between them, take all that it is about. */
  readonly by: readonly Rule[];
}

export interface ShadowedClause {
  readonly clause: Clause;
  readonly by: Clause;
}

function extentCovers(outer: Extent, inner: Extent): boolean {
  if (outer.text === inner.text) return true;
  if (!inner.levels) return false;
  if (inner.levels.to === 0) return outer.coversDn?.(inner.levels.base) ?? false;
  const depth = outer.levels && levelsBelow(inner.levels.base, outer.levels.base);
  if (!outer.levels || depth === undefined) return false;
  return inner.levels.from + depth >= outer.levels.from && inner.levels.to + depth <= outer.levels.to;
}

/** Errs towards "no": two different regular expressions or filters are not compared. */
export function coversEntries(outer: Rule, inner: Rule): boolean {
  return outer.target.extents.every((one) => inner.target.extents.some((other) => extentCovers(one, other)));
}

/** `covers` says whether the first rule matches every entry that the second does. */
export function shadowedRules(
  rules: readonly Rule[],
  schema: Schema,
  covers: (outer: Rule, inner: Rule) => boolean,
): ShadowedRule[] {
  const aspects: Aspect[] = [
    "entry",
    "children",
    ...schema.attributeTypes.map((type) => ({ type, options: "" })),
  ];
  return rules.flatMap((rule, index) => {
    const final = rules
      .slice(0, index)
      .filter((one) => one.clauses.every(({ control }) => control !== "break") && covers(one, rule));
    const takers = aspects
      .filter((aspect) => rule.target.coversAspect(aspect))
      .map((aspect) => final.find((one) => one.target.coversAspect(aspect)));
    return takers.length > 0 && takers.every((one) => one !== undefined)
      ? { rule, by: [...new Set(takers)] }
      : [];
  });
}

export function shadowedClauses({ clauses }: Rule): ShadowedClause[] {
  const position = clauses.findIndex(
    ({ appliesTo: { anonymous, authenticated }, control }) =>
      anonymous === "always" && authenticated === "always" && control !== "continue",
  );
  const by = clauses[position];
  return by ? clauses.slice(position + 1).map((clause) => ({ clause, by })) : [];
}
