/** The requests of one connection that have been read and not yet begun, and how far ahead it may read. */
import { type Message, Oid, type Request } from "../ldap/messages.js";

const READ_AHEAD_REQUESTS = 64;
export const READ_AHEAD_BYTES = 65_536;

interface Queued {
  readonly message: Message;
  readonly size: number;
}

/** How the bytes after such a request are to be read depends on its outcome. */
function isBarrier(request: Request): boolean {
  const startsTls = request.kind === "extended" && request.oid === Oid.startTls;
  return startsTls || request.kind === "bind" || request.kind === "unbind";
}

export class RequestQueue {
  private queued: Queued[] = [];
  /** Nothing more is read until it has been answered. */
  private barrier: Message | undefined;

  get isEmpty(): boolean {
    return this.queued.length === 0;
  }

  get bytes(): number {
    let bytes = 0;
    for (const { size } of this.queued) bytes += size;
    return bytes;
  }

  /** Only what is queued counts: its answer is what sets the reading going again, and an Abandon has none. */
  hasRoom(): boolean {
    return !this.barrier && this.queued.length < READ_AHEAD_REQUESTS && this.bytes < READ_AHEAD_BYTES;
  }

  push(message: Message, size: number): void {
    if (isBarrier(message.request)) this.barrier = message;
    this.queued.push({ message, size });
  }

  /** The queue must not be empty. */
  shift(): Message {
    return (this.queued.shift() as Queued).message;
  }

  noteAnswered(message: Message): void {
    if (this.barrier === message) this.barrier = undefined;
  }

  dropSearch(id: number): void {
    this.queued = this.queued.filter(({ message }) => message.id !== id || message.request.kind !== "search");
  }
}
