/** Modify DN (RFC 4511, section 4.9). The entries below move along, in the same commit. */

import type { Controls } from "../../ldap/controls.js";
import { splitDn } from "../../ldap/dn.js";
import type { RenameRequest } from "../../ldap/messages.js";
import { LdapError } from "../../ldap/result.js";
import { childName, EMPTY_NAME, isBelow, type Name } from "../../schema/name.js";
import type { Schema } from "../../schema/schema.js";
import type { Bytes } from "../../text/bytes.js";
import { Entry, NO_ID } from "../../tree/entry.js";
import type { Change, Tree } from "../../tree/tree.js";
import { requireOverlays } from "../overlays/overlay.js";
import { type Actor, isUnderSuffix, type Site } from "../site.js";
import { requireAssertion } from "./assertion.js";
import { concluded } from "./consequences.js";
import { type Edit, edited, requireEditAccess } from "./edit.js";
import {
  admitWrite,
  existing,
  type PreparedWrite,
  parentOf,
  requireNotClosed,
  requireUnderSuffix,
} from "./write.js";

interface Move {
  readonly name: Name;
  /** The new one. */
  readonly rdn: Name["rdn"];
  readonly superior: Name | undefined;
  /** The new name, with the parent's part as the client spelt it. */
  readonly wanted: Name;
}

/** The checks that need only the names. */
function admitRename(site: Site, actor: Actor, request: RenameRequest): Move {
  const { names } = site.schema;
  const name = names.require(request.dn);
  const { rdn, parent: beyondRdn } = names.require(request.newRdn, "invalid new RDN");
  if (beyondRdn !== EMPTY_NAME) throw new LdapError("invalidDNSyntax", "invalid new RDN");
  const superior =
    request.newSuperior === undefined ? undefined : names.require(request.newSuperior, "invalid newSuperior");
  const unfit = rdn.find(({ type }) => !type.equality);
  if (unfit) throw new LdapError("namingViolation", `attribute '${unfit.type.name}' cannot name an entry`);
  requireUnderSuffix(site, name);
  const wanted = childName(rdn, superior ?? name.parent ?? EMPTY_NAME);
  if (isBelow(wanted.key, name.key) || isBelow(name.key, wanted.key)) {
    throw new LdapError(
      "unwillingToPerform",
      "cannot place an entry below itself, or on top of its ancestor",
    );
  }
  admitWrite(site, actor, "rename", name);
  if (!isUnderSuffix(site, wanted))
    throw new LdapError("affectsMultipleDSAs", "the new DN is outside the suffix");
  return { name, rdn, superior, wanted };
}

function editsOf(operation: Edit["operation"], rdn: Name["rdn"]): Edit[] {
  return rdn.map(({ type, value }) => ({ operation, type, options: "", values: [value] }));
}

/** Parsing sorts the parts of an RDN, but their attributes join the entry in the client's order. */
function inTypedOrder(rdn: Name["rdn"], text: Bytes, schema: Schema): Name["rdn"] {
  const typed = splitDn(text)?.rdn.map(({ attribute }) => schema.attributeType(attribute)) ?? [];
  return rdn.toSorted((left, right) => typed.indexOf(left.type) - typed.indexOf(right.type));
}

export function prepareRename(
  site: Site,
  actor: Actor,
  request: RenameRequest,
  controls: Controls,
): PreparedWrite {
  const { name, rdn, superior, wanted } = admitRename(site, actor, request);
  const removals = editsOf("delete", request.deleteOldRdn ? name.rdn : []);
  const brought = editsOf("ensure", inTypedOrder(rdn, request.newRdn, site.schema));

  return (context) => {
    const { tree, rights } = context;
    requireOverlays(site, tree, { name, newName: wanted, brought });
    const oldParent = name.parent && tree.find(name.parent.key);
    const needed = superior ? "delete" : "write";
    if (oldParent) rights.require(needed, oldParent, "children");
    else if (name.key !== site.suffix.key) throw new LdapError("noSuchObject", "its parent does not exist");
    const entry = existing(tree, name);
    if (!oldParent) rights.require(needed, parentOf(tree, entry), "children");
    requireAssertion(controls, entry, rights, site.schema);
    rights.require("write", entry, "entry");
    const parent = superior && oldParent ? tree.find(superior.key) : oldParent;
    if (oldParent && !parent) throw new LdapError("noSuchObject", "the new superior does not exist");
    if (superior) rights.require("add", parent ?? parentOf(tree, entry), "children");
    if (wanted.key !== name.key && tree.find(wanted.key)) {
      throw new LdapError("entryAlreadyExists", "an entry with the new DN already exists");
    }
    const newName = parent ? childName(rdn, parent.name) : wanted;
    // slapd asks the rules about the old values under the new name, and not at all about the new ones.
    requireEditAccess(rights, new Entry(tree, entry.id, entry.parentId, newName, entry.stored()), removals);
    requireNotClosed(rights, entry, brought);
    const renamed = edited(site, context, entry, [...removals, ...brought], newName, parent?.id ?? NO_ID);
    return concluded(site, context, [
      { id: entry.id, entry: renamed },
      ...moveDescendants(tree, entry, newName),
    ]);
  };
}

function moveDescendants(tree: Tree, top: Entry, newName: Name): Change[] {
  const names = new Map<number, Name>([[top.id, newName]]);
  return (tree.descendantsOf(top.id, Infinity) ?? []).map((id) => {
    const entry = tree.get(id) as Entry;
    const name = childName(entry.name.rdn, names.get(entry.parentId) as Name);
    names.set(id, name);
    return { id, entry: new Entry(tree, id, entry.parentId, name, entry.stored()) };
  });
}
