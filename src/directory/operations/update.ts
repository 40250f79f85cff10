/** The one way from an update request, whatever its source, to a plan. */
import { type Controls, NO_CONTROLS, type ReadRequest, readResponse } from "../../ldap/controls.js";
import type { ResponseControl } from "../../ldap/encode.js";
import type { UpdateRequest } from "../../ldap/messages.js";
import { LdapError } from "../../ldap/result.js";
import type { Schema } from "../../schema/schema.js";
import { selectionOf, selectorOf } from "../../schema/selection.js";
import type { Entry } from "../../tree/entry.js";
import type { Actor, Site } from "../site.js";
import { planAdd } from "./add.js";
import { planDelete } from "./delete.js";
import { planModify } from "./modify.js";
import { readable } from "./readable.js";
import { planRename } from "./rename.js";
import type { Plan } from "./write.js";

export interface Update {
  readonly plan: Plan;
  /** Filled in when the plan runs. */
  readonly responseControls: readonly ResponseControl[];
}

function planOperation(site: Site, actor: Actor, request: UpdateRequest, controls: Controls): Plan {
  switch (request.kind) {
    case "add":
      return planAdd(site, actor, request, controls);
    case "modify":
      return planModify(site, actor, request, controls);
    case "delete":
      return planDelete(site, actor, request, controls);
    case "rename":
      return planRename(site, actor, request, controls);
  }
}

function requireKnownAttributes(read: ReadRequest | undefined, schema: Schema): void {
  if (read?.critical && read.attributes.some((name) => name !== "1.1" && !selectorOf(name, schema))) {
    throw new LdapError(
      "undefinedAttributeType",
      "a read control names an attribute that is not in the schema",
    );
  }
}

export function planUpdate(
  site: Site,
  actor: Actor,
  request: UpdateRequest,
  controls: Controls = NO_CONTROLS,
): Update {
  const { schema } = site;
  const { preRead, postRead } = controls;
  requireKnownAttributes(preRead, schema);
  requireKnownAttributes(postRead, schema);
  const operation = planOperation(site, actor, request, controls);
  const responseControls: ResponseControl[] = [];
  if (!preRead && !postRead) return { plan: operation, responseControls };

  const plan: Plan = (context) => {
    const { tree, rights } = context;
    const respond = (which: "preRead" | "postRead", entry: Entry | undefined): void => {
      const read = controls[which];
      if (!read || !entry) return;
      if (rights.allows("read", entry, "entry")) {
        responseControls.push(
          readResponse(which, readable(entry, rights, selectionOf(read.attributes, schema))),
        );
      } else if (read.critical) {
        throw new LdapError("insufficientAccessRights", "no read access to the entry");
      }
    };
    const changes = operation(context);
    const before = tree.find(schema.names.require(request.dn).key);
    respond("preRead", before);
    respond("postRead", changes[0]?.entry ?? before);
    return changes;
  };
  return { plan, responseControls };
}
