/**
 * A server's part in the activity table. A login only leaves a note in memory. Every few seconds the notes are
 * written, and what other processes have written is read. None of that counts as an outage when it fails.
 */
import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { hostingName } from "../../directory/base-entries.js";
import type { Directory } from "../../directory/directory.js";
import { LdapError } from "../../ldap/result.js";
import {
  ACTIVITY_PAGE,
  type ActivityCursor,
  type ActivityRow,
  eachActivityPage,
  FIRST_ACTIVITY,
  NOTHING_KNOWN,
} from "../../store/activity.js";
import { StoreError } from "../../store/store.js";
import { messageOf } from "../../text/input-error.js";
import type { Entry } from "../../tree/entry.js";
import type { Tree } from "../../tree/tree.js";
import { MailTree } from "../mail-tree.js";
import { recordAll } from "./recording.js";
import { ActivityTable, uuidOf } from "./table.js";

const ROUND_MS = 4000;
/** How long a page waits for the latest figures, before it shows those in memory. */
const FOLLOW_PATIENCE_MS = 250;
const FLUSH_PATIENCE_MS = 2000;

/** The table as it goes with one tree. A restore brings a new tree, and other rows. */
interface Copy {
  readonly tree: Tree;
  readonly table: ActivityTable;
  cursor: ActivityCursor;
  isLoaded: boolean;
  /** The tree's version up to which every account has a row. */
  watched: number;
}

export class ActivityTracker {
  private readonly directory: Directory;
  private readonly log: Logger;
  private logins = new Map<Entry, number>();
  private copy: Copy | undefined;
  private following: Promise<unknown> = Promise.resolve();
  private nextFollow: Promise<Copy> | undefined;
  private round: Promise<void> | undefined;
  private readonly timer: NodeJS.Timeout;
  private lastFailure: string | undefined;
  private closed = false;

  constructor(directory: Directory, log: Logger) {
    this.directory = directory;
    this.log = log;
    this.timer = setInterval(() => {
      this.round ??= this.doRound().finally(() => {
        this.round = undefined;
      });
    }, ROUND_MS).unref();
  }

  /** For a login that has succeeded. Only those of accounts are kept. */
  readonly noteLogin = (entry: Entry | undefined): void => {
    if (entry) this.logins.set(entry, Date.now());
  };

  /** With all that has been committed, unless the store is slow or out of reach. */
  async table(): Promise<ActivityTable> {
    const { table, isLoaded } = this.currentCopy();
    const followed = this.follow().catch(() => {});
    await (isLoaded
      ? Promise.race([followed, sleep(FOLLOW_PATIENCE_MS, undefined, { ref: false })])
      : followed);
    return table;
  }

  async record(rows: readonly ActivityRow[], patienceMs?: number): Promise<void> {
    try {
      await recordAll((page) => this.directory.withActivity((store) => store.record(page)), rows, patienceMs);
    } catch (error) {
      if (!(error instanceof StoreError)) throw error;
      throw new LdapError("unavailable", "the store cannot be written to", { reason: error.message });
    }
  }

  /** Once no more logins can come. */
  async close(): Promise<void> {
    this.closed = true;
    clearInterval(this.timer);
    await this.round;
    await this.flush().catch((error: unknown) =>
      this.log.warn(`the latest logins were not recorded: ${causeOf(error)}`),
    );
  }

  private async doRound(): Promise<void> {
    // The directory has logged that already. The notes wait.
    if (!this.directory.status.isStoreUp) return;
    try {
      await this.flush();
      await this.watchNewAccounts(await this.follow());
      this.lastFailure = undefined;
    } catch (error) {
      const cause = causeOf(error);
      if (cause !== this.lastFailure) this.log.warn(`logins will be recorded later: ${cause}`);
      this.lastFailure = cause;
    }
  }

  private async flush(): Promise<void> {
    const { logins } = this;
    this.logins = new Map();
    try {
      // In the table's order, each page touches few of the store's blocks.
      const notes = [...logins].sort((left, right) => left[0].id - right[0].id || left[1] - right[1]);
      for (let start = 0; start < notes.length; start += ACTIVITY_PAGE)
        await this.writeLogins(notes.slice(start, start + ACTIVITY_PAGE));
    } catch (error) {
      for (const [entry, time] of logins) if (!this.logins.has(entry)) this.logins.set(entry, time);
      throw error;
    }
  }

  private async writeLogins(notes: readonly (readonly [Entry, number])[]): Promise<void> {
    const { tree, table } = this.currentCopy();
    const mail = new MailTree(tree, hostingName(this.directory.site));
    const isWatched = (entry: Entry): boolean => table.get(entry, "watchedSince") > 0;
    // An entry that was changed between two logins has two notes.
    const latest = notes.filter(
      ([entry], index) =>
        notes[index + 1]?.[0].id !== entry.id && (isWatched(entry) || mail.kindOf(entry) === "account"),
    );
    const known = latest.filter(([entry]) => isWatched(entry)).map(([{ id }, time]) => [id, time] as const);
    const unknown = latest.filter(([entry]) => !isWatched(entry));
    const isUpdated =
      known.length > 0 && (await this.directory.withActivity((store) => store.updateLogins(known)));
    const rest = isUpdated ? unknown : latest;
    await this.record(
      rest.map(([entry, time]) => rowOf(tree, entry, time, time)),
      FLUSH_PATIENCE_MS,
    );
  }

  /** An account counts as idle only from the time when a server first saw it, however old its entry says it is. */
  private async watchNewAccounts(copy: Copy): Promise<void> {
    const { tree, table } = copy;
    const { version } = tree;
    if (version === copy.watched) return;
    const mail = new MailTree(tree, hostingName(this.directory.site));
    const ids = tree.changedSince(copy.watched);
    for (let start = 0; start < ids.length && !this.closed; start += ACTIVITY_PAGE) {
      const rows = ids
        .slice(start, start + ACTIVITY_PAGE)
        .flatMap((id) => tree.get(id) ?? [])
        .filter((entry) => !table.get(entry, "watchedSince") && mail.kindOf(entry) === "account")
        .map((entry) => rowOf(tree, entry, Date.now(), null));
      await Promise.all([this.record(rows, FLUSH_PATIENCE_MS), setImmediate()]);
    }
    copy.watched = version;
  }

  private currentCopy(): Copy {
    const { tree } = this.directory;
    if (this.copy?.tree !== tree)
      this.copy = {
        tree,
        table: new ActivityTable(tree.schema),
        cursor: FIRST_ACTIVITY,
        isLoaded: false,
        watched: 0,
      };
    return this.copy;
  }

  /** One at a time. Whoever asks while one is waiting to begin shares it. */
  private follow(): Promise<Copy> {
    this.nextFollow ??= this.following.then(async () => {
      this.nextFollow = undefined;
      const copy = this.currentCopy();
      copy.cursor = await eachActivityPage(
        (cursor) => this.directory.withActivity((store) => store.after(cursor)),
        copy.cursor,
        (rows) => copy.table.take(rows),
      );
      copy.isLoaded = true;
      return copy;
    });
    this.following = this.nextFollow.catch(() => {});
    return this.nextFollow;
  }
}

export function causeOf(error: unknown): string {
  return (error instanceof LdapError && error.reason) || messageOf(error);
}

function rowOf(tree: Tree, entry: Entry, watchedSince: number, lastLogin: number | null): ActivityRow {
  return { ...NOTHING_KNOWN, id: entry.id, uuid: uuidOf(tree.schema, entry), watchedSince, lastLogin };
}
