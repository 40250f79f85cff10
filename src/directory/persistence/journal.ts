/** Gathers changes for the store: their rows, their lookup keys, and their lines in the audit trail. */

import { randomUUID } from "node:crypto";
import type { AuditRow, Batch, KeyedChange, SiteMetadata } from "../../store/store.js";
import { toDisplay } from "../../text/bytes.js";
import type { Change, Tree } from "../../tree/tree.js";
import type { Actor, Site } from "../site.js";
import {
  type AttributeChange,
  describeChange,
  type Purpose,
  type PurposefulChange,
  type RowContext,
} from "./audit.js";
import { derivedKey, KEYS_VERSION, keyChanges } from "./lookup-keys.js";
import { toRow } from "./rows.js";

/** The time of the oldest audit rows that are kept. */
export function auditSince({ auditRetention }: Site, now: Date): string {
  return new Date(Math.max(0, now.getTime() - auditRetention * 1000)).toISOString();
}

export class Journal {
  private readonly site: Site;
  private readonly now: Date;
  private readonly changes: KeyedChange[] = [];
  private readonly audit: AuditRow[] = [];
  /** Of all the rows, where the changes do not say. */
  purpose: Purpose | undefined;
  private action: string | undefined;
  private step = 0;

  constructor(site: Site, now: Date) {
    this.site = site;
    this.now = now;
  }

  /** The rows that follow belong together, and are undone together. */
  beginAction(): void {
    this.action = undefined;
    this.step = 0;
  }

  /** Applies the change to the tree, and returns the one that undoes it. Without an actor, it is not audited. */
  apply(tree: Tree, change: PurposefulChange, actor: Actor | undefined): Change {
    const undo = tree.apply(change);
    const [before, after] = [undo.entry, change.entry];
    const { keysGained, keysLost } = keyChanges(before, after, tree);
    this.changes.push({ id: change.id, row: after && toRow(after), keysGained, keysLost });
    const entry = after ?? before;
    if (actor && entry && this.site.auditRetention > 0) {
      const { hosting } = this.site;
      const { action, changes, exact } = describeChange(before, after);
      const context = {
        domains: hosting.domainsOf(tree, before, after),
        purpose: change.purpose ?? this.purpose,
        exact,
      };
      this.note(actor, action, toDisplay(entry.dn), changes, hosting.subjectsOf(before, after), context);
    }
    return undo;
  }

  /** Gives a store from an earlier version the derived keys that it lacks. Returns the metadata to record. */
  completeKeys(tree: Tree, metadata: SiteMetadata): SiteMetadata {
    if (metadata.lookup_keys === KEYS_VERSION) return {};
    for (const entry of tree.entries()) {
      const keysGained = tree.indexes.derivedKeysOf(entry).map(derivedKey);
      if (keysGained.length > 0)
        this.changes.push({ id: entry.id, row: toRow(entry), keysGained, keysLost: [] });
    }
    return { lookup_keys: KEYS_VERSION };
  }

  note(
    actor: Actor,
    action: string,
    dn: string,
    changes: readonly AttributeChange[],
    subjects: readonly string[] = [],
    context: RowContext = {},
  ): void {
    if (this.site.auditRetention === 0) return;
    this.action ??= randomUUID().slice(-12);
    this.audit.push({
      time: this.now.toISOString(),
      actor: actor.person ?? toDisplay(actor.name.dn),
      origin: actor.channel.peerName,
      action,
      dn,
      subjects: subjects.join(" "),
      details: JSON.stringify(changes),
      context: JSON.stringify({ action: this.action, step: this.step++, ...context }),
    });
  }

  /** Hands over what has been gathered since the last time. */
  take(): Batch {
    return {
      changes: this.changes.splice(0),
      audit: this.audit.splice(0),
      auditSince: auditSince(this.site, this.now),
    };
  }
}
