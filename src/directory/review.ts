/** The mail layer's last look at a write, once all its steps are in the tree. */

import { LdapError } from "../ldap/result.js";
import { InputError } from "../text/input-error.js";
import type { Change, Tree } from "../tree/tree.js";
import type { PreparedWrite } from "./operations/write.js";
import type { Transition } from "./overlays/overlay.js";
import type { Actor, Site } from "./site.js";

export interface Review {
  /** It shows the write. */
  readonly tree: Tree;
  readonly actor: Actor;
  /** One for each entry, from before the first step to after the last. */
  readonly transitions: readonly Transition[];
  /** Runs `look` on the tree as it was. */
  asBefore<T>(look: () => T): T;
}

/** Runs `look` with the changes applied, and leaves the tree as it was. */
function withChanges<T>(tree: Tree, changes: readonly Change[], look: (undo: readonly Change[]) => T): T {
  const undo = changes.map((change) => tree.apply(change)).reverse();
  try {
    return look(undo);
  } finally {
    for (const change of undo) tree.apply(change);
  }
}

/** `undo` takes the write back, so it begins with the last step. Throws to refuse the write. */
export function review(site: Site, tree: Tree, actor: Actor, undo: readonly Change[]): void {
  const earliest = new Map(undo.map(({ id, entry }) => [id, entry]));
  const transitions = [...earliest].reverse().map(([id, before]) => ({ before, after: tree.get(id) }));
  site.hosting.review({ tree, actor, transitions, asBefore: (look) => withChanges(tree, undo, look) });
}

/** For a change record of an import, and for an LDAP client's write. */
export function admitted(site: Site, prepared: PreparedWrite): PreparedWrite {
  return (context) => {
    const changes = prepared(context);
    for (const { id, entry } of changes) site.hosting.admit(context.tree, context.tree.get(id), entry);
    return changes;
  };
}

/** For an LDAP client's write. */
export function reviewed(site: Site, prepared: PreparedWrite): PreparedWrite {
  return (context) => {
    const { tree, actor } = context;
    const changes = admitted(site, prepared)(context);
    if (!changes.some(({ id, entry }) => site.hosting.needsReview(tree.get(id), entry))) return changes;
    try {
      withChanges(tree, changes, (undo) => review(site, tree, actor, undo));
    } catch (error) {
      throw error instanceof InputError ? new LdapError("constraintViolation", error.message) : error;
    }
    return changes;
  };
}
