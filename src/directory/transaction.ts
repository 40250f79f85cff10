/**
 * Many writes that become visible together, for a process that is not serving yet: an import, or the
 * first start. They go straight into its own replica, which is of no use after a failure.
 */
import { toDisplay } from "../ldap/bytes.js";
import type { RowChange, SiteFacts, Store } from "../store/store.js";
import { catchUp, loadReplica, type Replica, requireSameSuffix } from "./replica.js";
import { toRowChange } from "./rows.js";
import { localAdministrator, type Site } from "./site.js";
import { planStarterEntries } from "./starter.js";
import type { Tree } from "./tree.js";
import { type Plan, writeContext } from "./write.js";

export interface Transaction {
  readonly tree: Tree;
  /** As they were before. */
  readonly facts: SiteFacts;
  /** The IDs of the entries changed so far. */
  readonly touched: ReadonlySet<number>;
  run(plan: Plan): void;
  record(facts: SiteFacts): void;
  /** Hands the changes so far to the store, uncommitted, so that they do not pile up in memory. */
  flush(): Promise<void>;
}

/** On a store that has never been written, the transaction begins with the site's starter entries. */
export async function transact<T>(
  site: Site,
  store: Store,
  work: (transaction: Transaction) => Promise<T>,
): Promise<{ readonly replica: Replica; readonly outcome: T }> {
  requireSameSuffix(site, store, await store.facts());
  let replica = await loadReplica(site, store);
  try {
    const delta = await store.begin(replica.position);
    if (delta) catchUp(replica, delta);
    else replica = await loadReplica(site, store);
    const facts = await store.facts();
    requireSameSuffix(site, store, facts);

    const { tree } = replica;
    const context = writeContext(site, tree, localAdministrator(site), new Date());
    const pending: RowChange[] = [];
    const touched = new Set<number>();
    let recorded: SiteFacts = { suffix: toDisplay(site.suffix.dn) };
    let staging = Promise.resolve();
    const transaction: Transaction = {
      tree,
      facts,
      touched,
      run(plan: Plan): void {
        for (const change of plan(context)) {
          tree.apply(change);
          touched.add(change.id);
          pending.push(toRowChange(change));
        }
      },
      record(more: SiteFacts): void {
        recorded = { ...recorded, ...more };
      },
      // The store writes one batch while the next is prepared. A failure surfaces at the next await.
      async flush(): Promise<void> {
        await staging;
        staging = store.stage(pending.splice(0));
        staging.catch(() => {});
      },
    };
    if (site.startsWithBase && replica.position.sequence === 0)
      planStarterEntries(site).forEach(transaction.run);
    const outcome = await work(transaction);
    await staging;
    replica.position = await store.commit(pending, recorded);
    return { replica, outcome };
  } catch (error) {
    await store.rollback().catch(() => {});
    throw error;
  }
}
