/** The load generator. Like Postfix, each connection waits for an answer before it asks again. A wrong byte ends the run. */
import { once } from "node:events";
import { connect } from "node:net";
import { connect as connectTls } from "node:tls";

const INBOX = Buffer.alloc(65_536);

/** Resolves when the connection has run out of exchanges. `next` gives undefined for that. */
async function converse({ port, ca }, next, answered) {
  let [exchange, received, step, sentAt] = [undefined, 0, 0, 0];
  let isOver = false;
  function ask() {
    exchange = next(step++);
    isOver = !exchange;
    if (isOver) return socket.destroy();
    received = 0;
    sentAt = performance.now();
    return socket.write(exchange.request);
  }
  function take(length, buffer) {
    const { expected } = exchange;
    if (expected.compare(buffer, 0, length, received, Math.min(received + length, expected.length)) !== 0) {
      const show = (bytes) => JSON.stringify(bytes.toString("latin1", 0, 200));
      socket.destroy(
        new Error(`expected ${show(expected.subarray(received))}, got ${show(buffer.subarray(0, length))}`),
      );
      return;
    }
    received += length;
    if (received < expected.length) return;
    answered(performance.now() - sentAt);
    ask();
  }
  const options = { host: "127.0.0.1", port, ca, onread: { buffer: INBOX, callback: take } };
  const socket = (ca ? connectTls(options, ask) : connect(options, ask)).setNoDelay();
  await once(socket, "close");
  if (!isOver) throw new Error("the server closed a connection");
}

/** Runs for `seconds`, or until the workload gives out. With `reconnects`, each exchange has a connection of its own. */
export async function drive(server, workload, { seconds = Infinity, connections = 16, reconnects = false }) {
  const times = [];
  const [began, cpu] = [performance.now(), server.cpu()];
  const goesOn = () => performance.now() < began + 1000 * seconds;
  const next = (step) => (goesOn() && !(reconnects && step > 0) ? workload(step) : undefined);
  async function client() {
    do await converse(server, next, (time) => times.push(time));
    while (reconnects && goesOn());
  }
  await Promise.all(Array.from({ length: connections }, client));
  const elapsed = (performance.now() - began) / 1000;
  return {
    count: times.length,
    rate: times.length / elapsed,
    p99: Float64Array.from(times).sort()[Math.floor(times.length * 0.99)],
    cpu: (1e6 * (server.cpu() - cpu)) / times.length,
  };
}

export function median(values) {
  return [...values].sort((left, right) => left - right)[Math.floor(values.length / 2)];
}

/** Calls `measure` on each side in turn, round after round, and gives each side's medians. Round 0 only warms up. */
export async function alternate(sides, rounds, measure) {
  const runs = sides.map(() => []);
  for (let round = 0; round <= rounds; round++) {
    for (const [index, side] of sides.entries()) runs[index].push(await measure(side, round));
  }
  return runs.map(([first, ...own]) =>
    Object.fromEntries(Object.keys(first).map((name) => [name, median(own.map((run) => run[name]))])),
  );
}
