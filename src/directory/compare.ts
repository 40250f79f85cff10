/** Compare (RFC 4511, section 4.10). */

import type { Controls } from "../ldap/controls.js";
import type { CompareRequest } from "../ldap/messages.js";
import { LdapError } from "../ldap/result.js";
import { compileFilter, evaluate } from "../schema/condition.js";
import { requireAssertion } from "./assertion.js";
import { admitRead, discreetly, locate } from "./locate.js";
import type { Actor, Site } from "./site.js";
import type { Tree } from "./tree.js";

export function compare(
  site: Site,
  tree: Tree,
  actor: Actor,
  request: CompareRequest,
  controls: Controls,
): boolean {
  const { schema } = site;
  const { attribute, value } = request;
  const name = schema.names.require(request.dn);
  const type = schema.describe(attribute)?.type;
  if (!type) throw new LdapError("undefinedAttributeType", "attribute type undefined");
  if (!type.equality) throw new LdapError("inappropriateMatching", `${type.name} has no equality rule`);
  const term = compileFilter({ kind: "equal", attribute, value }, schema);
  if (term.kind !== "equal") throw new LdapError("invalidAttributeSyntax", `not a valid ${type.syntax.name}`);

  admitRead(site, actor, "compare", name);
  const located = locate(site, tree, actor, name);
  const { entry, rights } = located;
  requireAssertion(controls, entry, rights, schema);
  const truth = evaluate(term, entry, {
    maySearch: (_, description, assertion) => rights.allows("compare", entry, description, assertion),
  });
  if (truth === undefined) {
    throw discreetly(located, new LdapError("insufficientAccessRights", `no compare access to ${type.name}`));
  }
  if (truth || type.family.some((member) => entry.values(member, term.options).length > 0)) return truth;
  throw discreetly(located, new LdapError("noSuchAttribute", `the entry has no ${type.name}`));
}
