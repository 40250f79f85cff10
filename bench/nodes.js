/**
 * Writes and their delay with 1, 2 and 4 nodes on one PostgreSQL, direct and through PgBouncer, all on this
 * machine. Usage, after `npm run build` and `npm run test:setup`: node bench/nodes.js [ACCOUNTS] [SECONDS]
 */
import { cpus, loadavg, totalmem } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { startPgBouncer } from "../test/peers/pgbouncer.js";
import { startPostgres } from "../test/peers/postgres.js";
import { mailtree, startMailtree } from "../test/support/mailtree.js";
import { connect } from "../test/support/wire.js";

const [ACCOUNTS = 100_000, SECONDS = 8] = process.argv.slice(2).map(Number);
const WRITERS = 32;
const SAMPLES = 300;
const SUFFIX = "dc=myhosting,dc=example";
const DOMAIN = `jvd=example.org,o=hosting,${SUFFIX}`;

const dnOf = (number) => `mail=u${number}@example.org,${DOMAIN}`;
let serial = 0;

function succeeded({ code, message, stderr }) {
  if (code !== 0) throw new Error(`failed with ${code}: ${message ?? stderr}`);
}

async function fill(url) {
  const account = (_, number) =>
    `dn: ${dnOf(number)}\nobjectClass: JammMailAccount\nmail: u${number}@example.org\nhomeDirectory: /home/vmail\n` +
    `mailbox: example.org/u${number}/\naccountActive: TRUE\ndelete: FALSE\nlastChange: 1\n\n`;
  succeeded(await mailtree(["domain", "add", "example.org", "--database", url]));
  succeeded(
    await mailtree(["import", "-", "--database", url], {
      input: Array.from({ length: ACCOUNTS }, account).join(""),
    }),
  );
}

/** Runs `work` with `count` connections of the root, spread over the nodes. */
async function withClients(nodes, count, work) {
  const clients = [];
  for (let index = 0; index < count; index++) {
    clients.push(await connect(nodes[index % nodes.length].url));
    succeeded(await clients[index].bind(`cn=Manager,${SUFFIX}`, "secret"));
  }
  return work(clients).finally(() => Promise.all(clients.map((client) => client.close())));
}

async function change(client, number) {
  const value = String(++serial);
  succeeded(await client.modify(dnOf(number), [["replace", "lastChange", value]]));
  return value;
}

async function lastChangeOf(client, number) {
  const result = await client.search(dnOf(number), { scope: "base", attributes: ["lastChange"] });
  succeeded(result);
  return result.entries[0].attributes.lastChange[0];
}

/** Each client changes random accounts but the first, one after another. Gives the writes a second. */
async function writeWhile(clients, goesOn) {
  const began = performance.now();
  let count = 0;
  const write = async (client) => {
    for (; goesOn(performance.now() - began); count++)
      await change(client, 1 + Math.floor(Math.random() * (ACCOUNTS - 1)));
  };
  await Promise.all(clients.map(write));
  return Math.round((1000 * count) / (performance.now() - began));
}

/** Median and 99th percentile of the time from an acknowledgement until every node has shown the change. */
async function delays(clients) {
  const samples = [];
  while (samples.length < SAMPLES) {
    // Out of step with any polling.
    await sleep(Math.random() * 40);
    const value = await change(clients[samples.length % clients.length], 0);
    const acknowledged = performance.now();
    const see = async (client) => {
      while ((await lastChangeOf(client, 0)) !== value) {
        if (performance.now() - acknowledged > 10_000) throw new Error("a node has not shown a change");
        await sleep(1);
      }
    };
    await Promise.all(clients.map(see));
    samples.push(performance.now() - acknowledged);
  }
  samples.sort((a, b) => a - b);
  return [0.5, 0.99].map((share) => samples[Math.ceil(share * SAMPLES) - 1].toFixed(1)).join(" / ");
}

async function measure(nodes) {
  const rate = (count, seconds) =>
    withClients(nodes, count, (clients) => writeWhile(clients, (elapsed) => elapsed < 1000 * seconds));
  const delay = () => withClients(nodes, nodes.length, delays);
  await rate(WRITERS, 2);
  const figures = [await rate(1, SECONDS / 2), await rate(WRITERS, SECONDS), await delay()];
  let isMeasuring = true;
  const [busy] = await withClients(nodes, WRITERS, (clients) =>
    Promise.all([
      delay().finally(() => {
        isMeasuring = false;
      }),
      writeWhile(clients, () => isMeasuring),
    ]),
  );
  return [...figures, busy];
}

async function report(route, url) {
  const nodes = [];
  try {
    for (const count of [1, 2, 4]) {
      let start;
      while (nodes.length < count) {
        const began = performance.now();
        nodes.push(await startMailtree({ args: ["--database", url] }));
        start = ((performance.now() - began) / 1000).toFixed(1);
      }
      console.log(`| ${[route, count, ...(await measure(nodes)), start].join(" | ")} |`);
    }
  } finally {
    await Promise.all(nodes.map((node) => node.stop()));
  }
}

const load = loadavg()[0].toFixed(1);
const cluster = await startPostgres({
  settings: { fsync: "on", shared_buffers: "128MB", max_wal_size: "1GB" },
});
let bouncer;
try {
  bouncer = await startPgBouncer(cluster);
  const [{ server_version }] = await cluster.sql("SHOW server_version");
  console.log(
    `${cpus().length} x ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, load ${load} before the run`,
  );
  console.log(`Node ${process.version}, PostgreSQL ${server_version}, ${ACCOUNTS} accounts\n`);
  console.log(
    `| Route | Nodes | Writes/s, 1 client | Writes/s, ${WRITERS} clients | Delay when quiet, ms | Delay under ${WRITERS} clients, ms | Start, s |`,
  );
  console.log(`|${" --- |".repeat(7)}`);
  for (const [route, server] of [
    ["direct", cluster],
    ["PgBouncer", bouncer],
  ]) {
    const database = await cluster.createDatabase();
    await fill(database.url);
    await database.sql("VACUUM ANALYZE");
    await database.sql("CHECKPOINT");
    await report(route, database.via(server));
  }
} finally {
  await bouncer?.stop();
  await cluster.remove();
}
