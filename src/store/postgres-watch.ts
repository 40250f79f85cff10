/**
 * Notices the commits of other processes, on a connection of its own: by LISTEN, and by polling in case a
 * notification is lost. Behind a pooler in transaction mode none ever arrives, so it polls quickly until one has.
 */
import { PostgresConnection } from "./postgres-connection.js";
import type { DatabaseAddress } from "./postgres-url.js";

export const CHANNEL = "mailtree";

const QUICK_POLL_MS = 40;
const SLOW_POLL_MS = 500;

export class PostgresWatch {
  private readonly connection: PostgresConnection;
  /** Gets the stamp of the last commit, or undefined if the database cannot be asked. */
  private readonly report: (stamp: string | undefined) => void;
  private hears = false;
  private querying = false;
  private timer: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(address: DatabaseAddress, timeoutMs: number, report: (stamp: string | undefined) => void) {
    this.report = report;
    this.connection = new PostgresConnection(address, timeoutMs, (client) => {
      this.hears = false;
      client.on("notification", ({ payload }) => {
        // A pooler does pass on what happens to arrive during a query.
        this.hears ||= !this.querying;
        report(payload);
      });
    });
    this.poll();
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timer);
    this.connection.close();
  }

  private async poll(): Promise<void> {
    let stamp: string | undefined;
    this.querying = true;
    try {
      if (!this.connection.isOpen) {
        await this.connection.open();
        await this.connection.query(`LISTEN ${CHANNEL}`);
      }
      stamp = (await this.connection.query<{ stamp: string }>("SELECT stamp FROM mailtree_head"))[0]?.stamp;
    } catch {
      // The follower then meets the same fault, and logs it.
    }
    this.querying = false;
    if (this.closed) return this.connection.close();
    this.report(stamp);
    this.timer = setTimeout(
      () => this.poll(),
      this.hears || stamp === undefined ? SLOW_POLL_MS : QUICK_POLL_MS,
    );
  }
}
