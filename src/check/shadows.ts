/** Access rules that never take effect: for any entry at all, or for those that the site has. */
import type { Rule } from "../access/rule.js";
import { coversEntries, type ShadowedRule, shadowedClauses, shadowedRules } from "../access/shadows.js";
import { imaginedChannel, questionOf } from "../directory/explain.js";
import type { Site } from "../directory/site.js";
import { EMPTY_NAME } from "../schema/name.js";
import { type Place, showPlace } from "../text/input-error.js";
import type { Entry } from "../tree/entry.js";
import type { Tree } from "../tree/tree.js";
import type { Finding } from "./finding.js";

function places(items: readonly { readonly place: Place | undefined }[]): string {
  return items.flatMap(({ place }) => (place ? showPlace(place) : [])).join(" and ");
}

/** Regular expressions cannot be compared with each other, but the entries that they match can. */
function coverageOf(
  site: Site,
  tree: Tree,
  entries: readonly Entry[],
): (outer: Rule, inner: Rule) => boolean {
  const { rules } = site.policy;
  const channel = imaginedChannel(0);
  const combinations = new Map<string, boolean[]>();
  for (const entry of entries) {
    const question = questionOf(site, tree, { as: EMPTY_NAME, channel, entry, aspect: "entry" });
    const matches = rules.map(({ target }) => target.tests.every((test) => test(question)));
    combinations.set(matches.join(), matches);
  }
  return (outer, inner) => {
    const matched = [...combinations.values()].filter((matches) => matches[rules.indexOf(inner)]);
    // A rule for everything is a catch-all for entries that may come later.
    const isSpecific = inner.target.extents.length > 0 && matched.length > 0;
    return (
      coversEntries(outer, inner) || (isSpecific && matched.every((matches) => matches[rules.indexOf(outer)]))
    );
  };
}

export function checkShadows(site: Site, tree: Tree, entries: readonly Entry[]): Finding[] {
  const { policy, globalPolicy, schema } = site;
  // Global rules also guard the root DSE, where the database's do not come before them.
  const isOwn = ({ rule }: ShadowedRule): boolean => !globalPolicy.rules.includes(rule);
  const always = [
    ...shadowedRules(policy.rules, schema, coversEntries).filter(isOwn),
    ...shadowedRules(globalPolicy.rules, schema, coversEntries),
  ];
  const today = shadowedRules(policy.rules, schema, coverageOf(site, tree, entries)).filter(
    (one) => isOwn(one) && !always.some(({ rule }) => rule === one.rule),
  );
  const finding = (what: string, { rule, by }: ShadowedRule): Finding => ({
    kind: "shadowed",
    message: `this rule is shadowed${what}: ${places(by)} comes first, and decides all that it covers`,
    place: rule.place,
  });
  return [
    ...always.map((one) => finding("", one)),
    ...today.map((one) => finding(" for every entry that it matches today", one)),
    ...policy.rules.flatMap(shadowedClauses).map(
      ({ clause, by }): Finding => ({
        kind: "shadowed",
        message: `"${clause.text}" is shadowed: "${by.text}" comes first, and applies to everyone`,
        place: clause.place,
      }),
    ),
  ];
}
