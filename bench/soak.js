/**
 * Lookups, binds and writes for a long time, beside many open connections and malformed traffic. Every answer
 * is checked. Usage, after `npm run build`: node bench/soak.js [MINUTES] [CONNECTIONS]
 */
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { dice } from "../test/differential/random/dice.js";
import { mutate } from "../test/fuzz/mutate.js";
import { temporaryFolder } from "../test/support/process.js";
import { connect as open } from "../test/support/wire.js";
import { drive } from "./load.js";
import { mailtree, stopAll } from "./servers.js";
import { accountOf, HOSTING, SUFFIX, writeLdif, writeSlapdConf } from "./site.js";
import { heading, row } from "./table.js";
import { workloads } from "./workloads.js";

const [MINUTES = 10, CONNECTIONS = 5000] = process.argv.slice(2).map(Number);
const ACCOUNTS = 100_000;
const WRITERS = 4;
const random = dice(1);
const work = workloads(ACCOUNTS);

function check(what, holds) {
  if (!holds) throw new Error(`a wrong answer: ${what}`);
}

/** Each of the open connections looks something up about once a minute. */
async function keepAsking(clients, goesOn) {
  for (let turn = 0; goesOn(); turn++) {
    const { mail, mailbox } = accountOf(random.below(ACCOUNTS));
    const { code, entries } = await clients[turn % clients.length].search(HOSTING, {
      filter: `(mail=${mail})`,
      attributes: ["mailbox"],
    });
    check(mail, code === 0 && entries.length === 1 && entries[0].attributes.mailbox[0] === mailbox);
    await sleep(60_000 / clients.length);
  }
}

/** Adds, changes and deletes aliases. Another connection must see each write as soon as it is acknowledged. */
async function keepWriting(url, name, goesOn) {
  const [writer, reader] = [await open(url), await open(url)];
  await writer.bind(`cn=Manager,${SUFFIX}`, "secret");
  let count = 0;
  for (; goesOn(); count += 3) {
    const mail = `${name}-${count}@d0.example`;
    const dn = `mail=${mail},jvd=d0.example,${HOSTING}`;
    for (const [write, wanted] of [
      [
        () =>
          writer.add(dn, {
            objectClass: "JammMailAlias",
            mail,
            maildrop: "a",
            accountActive: "TRUE",
            lastChange: "1",
          }),
        "a",
      ],
      [() => writer.modify(dn, [["replace", "maildrop", "b"]]), "b"],
      [() => writer.delete(dn), ""],
    ]) {
      check(dn, (await write()).code === 0);
      const { code, entries } = await reader.search(HOSTING, {
        filter: `(mail=${mail})`,
        attributes: ["maildrop"],
      });
      check(mail, code === 0 && entries.flatMap(({ attributes }) => attributes.maildrop).join() === wanted);
    }
  }
  await Promise.all([writer.close(), reader.close()]);
  return count;
}

/** Damaged searches. Half of their senders leave at once, and half stay a second. */
async function keepBabbling(port, goesOn) {
  let count = 0;
  for (; goesOn(); count++) {
    const seed = work.hit().request.toString("latin1");
    const socket = connect(port, "127.0.0.1")
      .on("error", () => {})
      .resume();
    socket.write(mutate(random, seed, [seed]), "latin1", () =>
      setTimeout(() => socket.destroy(), random.pick([0, 1000])),
    );
    await sleep(10);
  }
  return count;
}

const { path: folder, remove } = temporaryFolder();
try {
  const [conf, ldif] = [writeSlapdConf(folder, "slapd.conf"), join(folder, "site.ldif")];
  await writeLdif(ldif, ACCOUNTS);
  await mailtree.load(conf, ldif);
  const server = await mailtree.serve(conf);
  const url = `ldap://127.0.0.1:${server.port}`;
  const clients = [];
  while (clients.length < CONNECTIONS) clients.push(await open(url));
  for (const name of ["hit", "recipient", "bind"]) work[name]();
  heading("Minute", "Lookups", "Binds", "Writes", "Malformed", "Lookup p99, ms", "Memory, MB");
  for (let minute = 1; minute <= MINUTES; minute++) {
    const end = performance.now() + 60_000;
    const goesOn = () => performance.now() < end;
    const [lookups, binds, malformed, , ...writes] = await Promise.all([
      drive(server, work.recipient, { seconds: 60, connections: 8 }),
      drive(server, work.bind, { seconds: 60, connections: 4 }),
      keepBabbling(server.port, goesOn),
      keepAsking(clients, goesOn),
      ...Array.from({ length: WRITERS }, (_, writer) => keepWriting(url, `w${minute}-${writer}`, goesOn)),
    ]);
    check(
      "an open connection was closed",
      clients.every(({ isClosed }) => !isClosed),
    );
    row(
      minute,
      lookups.count,
      binds.count,
      writes.reduce((sum, count) => sum + count),
      malformed,
      lookups.p99,
      server.megabytes(),
    );
  }
} finally {
  await stopAll();
  remove();
}
