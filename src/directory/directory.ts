/**
 * The directory of a running server: a replica that follows the store, and the queue of its own writes.
 *
 * Readers only ever see committed states. A batch of writes is tried on the live tree, so that each sees
 * those before it, and is taken back before anything else can run. It is applied again once it is durable.
 */
import type { Logger } from "pino";
import { LdapError } from "../ldap/result.js";
import type { ActivityStore } from "../store/activity.js";
import {
  type AuditQuery,
  type AuditRow,
  type Delta,
  type SiteMetadata,
  type Store,
  StoreError,
} from "../store/store.js";
import { fromText } from "../text/bytes.js";
import { messageOf } from "../text/input-error.js";
import type { Tree } from "../tree/tree.js";
import { Freshness, type FreshnessStatus } from "./freshness.js";
import { Locks } from "./logins/locks.js";
import type { PreparedWrite } from "./operations/write.js";
import { Journal } from "./persistence/journal.js";
import { catchUp, type Replica, reloadReplica } from "./persistence/replica.js";
import type { Actor, Site } from "./site.js";
import { type QueuedWrite, tryWrites } from "./write-batch.js";

/** Work on the store other than a write to the tree. */
interface StoreJob {
  readonly run: () => Promise<void>;
  readonly reject: (error: unknown) => void;
}

export interface StoreStatus extends Omit<FreshnessStatus, "isReady"> {
  /** For messages. */
  readonly location: string;
}

export interface Status extends FreshnessStatus, StoreStatus {
  readonly entries: number;
  readonly sequence: number;
}

/** Lookups wait while a batch is tried, since that cannot pause. */
const MAX_BATCH = 64;
const RETRY_MS = 1000;

export class Directory {
  /** Replaced when the access rules are reloaded. */
  site: Site;
  /** Set while the tree is rebuilt after a large change by another process. Requests wait for it. */
  reloading: Promise<void> | undefined;
  /** As the store last showed it. */
  metadata: SiteMetadata = {};
  readonly locks: Locks;
  private readonly store: Store;
  private readonly jobs: StoreJob[] = [];
  private readonly log: Logger;
  private replica: Replica;
  private readonly freshness: Freshness;
  private readonly queue: QueuedWrite[] = [];
  private mustFollow = false;
  private catchingUp: Promise<void> | undefined;
  private working: Promise<void> | undefined;
  private retry: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(site: Site, store: Store, replica: Replica, log: Logger, maxStalenessMs: number) {
    this.freshness = new Freshness(maxStalenessMs);
    this.site = site;
    this.store = store;
    this.replica = replica;
    this.log = log;
    this.locks = new Locks(this, log);
    store.watch(() => this.followSoon());
    this.followSoon();
  }

  /** Throws `unavailable` rather than answer from a tree that is known to be out of date, or may long have been. */
  get tree(): Tree {
    this.freshness.require();
    return this.replica.tree;
  }

  get status(): Status {
    const { tree, position } = this.replica;
    const { location } = this.store;
    return { ...this.freshness.status, location, entries: tree.size, sequence: position.sequence };
  }

  /** Resolves when the write is durable and visible. */
  write(actor: Actor, prepared: PreparedWrite): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.closed) throw new LdapError("unavailable", "the server is stopping");
      this.queue.push({ actor, prepared, resolve, reject });
      this.working ??= this.work();
    });
  }

  /**
   * Resolves when this node shows all that had been committed when it was called, or the store has failed.
   * Whoever asks while one is waiting to begin shares it, so strangers cannot pile them up.
   */
  caughtUp(): Promise<void> {
    const follow = async (): Promise<void> => {
      this.catchingUp = undefined;
      await this.followMetadata();
      await this.absorb(await this.store.changesSince(this.replica.position));
    };
    // A job may begin at once, which would clear the field before it is set.
    this.catchingUp ??= Promise.resolve()
      .then(() => this.inTurn(follow))
      .catch(() => {
        this.catchingUp = undefined;
      });
    return this.catchingUp;
  }

  /** `trial` judges by the tree, and changes nothing. What it refuses may just have been made on another node. */
  async withCurrentTree<T>(trial: () => Promise<T>): Promise<T> {
    const { sequence } = this.replica.position;
    try {
      return await trial();
    } catch (error) {
      await this.caughtUp();
      if (this.replica.position.sequence === sequence) throw error;
      return trial();
    }
  }

  /** `change` runs under the write lock, and returns the metadata that is to differ, or throws to refuse. */
  async writeMetadata(change: (metadata: SiteMetadata, journal: Journal) => SiteMetadata): Promise<void> {
    const refusal = await this.inTurn(async () => {
      await this.absorb(await this.store.begin(this.replica.position));
      await this.followMetadata();
      const journal = new Journal(this.site, new Date());
      let changed: SiteMetadata;
      try {
        changed = change(this.metadata, journal);
      } catch (error) {
        await this.store.rollback();
        return error;
      }
      this.replica.position = await this.store.commit(journal.take(), changed);
      this.takeMetadata({ ...this.metadata, ...changed });
      return undefined;
    });
    if (refusal) throw refusal;
  }

  audit(query: AuditQuery): Promise<AuditRow[]> {
    return this.inTurn(() => this.store.audit(query));
  }

  /** For the table beside the entries. A failure there says nothing about the tree, and fails no write. */
  async withActivity<T>(work: (store: ActivityStore) => Promise<T>): Promise<T> {
    const { outageReason } = this.freshness;
    if (outageReason !== undefined) throw new StoreError(outageReason);
    const [outcome] = await this.inTurn(() => Promise.allSettled([work(this.store.activity)]));
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value;
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.working;
    clearTimeout(this.retry);
  }

  /** Runs `work` as a job, when nothing else is using the store. */
  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.closed) throw new LdapError("unavailable", "the server is stopping");
      this.jobs.push({ run: () => work().then(resolve), reject });
      this.working ??= this.work();
    });
  }

  private followSoon(): void {
    if (this.closed) return;
    this.mustFollow = true;
    this.working ??= this.work();
  }

  /** The only caller of the store, which keeps its calls from overlapping. */
  private async work(): Promise<void> {
    while (this.mustFollow || this.queue.length + this.jobs.length > 0) {
      const following = this.mustFollow;
      this.mustFollow = false;
      const batch = this.queue.splice(0, MAX_BATCH);
      const jobs = this.jobs.splice(0, 1);
      try {
        if (following) await this.followMetadata();
        for (const { run } of jobs) await run();
        if (batch.length > 0) await this.commit(batch);
        else if (following) await this.absorb(await this.store.changesSince(this.replica.position));
      } catch (error) {
        await this.recover(error, [...jobs, ...batch]);
      }
    }
    this.working = undefined;
  }

  private async followMetadata(): Promise<void> {
    this.takeMetadata(await this.store.metadata());
  }

  /** A fresh site keeps its root password in the metadata. */
  private takeMetadata(metadata: SiteMetadata): void {
    this.metadata = metadata;
    this.locks.follow(metadata);
    if (this.site.startsWithBase && metadata.root_password)
      this.site = { ...this.site, rootPassword: fromText(metadata.root_password) };
  }

  private async commit(batch: readonly QueuedWrite[]): Promise<void> {
    await this.absorb(await this.store.begin(this.replica.position));
    const { tree } = this.replica;
    const { changes, journal, answers } = tryWrites(this.site, tree, batch, new Date());
    if (changes.length === 0) await this.store.rollback();
    else this.replica.position = await this.store.commit(journal.take(), {});
    for (const change of changes) tree.apply(change);
    // Refusals wait for the commit too: they may rest on a write of this batch.
    for (const answer of answers) answer();
  }

  private async absorb(delta: Delta | undefined): Promise<void> {
    let resume = (): void => {};
    if (!delta && !this.freshness.isBehind) {
      this.reloading = new Promise((resolve) => {
        resume = resolve;
      });
    }
    try {
      if (delta) catchUp(this.replica, delta);
      else this.replica = await reloadReplica(this.site, this.store, this.replica);
      if (!delta || !this.freshness.isCurrent)
        this.log.info({ entries: this.replica.tree.size }, "caught up with the store");
      this.freshness.noteCaughtUp();
    } catch (error) {
      this.freshness.noteBehind(messageOf(error));
      throw error;
    } finally {
      this.reloading = undefined;
      resume();
    }
  }

  /** Whether a failed commit happened or not, following the log brings the tree in line with the store. */
  private async recover(error: unknown, batch: readonly Pick<StoreJob, "reject">[]): Promise<void> {
    const reason = messageOf(error);
    if (reason !== this.freshness.outageReason)
      this.log.error(error instanceof StoreError || this.freshness.isBehind ? {} : { err: error }, reason);
    this.freshness.noteOutage(reason);
    await this.store.rollback().catch(() => {});
    // Those in the queue would each wait out the same fault in turn.
    for (const { reject } of [...batch, ...this.queue.splice(0), ...this.jobs.splice(0)])
      reject(new LdapError("unavailable", "the store cannot be written to", { reason }));
    clearTimeout(this.retry);
    this.retry = setTimeout(() => this.followSoon(), batch.length > 0 ? 0 : RETRY_MS);
  }
}
