/** The answer of a fresh site whose anonymous reading is off. */
import type { Policy } from "../access/policy.js";
import { LdapError } from "../ldap/result.js";
import type { Bytes } from "../text/bytes.js";
import type { Tree } from "../tree/tree.js";
import { type Actor, isUnderSuffix, rightsOf, type Site } from "./site.js";

/** The built-in rules answer every anonymous client alike, so each policy is asked once. */
const closedPolicies = new WeakMap<Policy, boolean>();

function isClosed(site: Site, tree: Tree, nobody: Actor): boolean {
  let closed = closedPolicies.get(site.policy);
  if (closed === undefined) {
    closed = !rightsOf(site, nobody, tree).allows(
      "search",
      { key: site.suffix.key, values: () => [] },
      "entry",
    );
    closedPolicies.set(site.policy, closed);
  }
  return closed;
}

/**
 * Access rules alone would answer noSuchObject for a base below o=hosting, which Postfix takes for "no such
 * user". The refusal is the same whether the base exists or not, so it tells of no address.
 */
export function requireOpenReading(site: Site, tree: Tree, actor: Actor, dn: Bytes): void {
  const isNobody = actor.name.key === "" || actor.byAppPassword;
  if (!site.startsWithBase || !isNobody || !isClosed(site, tree, actor)) return;
  if (isUnderSuffix(site, site.schema.names.require(dn)))
    throw new LdapError("insufficientAccessRights", "anonymous reading is off; bind first");
}
