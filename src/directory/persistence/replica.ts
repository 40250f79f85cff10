/** This process's copy of the store: the tree, and the position in the log that it reflects. */

import type { Delta, Position, SiteMetadata, Store } from "../../store/store.js";
import { fromText, toDisplay } from "../../text/bytes.js";
import { InputError, quote } from "../../text/input-error.js";
import { Tree } from "../../tree/tree.js";
import { isBareBaseEntry } from "../base-entries.js";
import type { Site } from "../site.js";
import { toEntry, unusable } from "./rows.js";

export interface Replica {
  readonly tree: Tree;
  position: Position;
}

export function emptyTree(site: Site): Tree {
  return new Tree(site.schema, site.indexes, site.hosting.computed);
}

export async function loadReplica(site: Site, store: Store): Promise<Replica> {
  const tree = emptyTree(site);
  const position = await store.scan((rows) => {
    for (const row of rows) {
      const entry = toEntry(tree, row);
      if (tree.find(entry.key)) throw unusable(row, "has the same DN as another");
      tree.apply({ id: row.id, entry });
    }
  });
  return { tree, position };
}

function suffixUuid(site: Site, tree: Tree): string | undefined {
  return tree.find(site.suffix.key)?.values(site.schema.system.entryUUID)[0];
}

/** With no entries at all, as in the middle of a pg_restore, or as the first start of another site leaves it. */
function isWiped(site: Site, tree: Tree, old: Tree): boolean {
  if (tree.size >= old.size || suffixUuid(site, tree) === suffixUuid(site, old)) return false;
  return tree.size <= 2 && [...tree.entries()].every((entry) => isBareBaseEntry(site, entry));
}

/** For a running server. Some other site, or an empty one, in its place would turn every lookup into "no such user". */
export async function reloadReplica(site: Site, store: Store, old: Replica): Promise<Replica> {
  requireSameSuffix(site, store, await store.metadata());
  const replica = await loadReplica(site, store);
  if (!isWiped(site, replica.tree, old.tree)) return replica;
  throw new InputError(
    `${store.location} is now empty; restore a backup to it, or restart mailtree to serve it as it is`,
  );
}

/** All of the delta becomes visible in one step, or none of it. */
export function catchUp(replica: Replica, delta: Delta): void {
  const changes = delta.changes.map(({ id, row }) => ({ id, entry: row && toEntry(replica.tree, row) }));
  for (const change of changes) replica.tree.apply(change);
  replica.position = delta.position;
}

/** Under another suffix, every lookup would end in "no such object". */
export function requireSameSuffix(site: Site, store: Store, { suffix }: SiteMetadata): void {
  if (suffix === undefined || site.schema.names.parse(fromText(suffix))?.key === site.suffix.key) return;
  const wanted = quote(toDisplay(site.suffix.dn));
  throw new InputError(
    `${store.location} holds the suffix ${quote(suffix)}, not ${wanted}; choose another --data folder or --database`,
  );
}
