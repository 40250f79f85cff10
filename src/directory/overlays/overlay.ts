/**
 * What slapd's overlays do around a write. Here they run under the write lock and share the write's
 * commit, so no two writes can slip past each other, and no reader sees one half done.
 */

import type { Attribute, AttributeType, EntryView } from "../../schema/model.js";
import type { Name, NormalDn } from "../../schema/name.js";
import type { Bytes } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import type { Tree } from "../../tree/tree.js";
import type { Edit } from "../operations/edit.js";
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
  /** Spares `follow` the writes in which no transition is of its concern. */
  concerns?(transition: Transition): boolean;
  /** The tree already shows the write. */
  follow?(tree: Tree, transitions: readonly Transition[], amend: Amend): void;
}

export function requireOverlays(site: Site, tree: Tree, proposal: Proposal): void {
  for (const overlay of site.overlays) overlay.check?.(tree, proposal);
}
