/** The most that a Node socket server can do: it reads nothing but the message ID, and sends account 0's answer. */
import { createServer } from "node:net";
import { accountOf } from "./site.js";
import { mailboxOf } from "./workloads.js";

// Each exchange has the next message ID.
const replies = [];
for (let count = 0; count < 127; count++) {
  const { expected } = mailboxOf(accountOf(0));
  replies[expected[4]] = expected;
}

// With "batched", the answers of one turn go out together, as mailtree's do.
const [port, mode] = process.argv.slice(2);
const pending = [];

function flush() {
  for (const [socket, reply] of pending.splice(0)) socket.write(reply);
}

createServer({ noDelay: true }, (socket) => {
  socket.on("data", (request) => {
    const reply = replies[request[4 + Math.max(request[1] - 0x80, 0)]];
    if (mode !== "batched") socket.write(reply);
    else if (pending.push([socket, reply]) === 1) setImmediate(flush);
  });
  socket.on("error", () => {});
}).listen(Number(port), "127.0.0.1");
