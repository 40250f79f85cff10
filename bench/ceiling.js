/** The most that a Node socket server can do: it reads nothing but the message ID, and sends account 0's answer. */
import { createServer } from "node:net";
import { accountOf } from "./site.js";
import { element, mailboxOf } from "./workloads.js";

const { responses } = mailboxOf(accountOf(0));
const replies = Array.from({ length: 128 }, (_, id) =>
  Buffer.from(
    responses.map((response) => element(0x30, String.fromCharCode(2, 1, id) + response)).join(""),
    "latin1",
  ),
);

createServer({ noDelay: true }, (socket) => {
  socket.on("data", (request) => socket.write(replies[request[4 + Math.max(request[1] - 0x80, 0)]]));
  socket.on("error", () => {});
}).listen(Number(process.argv[2]), "127.0.0.1");
