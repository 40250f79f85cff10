/** Modify (RFC 4511, section 4.6). */
import type { ModifyRequest } from "../ldap/messages.js";
import { LdapError } from "../ldap/result.js";
import { acceptAttribute } from "../schema/values.js";
import { type Edit, edited } from "./edit.js";
import type { Actor, Site } from "./site.js";
import {
  existing,
  type Plan,
  requireAuthenticated,
  requireUnderSuffix,
  requireUserModifiable,
} from "./write.js";

export function planModify(site: Site, actor: Actor, request: ModifyRequest): Plan {
  const { schema } = site;
  for (const { operation, values } of request.modifications) {
    if (operation === "add" && values.length === 0)
      throw new LdapError("protocolError", "modify/add requires values");
    if (operation === "increment" && values.length !== 1) {
      throw new LdapError("protocolError", "modify/increment requires one value");
    }
  }
  const name = schema.names.require(request.dn);
  const edits = request.modifications.map(
    ({ operation, ...attribute }): Edit => ({
      operation,
      ...acceptAttribute(schema, attribute, operation === "delete"),
    }),
  );
  requireUnderSuffix(site, name);
  requireAuthenticated(actor);
  requireUserModifiable(edits);

  return (context) => {
    const entry = existing(context.tree, name);
    // No edit means no access check, so it must not renew the stamps either.
    return edits.length === 0 ? [] : [{ id: entry.id, entry: edited(site, context, entry, edits) }];
  };
}
