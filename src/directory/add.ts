/** Add (RFC 4511, section 4.7). Here and in the other writes, faults are looked for in slapd's order. */
import type { AddRequest } from "../ldap/messages.js";
import { LdapError } from "../ldap/result.js";
import { type Attribute, nameOf } from "../schema/model.js";
import { childName } from "../schema/name.js";
import { validateEntry, withNamingValues } from "../schema/validate.js";
import { acceptAttribute } from "../schema/values.js";
import { Entry, NO_ID } from "./entry.js";
import { isServerEntry } from "./server-entries.js";
import type { Actor, Site } from "./site.js";
import { stampCreated } from "./stamps.js";
import {
  existing,
  type Plan,
  parentOf,
  requireAuthenticated,
  requireUnderSuffix,
  requireUserModifiable,
} from "./write.js";

/** An entry from a dump may bring the operational attributes that a client may not set. */
export function planAdd(
  site: Site,
  actor: Actor,
  request: AddRequest,
  origin: "client" | "dump" = "client",
): Plan {
  const { schema } = site;
  const name = schema.names.require(request.dn);
  if (request.attributes.length === 0) throw new LdapError("protocolError", "no attributes provided");
  if (request.attributes.some(({ values }) => values.length === 0)) {
    throw new LdapError("protocolError", "no values for attribute type");
  }
  if (isServerEntry(name)) throw new LdapError("entryAlreadyExists", "the server has that entry built in");
  const given = request.attributes.map((attribute) => acceptAttribute(schema, attribute));
  requireDistinct(given);
  requireUnderSuffix(site, name);
  requireAuthenticated(actor);
  if (origin === "client") requireUserModifiable(given);
  const attributes = validateEntry(name, withNamingValues(given, name, schema), schema, site.entryRules);

  return (context) => {
    const { tree, rights } = context;
    if (tree.find(name.key)) throw new LdapError("entryAlreadyExists", "the entry already exists");
    const parentName = name.key === site.suffix.key ? undefined : name.parent;
    const parent = parentName && existing(tree, parentName, "its parent does not exist");
    // The parent's part of the DN is spelt as the parent spells it.
    const spelt = parent && parent.dn !== parentName.dn ? childName(name.rdn, parent.name) : name;
    const stored = attributes.filter(({ type }) => !tree.computed.has(type));
    const entry = new Entry(tree, tree.nextId, parent?.id ?? NO_ID, spelt, stampCreated(stored, context));
    rights.require("add", parentOf(tree, entry), "children");
    rights.require("add", entry, "entry");
    return [{ id: entry.id, entry }];
  };
}

function requireDistinct(attributes: readonly Attribute[]): void {
  const seen = new Set<string>();
  for (const attribute of attributes) {
    const name = nameOf(attribute);
    if (seen.has(name))
      throw new LdapError("attributeOrValueExists", `attribute '${name}' provided more than once`);
    seen.add(name);
  }
}
