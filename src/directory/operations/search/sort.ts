/** Server-side sorting (RFC 2891). */
import type { Rights } from "../../../access/rights.js";
import type { SortKey } from "../../../ldap/controls.js";
import { LdapError } from "../../../ldap/result.js";
import { findRule, type MatchingRule } from "../../../schema/matching-rules.js";
import type { Description } from "../../../schema/model.js";
import type { Schema } from "../../../schema/schema.js";
import { identityOf } from "../../../schema/values.js";
import type { Bytes } from "../../../text/bytes.js";
import type { Entry } from "../../../tree/entry.js";

export interface Ordering extends Description {
  readonly rule: MatchingRule;
  readonly sign: 1 | -1;
}

export interface Ranked {
  readonly id: number;
  readonly keys: readonly (Bytes | undefined)[];
}

/** The default of slapd's sssvlv overlay. */
const MAX_KEYS = 5;
const STEPS_PER_PAUSE = 2048;

export function orderingsOf(keys: readonly SortKey[], schema: Schema): Ordering[] {
  if (keys.length === 0) throw new LdapError("protocolError", "the sort control has no keys");
  if (keys.length > MAX_KEYS) throw new LdapError("unwillingToPerform", `more than ${MAX_KEYS} sort keys`);
  return keys.map(({ attribute, rule: name, reverse }) => {
    const description = schema.describe(attribute);
    if (!description) throw new LdapError("noSuchAttribute", "a sort key is not an attribute of the schema");
    const rule = name === undefined ? description.type.ordering : findRule(name);
    if (!rule)
      throw new LdapError(
        "inappropriateMatching",
        `name an ordering rule to sort ${description.type.name} by`,
      );
    return { ...description, rule, sign: reverse ? -1 : 1 };
  });
}

/** An entry sorts by its least value. One that the client may not read is absent, or the order would tell. */
export function rank(entry: Entry, orderings: readonly Ordering[], rights: Rights, schema: Schema): Ranked {
  const keys = orderings.map(({ type, options, rule }) => {
    const values = rights.permitted("read", entry, { type, options, values: entry.values(type, options) });
    return values.map((value) => identityOf(type, value, schema)).sort(rule.compare)[0];
  });
  return { id: entry.id, keys };
}

function compare(left: Ranked, right: Ranked, orderings: readonly Ordering[]): number {
  for (const [index, { rule, sign }] of orderings.entries()) {
    const [a, b] = [left.keys[index], right.keys[index]];
    const order =
      a === undefined || b === undefined
        ? Number(a === undefined) - Number(b === undefined)
        : rule.compare(a, b);
    if (order !== 0) return sign * order;
  }
  return 0;
}

/** A stable merge sort that pauses, because Array.sort would hold up every other client until it is done. */
export function* sorted(ranked: Ranked[], orderings: readonly Ordering[]): Generator<undefined, number[]> {
  let from = ranked;
  for (let width = 1; width < from.length; width *= 2) {
    const to: Ranked[] = [];
    for (let start = 0; start < from.length; start += 2 * width) {
      const middle = Math.min(start + width, from.length);
      const end = Math.min(middle + width, from.length);
      for (let left = start, right = middle; to.length < end; ) {
        const takesLeft =
          right === end ||
          (left < middle && compare(from[left] as Ranked, from[right] as Ranked, orderings) <= 0);
        to.push(from[takesLeft ? left++ : right++] as Ranked);
        if (to.length % STEPS_PER_PAUSE === 0) yield;
      }
    }
    from = to;
  }
  return from.map(({ id }) => id);
}
