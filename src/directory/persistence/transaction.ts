/**
 * Many writes that become visible together, for a process that is not serving: an import, or the first
 * start. They go straight into its own replica, which is of no use after a failure.
 */

import { type Batch, CURRENT_DEFAULTS, type SiteMetadata, type Store } from "../../store/store.js";
import { toDisplay } from "../../text/bytes.js";
import type { Tree } from "../../tree/tree.js";
import { baseEntryRequests } from "../base-entries.js";
import { prepareUpdate } from "../operations/update.js";
import { type PreparedWrite, writeContext } from "../operations/write.js";
import type { Actor, Site } from "../site.js";
import { Journal } from "./journal.js";
import { catchUp, emptyTree, loadReplica, type Replica, requireSameSuffix } from "./replica.js";

export interface Transaction {
  readonly tree: Tree;
  readonly actor: Actor;
  readonly journal: Journal;
  /** As it was before the transaction. */
  readonly metadata: SiteMetadata;
  /** The IDs of the entries changed so far. */
  readonly touched: ReadonlySet<number>;
  run(prepared: PreparedWrite, audited?: boolean): void;
  record(metadata: SiteMetadata): void;
  /** Hands the changes so far to the store, uncommitted, so that they do not pile up in memory. */
  flush(): Promise<void>;
}

type Work<T> = (transaction: Transaction) => Promise<T>;

interface Done<T> {
  readonly replica: Replica;
  readonly outcome: T;
}

/** On a store that has never been written, it begins with the site's base entries. */
async function perform<T>(
  site: Site,
  { tree, position }: Replica,
  actor: Actor,
  metadata: SiteMetadata,
  stage: (batch: Batch) => Promise<void>,
  work: Work<T>,
): Promise<{ readonly outcome: T; readonly rest: Batch; readonly recorded: SiteMetadata }> {
  const context = writeContext(site, tree, actor, new Date());
  const journal = new Journal(site, context.now);
  const touched = new Set<number>();
  let recorded: SiteMetadata = {
    suffix: toDisplay(site.suffix.dn),
    ...(metadata.suffix === undefined && { defaults: CURRENT_DEFAULTS }),
    ...journal.completeKeys(tree, metadata),
  };
  let staging = Promise.resolve();
  const transaction: Transaction = {
    tree,
    actor,
    journal,
    metadata,
    touched,
    run(prepared: PreparedWrite, audited: boolean = true): void {
      for (const change of prepared(context)) {
        journal.apply(tree, change, audited ? actor : undefined);
        touched.add(change.id);
      }
    },
    record(more: SiteMetadata): void {
      recorded = { ...recorded, ...more };
    },
    // The store writes one batch while the next is prepared. A failure surfaces at the next await.
    async flush(): Promise<void> {
      await staging;
      staging = stage(journal.take());
      staging.catch(() => {});
    },
  };
  if (site.startsWithBase && position.sequence === 0) {
    for (const request of baseEntryRequests(site))
      transaction.run(prepareUpdate(site, actor, request).prepared, false);
  }
  // A rollback must not overtake a batch, whose remaining statements would then commit one by one.
  const outcome = await work(transaction).finally(() => staging.catch(() => {}));
  await staging;
  return { outcome, rest: journal.take(), recorded };
}

export async function transact<T>(site: Site, store: Store, actor: Actor, work: Work<T>): Promise<Done<T>> {
  requireSameSuffix(site, store, await store.metadata());
  let replica = await loadReplica(site, store);
  try {
    const delta = await store.begin(replica.position);
    if (delta) catchUp(replica, delta);
    else replica = await loadReplica(site, store);
    const metadata = await store.metadata();
    requireSameSuffix(site, store, metadata);
    const { outcome, rest, recorded } = await perform(
      site,
      replica,
      actor,
      metadata,
      (batch) => store.stage(batch),
      work,
    );
    replica.position = await store.commit(rest, recorded);
    return { replica, outcome };
  } catch (error) {
    await store.rollback().catch(() => {});
    throw error;
  }
}

/** The same in memory alone, with no lock. */
export async function rehearse<T>(
  site: Site,
  store: Store | undefined,
  actor: Actor,
  work: Work<T>,
): Promise<Done<T>> {
  const metadata = (await store?.metadata()) ?? {};
  if (store) requireSameSuffix(site, store, metadata);
  const replica = store
    ? await loadReplica(site, store)
    : { tree: emptyTree(site), position: { sequence: 0, token: "" } };
  const { outcome } = await perform(site, replica, actor, metadata, async () => {}, work);
  return { replica, outcome };
}
