/**
 * Node allocates a buffer for each read of an accepted socket, which measured a tenth of a lookup's time. Its
 * `onread` option avoids that, but only a socket's constructor takes it, so the connection moves to a new socket.
 */
import { Socket, type SocketConstructorOpts } from "node:net";

const INBOX = Buffer.alloc(65_536);

/** `accepted` must be paused, and not be used again. A "data" listener must copy what it gets before it returns. */
export function withSharedInbox(accepted: Socket): Socket {
  // `_handle` and `handle` are Node's own way to pass a connection on, and are not documented.
  const handle: unknown = Reflect.get(accepted, "_handle");
  if (!handle) return accepted.resume();
  const callback = (length: number): boolean => {
    socket.emit("data", INBOX.subarray(0, length));
    return true;
  };
  const socket = new Socket({
    handle,
    allowHalfOpen: true,
    onread: { buffer: INBOX, callback },
  } as SocketConstructorOpts);
  return socket;
}
