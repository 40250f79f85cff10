/** Modify (RFC 4511, section 4.6). */

import type { Controls } from "../../ldap/controls.js";
import type { ModifyOperation, ModifyRequest } from "../../ldap/messages.js";
import { LdapError } from "../../ldap/result.js";
import { Syntaxes } from "../../schema/syntaxes.js";
import { acceptAttribute } from "../../schema/values.js";
import { requireOverlays } from "../overlays/overlay.js";
import type { Actor, Site } from "../site.js";
import { requireAssertion } from "./assertion.js";
import { concluded } from "./consequences.js";
import { type Edit, edited, requireEditAccess } from "./edit.js";
import { admitWrite, existing, type PreparedWrite, requireCurrent, requireUserModifiable } from "./write.js";

/** With the permissive modify control, what is already so is no fault. */
const LENIENT: Partial<Record<ModifyOperation, Edit["operation"]>> = { add: "ensure", delete: "drop" };

export function prepareModify(
  site: Site,
  actor: Actor,
  request: ModifyRequest,
  controls: Controls,
): PreparedWrite {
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
      operation: (controls.permissive && LENIENT[operation]) || operation,
      ...acceptAttribute(schema, attribute, operation === "delete"),
    }),
  );
  const uncountable = edits.find(
    ({ operation, type }) => operation === "increment" && type.syntax !== Syntaxes.integer,
  );
  if (uncountable)
    throw new LdapError("constraintViolation", `${uncountable.type.name}: only integers can be incremented`);
  admitWrite(site, actor, "modify", name);
  requireUserModifiable(edits);

  const brought = edits.filter(({ operation }) => operation !== "delete" && operation !== "drop");
  requireCurrent(brought);

  return (context) => {
    const { tree, rights } = context;
    requireOverlays(site, tree, { name, newName: name, brought });
    const entry = existing(tree, name);
    requireAssertion(controls, entry, rights, schema);
    // No edit means no access check, so it must not renew the stamps either.
    if (edits.length === 0) return [];
    requireEditAccess(rights, entry, edits);
    const startsCounting = ({ operation, type, options }: Edit): boolean =>
      operation === "increment" && controls.permissive === true && entry.values(type, options).length === 0;
    const wanted = edits.map(
      (edit): Edit => (startsCounting(edit) ? { ...edit, operation: "ensure" } : edit),
    );
    return concluded(site, context, [{ id: entry.id, entry: edited(site, context, entry, wanted) }]);
  };
}
