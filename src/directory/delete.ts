/** Delete (RFC 4511, section 4.8). */
import type { DeleteRequest } from "../ldap/messages.js";
import { LdapError } from "../ldap/result.js";
import type { Actor, Site } from "./site.js";
import { existing, type Plan, parentOf, requireAuthenticated, requireUnderSuffix } from "./write.js";

export function planDelete(site: Site, actor: Actor, request: DeleteRequest): Plan {
  const name = site.schema.names.require(request.dn);
  requireUnderSuffix(site, name);
  requireAuthenticated(actor);

  return ({ tree, rights }) => {
    const entry = existing(tree, name);
    rights.require("delete", parentOf(tree, entry), "children");
    rights.require("delete", entry, "entry");
    if (tree.childrenOf(entry.id).length > 0) {
      throw new LdapError("notAllowedOnNonLeaf", "subordinate objects must be deleted first");
    }
    return [{ id: entry.id, entry: undefined }];
  };
}
