/**
 * Asks Dovecot for the usage of every active account, a few at a time. The node that holds the claim in the store
 * does so, and keeps the claim until the next round is due. A failure leaves the old figures, with their old time.
 */
import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { hostingName } from "../../directory/base-entries.js";
import type { Directory } from "../../directory/directory.js";
import { counted } from "../../text/layout.js";
import { MailTree } from "../mail-tree.js";
import { ANSWER_TIMEOUT_MS, askDovecot, type DovecotApi } from "./dovecot-api.js";
import { usageRow } from "./quota-report.js";
import { type ActivityTracker, causeOf } from "./tracker.js";

/** IDs, of which most are accounts. */
const PER_REQUEST = 100;
const CHECK_MS = 10_000;
const RETRY_MS = 300_000;
const MOVE_TRIES = 20;

export class UsagePoller {
  private readonly directory: Directory;
  private readonly tracker: ActivityTracker;
  private readonly api: DovecotApi;
  private readonly intervalMs: number;
  private readonly log: Logger;
  private readonly stopping = new AbortController();
  private readonly running: Promise<void>;
  /** The end of this node's claim. */
  private until = 0;

  constructor(
    directory: Directory,
    tracker: ActivityTracker,
    api: DovecotApi,
    intervalMs: number,
    log: Logger,
  ) {
    this.directory = directory;
    this.tracker = tracker;
    this.api = api;
    this.intervalMs = intervalMs;
    this.log = log;
    this.running = this.run();
  }

  close(): Promise<void> {
    this.stopping.abort();
    return this.running;
  }

  /** Long enough for one more request. If this node dies, another takes over then. */
  private get leaseEnd(): number {
    return Date.now() + this.intervalMs + 2 * ANSWER_TIMEOUT_MS;
  }

  private async run(): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      const hasFailed = (await this.claim()) && !(await this.round());
      await sleep(Math.min(this.intervalMs, hasFailed ? RETRY_MS : CHECK_MS), undefined, { signal }).catch(
        () => {},
      );
    }
  }

  /** The directory logs an outage of the store. */
  private claim(): Promise<boolean> {
    this.until = this.leaseEnd;
    return this.directory.withActivity((store) => store.claimPoll(Date.now(), this.until)).catch(() => false);
  }

  private async moveClaim(to: number): Promise<boolean> {
    for (let tries = 0; tries < MOVE_TRIES; tries++) {
      if (await this.directory.withActivity((store) => store.movePoll(this.until, to))) {
        this.until = to;
        return true;
      }
      await sleep(100);
    }
    return false;
  }

  /** After a failure the claim is free at once, since another node may fare better. */
  private async round(): Promise<boolean> {
    let isDone = false;
    try {
      await this.askForAll();
      isDone = true;
    } catch (error) {
      if (!this.stopping.signal.aborted)
        this.log.warn(
          `cannot get the usage from Dovecot at ${this.api.url.origin}, so the old figures stay: ${causeOf(error)}`,
        );
    }
    await this.moveClaim(isDone ? Date.now() + this.intervalMs : 0).catch(() => {});
    return isDone;
  }

  private async askForAll(): Promise<void> {
    const { directory } = this;
    let [measured, failed] = [0, 0];
    let firstFailure: string | undefined;
    for (let start = 1; start < directory.tree.nextId; start += PER_REQUEST) {
      await setImmediate();
      if (Date.now() + 2 * ANSWER_TIMEOUT_MS > this.until && !(await this.moveClaim(this.leaseEnd)))
        throw new Error("this node has lost its turn");
      const mail = new MailTree(directory.tree, hostingName(directory.site));
      const accounts = Array.from({ length: PER_REQUEST }, (_, index) => mail.tree.get(start + index) ?? [])
        .flat()
        // Dovecot would read these two as wildcards.
        .filter(
          (entry) =>
            mail.kindOf(entry) === "account" &&
            mail.stateOf(entry) === "active" &&
            !/[*?]/.test(mail.nameOf(entry)),
        );
      if (accounts.length === 0) continue;
      const outcomes = await askDovecot(
        this.api,
        accounts.map((entry) => mail.nameOf(entry)),
        this.stopping.signal,
      );
      const rows = accounts.flatMap((account, index) => {
        const outcome = outcomes[index];
        if (typeof outcome === "object") return usageRow(mail, account, outcome, Date.now());
        firstFailure ??= `${mail.nameOf(account)} (${outcome})`;
        return [];
      });
      await this.tracker.record(rows);
      measured += rows.length;
      failed += accounts.length - rows.length;
    }
    const trouble = `gave no usage for ${counted(failed, "account", "accounts")}, such as ${firstFailure}`;
    if (failed > 0 && measured === 0) throw new Error(`it ${trouble}`);
    if (failed > 0) this.log.warn(`Dovecot ${trouble}`);
    this.log.info({ accounts: measured }, "got the usage from Dovecot");
  }
}
