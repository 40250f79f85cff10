/** Runs one task on the store, for a process that does not serve. It loads no more than the task looks at. */
import type { SiteMetadata, Store } from "../../store/store.js";
import type { Tree } from "../../tree/tree.js";
import { writeContext } from "../operations/write.js";
import type { Actor, Site } from "../site.js";
import { runTask, type Task } from "../task.js";
import { Journal } from "./journal.js";
import { KEYS_VERSION } from "./lookup-keys.js";
import { NotLoaded, PartialTree } from "./partial-tree.js";
import { emptyTree, loadReplica, requireSameSuffix } from "./replica.js";
import { transact } from "./transaction.js";

/** Each load runs the task anew, so beyond this many it is quicker to load everything. */
const MAX_LOADS = 400;

type Attempt<T> = ReturnType<typeof runTask<T>> & { readonly tree: Tree };

/** Undefined if the task needs the whole tree. */
async function onPart<T>(
  site: Site,
  store: Store,
  actor: Actor,
  task: Task<T>,
): Promise<Attempt<T> | undefined> {
  const metadata = await store.metadata();
  requireSameSuffix(site, store, metadata);
  const tree = new PartialTree(site, (await store.head()).lastId, metadata.lookup_keys === KEYS_VERSION);
  for (let loads = 0; loads < MAX_LOADS; loads++) {
    try {
      return { ...runTask(site, writeContext(site, tree, actor, new Date()), task), tree };
    } catch (error) {
      if (!(error instanceof NotLoaded)) throw error;
      if (error.queries.length === 0) break;
      for (const query of error.queries) await tree.load(store, query);
    }
  }
  return undefined;
}

/** Takes no lock, and stores nothing of what the task changes. Without a store, the tree is empty. */
export async function tryTask<T>(
  site: Site,
  store: Store | undefined,
  actor: Actor,
  task: Task<T>,
): Promise<T> {
  const attempt = store && (await onPart(site, store, actor, task));
  if (attempt) return attempt.outcome;
  const tree = store ? (await loadReplica(site, store)).tree : emptyTree(site);
  return runTask(site, writeContext(site, tree, actor, new Date()), task).outcome;
}

/** `firstMetadata` is recorded if the site has never been served or imported into. */
export async function commitTask<T>(
  site: Site,
  store: Store,
  actor: Actor,
  task: Task<T>,
  firstMetadata: SiteMetadata,
): Promise<T> {
  const { position } = await store.head();
  // The first write to a store has more to do, and nothing to load.
  if (position.sequence > 0) {
    await store.begin(position);
    try {
      const attempt = await onPart(site, store, actor, task);
      if (attempt) {
        const journal = new Journal(site, new Date());
        for (const change of attempt.changes) journal.apply(attempt.tree, change, actor);
        await store.commit(journal.take(), {});
        return attempt.outcome;
      }
    } finally {
      await store.rollback().catch(() => {});
    }
  }
  const whole = await transact(site, store, actor, async (transaction) => {
    const { changes, outcome } = runTask(site, writeContext(site, transaction.tree, actor, new Date()), task);
    transaction.run(() => changes);
    if (transaction.metadata.slapd_conf === undefined) transaction.record(firstMetadata);
    return outcome;
  });
  return whole.outcome;
}
