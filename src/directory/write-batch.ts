/** Writes that share one commit. Each sees those before it, and succeeds or fails alone. */
import type { Change, Tree } from "../tree/tree.js";
import { type PreparedWrite, writeContext } from "./operations/write.js";
import { Journal } from "./persistence/journal.js";
import type { Actor, Site } from "./site.js";

export interface QueuedWrite {
  readonly actor: Actor;
  readonly prepared: PreparedWrite;
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
}

interface TriedWrites {
  /** Those of the writes that succeeded. */
  readonly changes: readonly Change[];
  /** The same, for the store. */
  readonly journal: Journal;
  /** Each tells one writer how its write went. */
  readonly answers: readonly (() => void)[];
}

/** The tree is left as it was, and nobody is answered yet. */
export function tryWrites(site: Site, tree: Tree, batch: readonly QueuedWrite[], now: Date): TriedWrites {
  const journal = new Journal(site, now);
  const changes: Change[] = [];
  const undo: Change[] = [];
  const answers = batch.map(({ actor, prepared, resolve, reject }) => {
    journal.beginAction();
    try {
      for (const change of prepared(writeContext(site, tree, actor, now))) {
        undo.push(journal.apply(tree, change, actor));
        changes.push(change);
      }
      return resolve;
    } catch (error) {
      return (): void => reject(error);
    }
  });
  for (const change of undo.reverse()) tree.apply(change);
  return { changes, journal, answers };
}
