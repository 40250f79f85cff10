/** Delete (RFC 4511, section 4.8). */
import type { Controls } from "../../ldap/controls.js";
import type { DeleteRequest } from "../../ldap/messages.js";
import { LdapError } from "../../ldap/result.js";
import type { Entry } from "../../tree/entry.js";
import type { Actor, Site } from "../site.js";
import { requireAssertion } from "./assertion.js";
import { withConsequences } from "./consequences.js";
import { admitWrite, existing, type PreparedWrite, parentOf } from "./write.js";

export function prepareDelete(
  site: Site,
  actor: Actor,
  request: DeleteRequest,
  controls: Controls,
): PreparedWrite {
  const name = site.schema.names.require(request.dn);
  admitWrite(site, actor, "delete", name);

  return (context) => {
    const { tree, rights } = context;
    const entry = existing(tree, name);
    rights.require("delete", parentOf(tree, entry), "children");
    requireAssertion(controls, entry, rights, site.schema);
    rights.require("delete", entry, "entry");
    if (!controls.treeDelete && tree.childrenOf(entry.id).length > 0) {
      throw new LdapError("notAllowedOnNonLeaf", "subordinate objects must be deleted first");
    }
    // A subtree goes only if its entries could have gone one by one.
    const below = tree.descendantsOf(entry.id, Infinity) ?? [];
    for (const id of below) {
      const descendant = tree.get(id) as Entry;
      rights.require("delete", parentOf(tree, descendant), "children");
      rights.require("delete", descendant, "entry");
    }
    const changes = [entry.id, ...below].reverse().map((id) => ({ id, entry: undefined }));
    return withConsequences(site, context, changes);
  };
}
