/** Add (RFC 4511, section 4.7). Here and in the other writes, faults are looked for in slapd's order. */

import type { Controls } from "../../ldap/controls.js";
import type { AddRequest } from "../../ldap/messages.js";
import { LdapError } from "../../ldap/result.js";
import { type Attribute, nameOf } from "../../schema/model.js";
import { childName } from "../../schema/name.js";
import { Syntaxes } from "../../schema/syntaxes.js";
import { validateEntry, withNamingValues } from "../../schema/validate.js";
import { acceptAttribute } from "../../schema/values.js";
import { Entry, NO_ID } from "../../tree/entry.js";
import { requireOverlays } from "../overlays/overlay.js";
import { isServerEntry } from "../server-entries.js";
import type { Actor, Site } from "../site.js";
import { requireAssertion } from "./assertion.js";
import { concluded } from "./consequences.js";
import { stampCreated } from "./stamps.js";
import {
  admitWrite,
  existing,
  type PreparedWrite,
  parentOf,
  requireCurrent,
  requireNotClosed,
  requireUserModifiable,
} from "./write.js";

/**
 * An import may bring the operational attributes that a client may not set. An entry with its entryUUID
 * comes from a dump, which already shows the overlays' work, so they leave it alone, as under slapadd.
 */
export function prepareAdd(site: Site, actor: Actor, request: AddRequest, controls: Controls): PreparedWrite {
  const { schema } = site;
  const name = schema.names.require(request.dn);
  if (request.attributes.length === 0) throw new LdapError("protocolError", "no attributes provided");
  if (request.attributes.some(({ values }) => values.length === 0)) {
    throw new LdapError("protocolError", "no values for attribute type");
  }
  if (isServerEntry(name)) throw new LdapError("entryAlreadyExists", "the server has that entry built in");
  const given = request.attributes.map((attribute) => acceptAttribute(schema, attribute));
  admitWrite(site, actor, "add", name);
  if (!actor.isLocal) {
    requireCurrent(given);
    requireUserModifiable(given);
  }
  requireDistinct(given);
  const restored = given.some(({ type }) => type === schema.system.entryUUID);
  // A dump keeps its own spelling of DNs, as under slapadd.
  const asGiven = (attribute: Attribute, index: number): Attribute =>
    attribute.type.syntax === Syntaxes.dn
      ? { ...attribute, values: request.attributes[index]?.values ?? [] }
      : attribute;
  const brought = withNamingValues(restored ? given.map(asGiven) : given, name, schema);

  return (context) => {
    const { tree, rights } = context;
    if (!restored && site.overlays.some((overlay) => overlay.check)) {
      requireOverlays(site, tree, {
        name,
        newName: name,
        brought,
        newEntry: new Entry(tree, NO_ID, NO_ID, name, brought),
      });
    }
    const attributes = validateEntry(name, brought, schema, site.entryRules);
    if (controls.assertion)
      requireAssertion(controls, new Entry(tree, NO_ID, NO_ID, name, attributes), rights, schema);
    if (tree.find(name.key)) throw new LdapError("entryAlreadyExists", "the entry already exists");
    const parentName = name.key === site.suffix.key ? undefined : name.parent;
    const parent = parentName && existing(tree, parentName, "its parent does not exist");
    // The parent's part of the DN is spelt as the parent spells it.
    const spelt = parent && parent.dn !== parentName.dn ? childName(name.rdn, parent.name) : name;
    // What only the RDN gave comes last, as in slapd.
    const inferred = brought.slice(given.length);
    const stored = [
      ...attributes.filter((one) => !tree.computed.has(one.type) && !inferred.includes(one)),
      ...inferred,
    ];
    const entry = new Entry(tree, tree.nextId, parent?.id ?? NO_ID, spelt, stampCreated(stored, context));
    rights.require("add", parentOf(tree, entry), "children");
    rights.require("add", entry, "entry");
    requireNotClosed(rights, entry, brought);
    if (site.addContentAcl) for (const attribute of brought) rights.requireOnValues("add", entry, attribute);
    const changes = [{ id: entry.id, entry }];
    return restored ? changes : concluded(site, context, changes);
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
