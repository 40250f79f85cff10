/**
 * Notices the commits of other processes, on a connection of its own: by LISTEN, and by polling in case a
 * notification is lost. Behind a pooler it only polls, and quickly: a LISTEN would stay with a session that
 * others go on to use.
 */
import { PostgresConnection } from "./connection.js";
import type { DatabaseAddress } from "./url.js";

export const CHANNEL = "mailtree";

const QUICK_POLL_MS = 40;
const SLOW_POLL_MS = 500;
const STAMPS_KEPT = 16;

export class PostgresWatch {
  private readonly connection: PostgresConnection;
  private readonly listener: () => void;
  /** The stamps of the commits that the listener needs no word of, latest first. */
  private known: string[] = [];
  private polled: string | undefined;
  /** As told at login. A pooler makes one up. */
  private processId: unknown;
  private listens = false;
  private timer: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(address: DatabaseAddress, timeoutMs: number, listener: () => void) {
    this.listener = listener;
    this.connection = new PostgresConnection(address, timeoutMs, (client) => {
      this.processId = "processID" in client ? client.processID : undefined;
      client.on("notification", ({ payload = "" }) => this.notice(payload));
    });
    this.poll();
  }

  /** Tells the listener, unless it knows of that commit. */
  notice(stamp: string): void {
    if (this.closed || this.known.includes(stamp)) return;
    this.remember(stamp);
    this.listener();
  }

  remember(stamp: string): void {
    this.known = [stamp, ...this.known].slice(0, STAMPS_KEPT);
  }

  forget(): void {
    this.known = [];
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timer);
    this.connection.close();
  }

  private async poll(): Promise<void> {
    // After a failure the follower meets the same fault, and logs it.
    const stamp = await this.latestStamp().catch(() => undefined);
    if (this.closed) return this.connection.close();
    // A restore brings back a stamp that was seen before, so only the latest counts when it holds still.
    if (stamp === undefined || (stamp === this.polled && stamp !== this.known[0])) this.forget();
    this.polled = stamp;
    if (stamp === undefined) this.listener();
    else this.notice(stamp);
    this.timer = setTimeout(
      () => this.poll(),
      this.listens || stamp === undefined ? SLOW_POLL_MS : QUICK_POLL_MS,
    );
  }

  /** Undefined on a standby, whose stamp may hold still while the primary moves on. */
  private async latestStamp(): Promise<string | undefined> {
    const { connection } = this;
    if (!connection.isOpen) {
      await connection.open();
      const [session] = await connection.query<{ id: number }>("SELECT pg_backend_pid() AS id");
      this.listens = session?.id === this.processId;
      if (this.listens) await connection.query(`LISTEN ${CHANNEL}`);
    }
    const [head] = await connection.query<{ stamp: string }>(
      "SELECT stamp FROM mailtree_head WHERE NOT pg_is_in_recovery()",
    );
    return head?.stamp;
  }
}
