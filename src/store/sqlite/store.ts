/** The embedded store: one SQLite file in the data folder, reached through a thread by all but short commands. */
import { accessSync, closeSync, constants, existsSync, mkdirSync, openSync, statSync } from "node:fs";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { InputError, systemCause, systemCode } from "../../text/input-error.js";
import { type ActivityStore, packActivity, packLogins, unpackActivity } from "../activity.js";
import { dumpPages, eachPage, type Pages } from "../pages.js";
import {
  type AuditQuery,
  type AuditRow,
  type Batch,
  type Delta,
  type Head,
  type Position,
  type Row,
  type RowQuery,
  type Section,
  type SiteMetadata,
  type Store,
  StoreError,
  type Use,
} from "../store.js";
import type { SqliteDatabase } from "./database.js";
import type { Call, Reply } from "./thread.js";

const FILE_NAME = "mailtree.sqlite";

interface Waiting {
  readonly resolve: (value: unknown) => void;
  readonly reject: (error: StoreError) => void;
}

export function sqliteStoreExists(folder: string): boolean {
  try {
    accessSync(join(folder, FILE_NAME));
    return true;
  } catch (error) {
    if (systemCode(error) === "ENOENT") return false;
    throw new InputError(`cannot read the data folder ${folder}: ${systemCause(error)}`);
  }
}

export function openSqliteStore(folder: string, use: Use = "server"): Store {
  const path = join(folder, FILE_NAME);
  try {
    makeFolder(folder);
    accessSync(folder, constants.W_OK);
    makeFile(path);
  } catch (error) {
    throw new InputError(
      `cannot write to the data folder ${folder}: ${systemCause(error)}; choose another with --data`,
    );
  }
  return new SqliteStore(path, use);
}

/** SQLite would create the file readable by all. Its other files take this one's mode. */
function makeFile(path: string): void {
  // Closing any descriptor of a file drops all the locks that the process has on it, and a connection that was
  // closed earlier may still hold one, which SQLite would then count on for the new connection.
  if (statSync(path, { throwIfNoEntry: false })?.isFile()) accessSync(path, constants.W_OK);
  else closeSync(openSync(path, "a", 0o600));
}

/** Node's recursive mkdir never returns where a parent exists but refuses children with ENOENT, as /proc does. */
function makeFolder(folder: string): void {
  if (existsSync(folder)) return;
  makeFolder(join(folder, ".."));
  try {
    mkdirSync(folder, 0o700);
  } catch (error) {
    if (!existsSync(folder)) throw error;
  }
}

class SqliteStore implements Store {
  readonly location: string;
  readonly activity: ActivityStore = {
    after: async (cursor) => unpackActivity(await this.call("activityAfter", cursor), cursor),
    of: async (ids) => [...unpackActivity(await this.call("activityOf", ids)).rows],
    record: (rows) => this.call("recordActivity", packActivity(rows)),
    updateLogins: (logins) => this.call("updateLogins", packLogins(logins), logins.length),
    claimPoll: (now, until) => this.call("claimPoll", now, until),
    movePoll: (from, to) => this.call("movePoll", from, to),
  };
  private thread: Worker | undefined;
  private direct: SqliteDatabase | undefined;
  private readonly blocks: boolean;
  private readonly waiting: Waiting[] = [];
  private listener: () => void = () => {};

  constructor(path: string, use: Use) {
    this.location = path;
    // Starting a thread would be a fifth of a short command's time.
    this.blocks = use === "command";
  }

  metadata(): Promise<SiteMetadata> {
    return this.call("metadata");
  }

  head(): Promise<Head> {
    return this.call("head");
  }

  rows(query: RowQuery): Promise<Row[]> {
    return this.call("rows", query);
  }

  audit(query: AuditQuery): Promise<AuditRow[]> {
    return this.call("audit", query);
  }

  scan(visit: (rows: readonly Row[]) => void | Promise<void>): Promise<Position> {
    return this.inSnapshot(() => eachPage((last) => this.call("rowsAfter", last?.id ?? 0), visit));
  }

  async dump(visit: (section: Section) => Promise<void>): Promise<void> {
    const pages: Pages = {
      metadata: () => this.metadata(),
      rowsAfter: (id) => this.call("rowsAfter", id),
      activityAfter: this.activity.after,
      lookupsAfter: (last) => this.call("lookupsAfter", last),
      auditAfter: (id) => this.call("auditAfter", id),
    };
    await this.inSnapshot(() => dumpPages(pages, visit));
  }

  clear(): Promise<void> {
    return this.call("clear");
  }

  insert(section: Section): Promise<void> {
    return this.call("insert", section);
  }

  changesSince(position: Position): Promise<Delta | undefined> {
    return this.call("changesSince", position);
  }

  begin(position: Position): Promise<Delta | undefined> {
    return this.call("begin", position);
  }

  stage(batch: Batch): Promise<void> {
    return this.call("stage", batch);
  }

  commit(batch: Batch, metadata: SiteMetadata): Promise<Position> {
    return this.call("commit", batch, metadata);
  }

  rollback(): Promise<void> {
    return this.call("rollback");
  }

  watch(listener: () => void): void {
    this.listener = listener;
  }

  async close(): Promise<void> {
    this.listener = () => {};
    if (!this.thread && !this.direct) return;
    const { thread } = this;
    const ended = thread && new Promise((resolve) => thread.once("exit", resolve));
    // Everything acknowledged is durable already, so a failure to close loses nothing.
    await this.call("close").catch(() => {});
    await ended;
  }

  private async inSnapshot(read: () => Promise<void>): Promise<Position> {
    try {
      const position = await this.call("openSnapshot");
      await read();
      return position;
    } finally {
      await this.call("closeSnapshot");
    }
  }

  private call<M extends keyof SqliteDatabase>(
    method: M,
    ...args: Parameters<SqliteDatabase[M]>
  ): Promise<ReturnType<SqliteDatabase[M]>> {
    if (this.blocks) return this.callDirectly({ method, args }) as Promise<ReturnType<SqliteDatabase[M]>>;
    this.thread ??= this.startThread();
    this.thread.postMessage({ method, args } satisfies Call);
    return new Promise((resolve, reject) =>
      this.waiting.push({ resolve: resolve as Waiting["resolve"], reject }),
    );
  }

  private async callDirectly({ method, args }: Call): Promise<unknown> {
    const { SqliteDatabase } = await import("./database.js");
    try {
      this.direct ??= new SqliteDatabase(this.location);
      return Reflect.apply(this.direct[method], this.direct, args);
    } catch (error) {
      const { causeOf } = await import("./connection.js");
      throw this.failure(causeOf(error));
    }
  }

  /** A thread that dies fails its calls. The listener's next call then starts another. */
  private startThread(): Worker {
    let cause = "its thread stopped";
    return new Worker(new URL("./thread.js", import.meta.url), { workerData: this.location })
      .on("message", (reply: Reply) => {
        if (reply.kind === "changed") this.listener();
        else if (reply.kind === "result") this.waiting.shift()?.resolve(reply.value);
        else this.waiting.shift()?.reject(this.failure(reply.message));
      })
      .on("error", (error) => {
        cause = error.message;
      })
      .on("exit", () => {
        this.thread = undefined;
        for (const { reject } of this.waiting.splice(0)) reject(this.failure(cause));
        this.listener();
      });
  }

  private failure(cause: string): StoreError {
    return new StoreError(`cannot use the store ${this.location}: ${cause}`);
  }
}
