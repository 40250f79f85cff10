/** The last step of a write: the further changes that follow from those it asked for. */

import { LdapError } from "../../ldap/result.js";
import type { Bytes } from "../../text/bytes.js";
import { Entry } from "../../tree/entry.js";
import type { Change, Tree } from "../../tree/tree.js";
import type { Amend } from "../overlays/overlay.js";
import type { Site } from "../site.js";
import { type Edit, editedAttributes } from "./edit.js";
import type { WriteContext } from "./write.js";

/** For a write that can set a password or give a role: `withConsequences`, and what they mean for API tokens. */
export function concluded(site: Site, context: WriteContext, changes: readonly Change[]): readonly Change[] {
  return site.hosting.guardTokens(context.tree, context.actor, withConsequences(site, context, changes));
}

/** The changes, followed by those that the overlays derive from them. The tree is left as it was. */
export function withConsequences(
  site: Site,
  { tree, actor }: WriteContext,
  changes: readonly Change[],
): readonly Change[] {
  const transitions = changes.map(({ id, entry }) => ({ before: tree.get(id), after: entry }));
  for (const overlay of site.overlays) overlay.judge?.(tree, transitions, actor);
  const followers = site.overlays.filter(
    ({ follow, concerns }) => follow && (!concerns || transitions.some(concerns)),
  );
  if (followers.length === 0) return changes;
  const all: Change[] = [];
  const undo: Change[] = [];
  const apply = (change: Change): void => {
    undo.push(tree.apply(change));
    all.push(change);
  };
  const amend: Amend = (key, author, editsFor) => {
    const entry = tree.find(key);
    const after = entry && amended(site, tree, entry, editsFor(entry), author);
    if (after) apply({ id: after.id, entry: after });
  };
  try {
    changes.forEach(apply);
    for (const overlay of followers) overlay.follow?.(tree, transitions, amend);
    return all;
  } finally {
    for (const change of undo.reverse()) tree.apply(change);
  }
}

/** The entry after an overlay's edits. Undefined if it stays as it is. */
function amended(
  site: Site,
  tree: Tree,
  entry: Entry,
  edits: readonly Edit[],
  author: Bytes,
): Entry | undefined {
  if (edits.length === 0) return undefined;
  // As in slapd, the entry's time stamps stay.
  const signature: Edit = {
    operation: "replace",
    type: site.schema.system.modifiersName,
    options: "",
    values: [author],
  };
  try {
    const attributes = editedAttributes(site, entry, [...edits, signature], entry.name);
    return new Entry(tree, entry.id, entry.parentId, entry.name, attributes);
  } catch (error) {
    // As in slapd, the last member of a group stays, rather than the write failing.
    if (error instanceof LdapError) return undefined;
    throw error;
  }
}
