/**
 * What slapd's overlays do around a write. Here they run under the write lock and share the write's
 * commit, so no two writes can slip past each other, and no reader sees one half done.
 */

import { LdapError } from "../../ldap/result.js";
import type { Attribute, AttributeType, EntryView } from "../../schema/model.js";
import type { Name, NormalDn } from "../../schema/name.js";
import type { Bytes } from "../../text/bytes.js";
import { Entry } from "../../tree/entry.js";
import type { Change, Tree } from "../../tree/tree.js";
import { type Edit, editedAttributes } from "../operations/edit.js";
import type { WriteContext } from "../operations/write.js";
import type { Actor, Site } from "../site.js";

/** A write, as it was asked for. */
export interface Proposal {
  readonly name: Name;
  readonly newName: Name;
  /** The attributes that it adds or replaces. */
  readonly brought: readonly Attribute[];
  /** For an add. */
  readonly newEntry?: EntryView;
}

export interface Transition {
  readonly before: Entry | undefined;
  readonly after: Entry | undefined;
}

/** Changes the entry of that name, if there is one and its classes allow the change. */
export type Amend = (key: NormalDn, author: Bytes, editsFor: (entry: Entry) => readonly Edit[]) => void;

export interface Overlay {
  /** The attributes that it looks up by value. */
  readonly indexes: readonly AttributeType[];
  /** Throws to refuse the write. */
  check?(tree: Tree, proposal: Proposal): void;
  /** Throws to refuse a write that the access rules and the schema allow. The tree does not show it yet. */
  judge?(tree: Tree, transitions: readonly Transition[], actor: Actor): void;
  /** The tree already shows the write. */
  follow?(tree: Tree, transitions: readonly Transition[], amend: Amend): void;
}

export function requireOverlays(site: Site, tree: Tree, proposal: Proposal): void {
  for (const overlay of site.overlays) overlay.check?.(tree, proposal);
}

/** The changes, followed by those that the overlays derive from them. The tree is left as it was. */
export function withConsequences(
  site: Site,
  { tree, actor }: WriteContext,
  changes: readonly Change[],
): readonly Change[] {
  const transitions = changes.map(({ id, entry }) => ({ before: tree.get(id), after: entry }));
  for (const overlay of site.overlays) overlay.judge?.(tree, transitions, actor);
  if (!site.overlays.some((overlay) => overlay.follow)) return changes;
  const all: Change[] = [];
  const undo: Change[] = [];
  const apply = (change: Change): void => {
    undo.push(tree.apply(change));
    all.push(change);
  };
  const amend: Amend = (key, author, editsFor) => {
    const entry = tree.find(key);
    const edits = entry ? editsFor(entry) : [];
    if (!entry || edits.length === 0) return;
    // As in slapd, the entry's time stamps stay.
    const signature: Edit = {
      operation: "replace",
      type: site.schema.system.modifiersName,
      options: "",
      values: [author],
    };
    try {
      const attributes = editedAttributes(site, entry, [...edits, signature], entry.name);
      apply({ id: entry.id, entry: new Entry(tree, entry.id, entry.parentId, entry.name, attributes) });
    } catch (error) {
      // As in slapd, the last member of a group stays, rather than the write failing.
      if (!(error instanceof LdapError)) throw error;
    }
  };
  try {
    changes.forEach(apply);
    for (const overlay of site.overlays) overlay.follow?.(tree, transitions, amend);
    return all;
  } finally {
    for (const change of undo.reverse()) tree.apply(change);
  }
}
