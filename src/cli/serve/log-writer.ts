/**
 * Writes the log to standard error without ever holding the server up, and drops what cannot be written.
 *
 * `process.stderr` blocks on a terminal that is paused. pino's own destination never lets the process end
 * while a pipe is stalled or a disk is full.
 */
import { write } from "node:fs";
import { systemCode } from "../../text/input-error.js";

const MAX_UNWRITTEN = 8 * 2 ** 20;
const RETRY_MS = 50;
/** How long a reader that takes nothing may keep a stopped server from ending. */
const PATIENCE_MS = 1000;

export class LogWriter {
  private readonly onDropped: (lines: number) => void;
  private waiting = "";
  private lines = 0;
  private dropped = 0;
  private isWriting = false;

  /** `onDropped` is called once writing works again. */
  constructor(onDropped: (lines: number) => void) {
    this.onDropped = onDropped;
  }

  add(line: string): void {
    if (this.waiting.length > MAX_UNWRITTEN) {
      this.dropped++;
      return;
    }
    this.waiting += line;
    this.lines++;
    if (!this.isWriting) this.sendWaiting();
  }

  private sendWaiting(): void {
    this.isWriting = this.lines > 0;
    if (this.isWriting) this.send(Buffer.from(this.waiting), this.lines, 0);
    this.waiting = "";
    this.lines = 0;
  }

  private send(bytes: Buffer, lines: number, waitedMs: number): void {
    write(2, bytes, (error, written) => {
      if (systemCode(error) === "EAGAIN") {
        const retry = setTimeout(() => this.send(bytes, lines, waitedMs + RETRY_MS), RETRY_MS);
        if (waitedMs >= PATIENCE_MS) retry.unref();
      } else if (!error && written < bytes.length) {
        this.send(bytes.subarray(written), lines, 0);
      } else {
        const dropped = this.dropped + (error ? lines : 0);
        this.dropped = error ? dropped : 0;
        this.sendWaiting();
        if (!error && dropped > 0) this.onDropped(dropped);
      }
    });
  }
}
