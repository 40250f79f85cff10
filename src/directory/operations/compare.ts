/** Compare (RFC 4511, section 4.10). */

import type { Controls } from "../../ldap/controls.js";
import type { CompareRequest } from "../../ldap/messages.js";
import { LdapError } from "../../ldap/result.js";
import { compileFilter } from "../../schema/condition.js";
import { type Description, isWithin } from "../../schema/model.js";
import type { Tree } from "../../tree/tree.js";
import type { Actor, Site } from "../site.js";
import { requireAssertion } from "./assertion.js";
import { admitRead, concealed, locate } from "./locate.js";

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
  if (type === schema.system.entryDN || type === schema.system.subschemaSubentry) {
    throw new LdapError("unwillingToPerform", `${type.name} cannot be compared`);
  }
  const { entry, rights } = locate(site, tree, actor, name);
  const requireAccess = (description: Description): void =>
    rights.require("compare", entry, description, term.assertion);
  try {
    requireAssertion(controls, entry, rights, schema);
    requireAccess(term);
    const attributes = entry.attributes((held) => isWithin(held, term));
    if (attributes.length === 0) throw new LdapError("noSuchAttribute", `the entry has no ${type.name}`);
    return attributes.some((held) => {
      requireAccess(held);
      return held.values.some(term.test);
    });
  } catch (error) {
    throw error instanceof LdapError && !rights.allows("disclose", entry, "entry") ? concealed(error) : error;
  }
}
