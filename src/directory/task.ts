/** Several updates as one write: each sees those before it, and all happen or none. */
import type { Rights } from "../access/rights.js";
import type { UpdateRequest } from "../ldap/messages.js";
import type { Change, Tree } from "../tree/tree.js";
import { prepareUpdate } from "./operations/update.js";
import { type WriteContext, writeContext } from "./operations/write.js";
import type { Purpose, PurposefulChange } from "./persistence/audit.js";
import { review } from "./review.js";
import { rightsOf, type Site } from "./site.js";

export interface Workbench {
  readonly site: Site;
  readonly tree: Tree;
  readonly now: Date;
  readonly rights: Rights;
  readonly isRoot: boolean;
  /** Goes the way of an LDAP client's request, with the rights of whoever runs the task. */
  update(request: UpdateRequest): void;
  /** For the bookkeeping that follows from a change which they were allowed to make. */
  asRoot(): Workbench;
  /** Throws what `work` does, and takes its updates back. */
  rehearse(work: Task<unknown>): void;
  /** Tells the audit trail what the whole task is. */
  declare(purpose: Purpose): void;
}

/** It may be run more than once, so it must have no effect but through the workbench. */
export type Task<T> = (workbench: Workbench) => T;

/** `apply` puts each change in the tree. */
export function workbenchOf(
  site: Site,
  context: Omit<WriteContext, "rights">,
  apply: (change: Change) => void,
  declare: Workbench["declare"] = () => {},
): Workbench {
  const { tree, actor, now } = context;
  return {
    site,
    tree,
    now,
    rights: rightsOf(site, actor, tree),
    isRoot: actor.isRoot,
    update(request: UpdateRequest): void {
      const { prepared } = prepareUpdate(site, actor, request);
      for (const change of prepared(writeContext(site, tree, actor, now))) apply(change);
    },
    rehearse(work: Task<unknown>): void {
      const undo: Change[] = [];
      try {
        work(workbenchOf(site, context, (change) => undo.push(tree.apply(change))));
      } finally {
        for (const change of undo.reverse()) tree.apply(change);
      }
    },
    asRoot: () => workbenchOf(site, { tree, now, actor: { ...actor, isRoot: true } }, apply, declare),
    declare,
  };
}

/** The tree is left as it was. */
export function runTask<T>(
  site: Site,
  context: WriteContext,
  task: Task<T>,
): { readonly changes: PurposefulChange[]; readonly outcome: T } {
  const { tree, actor } = context;
  const changes: Change[] = [];
  const undo: Change[] = [];
  let purpose: Purpose | undefined;
  const apply = (change: Change): void => {
    undo.push(tree.apply(change));
    changes.push(change);
  };
  const workbench = workbenchOf(site, context, apply, (declared) => {
    purpose = declared;
  });
  try {
    const outcome = task(workbench);
    review(site, tree, actor, undo.toReversed());
    return { changes: purpose ? changes.map((change) => ({ ...change, purpose })) : changes, outcome };
  } finally {
    for (const change of undo.reverse()) tree.apply(change);
  }
}
