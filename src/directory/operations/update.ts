/** The one way from an update request, whatever its source, to a prepared write. */
import { type Controls, NO_CONTROLS, type ReadRequest, readResponse } from "../../ldap/controls.js";
import type { ResponseControl } from "../../ldap/encode.js";
import type { UpdateRequest } from "../../ldap/messages.js";
import { LdapError } from "../../ldap/result.js";
import type { Schema } from "../../schema/schema.js";
import { selectionOf, selectorOf } from "../../schema/selection.js";
import type { Entry } from "../../tree/entry.js";
import type { Actor, Site } from "../site.js";
import { prepareAdd } from "./add.js";
import { prepareDelete } from "./delete.js";
import { prepareModify } from "./modify.js";
import { readable } from "./readable.js";
import { prepareRename } from "./rename.js";
import type { PreparedWrite } from "./write.js";

export interface Update {
  readonly prepared: PreparedWrite;
  /** Filled in when the write runs. */
  readonly responseControls: readonly ResponseControl[];
}

function prepareOperation(
  site: Site,
  actor: Actor,
  request: UpdateRequest,
  controls: Controls,
): PreparedWrite {
  switch (request.kind) {
    case "add":
      return prepareAdd(site, actor, request, controls);
    case "modify":
      return prepareModify(site, actor, request, controls);
    case "delete":
      return prepareDelete(site, actor, request, controls);
    case "rename":
      return prepareRename(site, actor, request, controls);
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

export function prepareUpdate(
  site: Site,
  actor: Actor,
  request: UpdateRequest,
  controls: Controls = NO_CONTROLS,
): Update {
  const { schema } = site;
  const { preRead, postRead } = controls;
  requireKnownAttributes(preRead, schema);
  requireKnownAttributes(postRead, schema);
  const operation = prepareOperation(site, actor, request, controls);
  const responseControls: ResponseControl[] = [];
  if (!preRead && !postRead) return { prepared: operation, responseControls };

  const prepared: PreparedWrite = (context) => {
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
  return { prepared, responseControls };
}
