/** The parts of the benchmark. Each starts the servers it needs, on the site that main.js has loaded. */
import { join } from "node:path";
import { startPostgres } from "../test/peers/postgres.js";
import { makeCertificate } from "../test/support/certificate.js";
import { lists, logins } from "./activity.js";
import { alternate, drive } from "./load.js";
import { writePostfixAdmin } from "./postfixadmin.js";
import { mailtree, serveCeiling, slapd, stopAll } from "./servers.js";
import { accountOf, writeLdif, writeSlapdConf } from "./site.js";
import { firstBinds, repeatBinds, SCHEMES, wrongBinds } from "./slow-hashes.js";
import { figure, heading, rateHeading, rateRow, ratio, row } from "./table.js";
import { mailboxOf, prepared, workloads } from "./workloads.js";

export const FIRST_BINDS = 48;
const BOTH = [mailtree, slapd];

function serveBoth(conf, options) {
  return Promise.all(BOTH.map((program) => program.serve(conf, options)));
}

/** `workload` may be one for each server. */
function race({ rounds, seconds }, servers, workload, options) {
  const workloadOf = (server) => (Array.isArray(workload) ? workload[servers.indexOf(server)] : workload);
  for (const server of servers) workloadOf(server)(1);
  return alternate(servers, rounds, (server, round) =>
    drive(server, workloadOf(server), {
      seconds: round === 0 ? seconds / 2 : seconds,
      ...options,
    }),
  );
}

async function targets(bench) {
  const { conf, work } = bench;
  const servers = await serveBoth(conf);
  rateHeading("Work");
  for (const [label, workload] of [
    ["Account lookup, hit", work.hit],
    ["A recipient's three lookups", work.recipient],
    ["Lookup, miss", work.miss],
    ["Bind, SSHA", work.bind],
    ["Durable modify", work.modify],
  ])
    rateRow(label, await race(bench, servers, workload));
  rateHeading("Ceiling", "Bare Node");
  const canned = prepared(127, () => mailboxOf(accountOf(0)));
  for (const mode of ["plain", "batched"])
    rateRow(
      `Hit, beside a canned reply, ${mode}`,
      await race(bench, [servers[0], await serveCeiling(mode)], [work.hit, canned]),
    );
}

async function passwords(bench) {
  const servers = await serveBoth(bench.conf);
  rateHeading("Slow hashes");
  for (const scheme of Object.keys(SCHEMES)) {
    const measure = (server, round) =>
      drive(server, firstBinds(scheme, round * FIRST_BINDS, FIRST_BINDS), {});
    rateRow(`First bind, ${scheme}`, await alternate(servers, bench.rounds, measure));
  }
  rateRow("Repeat bind, Argon2id", await race(bench, servers, repeatBinds(FIRST_BINDS)));
}

async function variants(bench) {
  const { folder, conf, ldif, work } = bench;
  async function lookups(label, servers, options) {
    for (const name of ["hit", "miss"])
      rateRow(`${label}, ${name}`, await race(bench, servers, work[name], options));
  }
  rateHeading("Other set-ups");
  await lookups(
    "No access rules",
    await serveBoth(writeSlapdConf(folder, "open.conf", (text) => text.replace(/^access .*/ms, ""))),
  );
  await stopAll();
  const { certificate, key, ca } = await makeCertificate(join(folder, "server"));
  await lookups(
    "TLS",
    await serveBoth(
      writeSlapdConf(
        folder,
        "tls.conf",
        (text) => `TLSCertificateFile ${certificate}\nTLSCertificateKeyFile ${key}\n${text}`,
      ),
      { ca },
    ),
  );
  await stopAll();
  const [ours, theirs] = await serveBoth(conf);
  await lookups("One connection", [ours, theirs], { connections: 1 });
  await lookups("A connection for each lookup", [ours, theirs], { reconnects: true });
  await ours.stop();
  const fresh = await mailtree.serve(conf, { fresh: true });
  await lookups("Built-in policy", [fresh, theirs]);
  rateRow(
    "Built-in policy, generated map, hit",
    await race(bench, [fresh, theirs], [work.generated, work.hit]),
  );
  const cluster = await startPostgres({
    settings: { fsync: "on", shared_buffers: "128MB", max_wal_size: "1GB" },
  });
  try {
    const { url: database } = await cluster.createDatabase();
    await mailtree.load(conf, ldif, { database });
    const node = await mailtree.serve(conf, { database });
    await lookups("PostgreSQL", [node, theirs]);
    rateRow("PostgreSQL, durable modify", await race(bench, [node, theirs], work.modify));
    await node.stop();
  } finally {
    await cluster.remove();
  }
}

async function searches(bench) {
  const { folder, conf, work } = bench;
  const alone = { connections: 1 };
  const servers = await serveBoth(conf);
  rateHeading("Searches, one connection");
  rateRow("Substring", await race(bench, servers, work.substring, alone));
  rateRow("Unindexed scan", await race(bench, servers, work.scan, alone));
  const once = (server) => drive(server, (step) => (step < 2 ? work.list(step) : undefined), alone);
  // Of its two exchanges, the first is the bind.
  rateRow(
    "List every account",
    (await alternate(servers, bench.rounds, once)).map(({ p99, cpu }) => ({
      rate: 1000 / p99,
      p99,
      cpu: 2 * cpu,
    })),
  );
  await stopAll();
  const indexed = writeSlapdConf(folder, "sub.conf", (text) =>
    text.replace("index mail,", "index mail eq,sub\nindex "),
  );
  await slapd.reindex(indexed);
  rateRow(
    "Substring, with `index mail sub`",
    await race(bench, await serveBoth(indexed), work.substring, alone),
  );
}

async function fairness({ conf, work, rounds, seconds }) {
  const servers = await serveBoth(conf);
  heading(
    "Lookups beside",
    "mailtree, p99 ms",
    "slapd, p99 ms",
    "mailtree, /s",
    "slapd, /s",
    "The other work, /s",
  );
  for (const [label, workload, connections] of [
    ["50 Argon2id binds", wrongBinds, 50],
    ["16 writers", work.modify, 16],
    ["An unindexed scan", work.scan, 1],
  ]) {
    const [ours, theirs] = await alternate(servers, rounds, async (server) => {
      const [other, lookups] = await Promise.all([
        drive(server, workload, { seconds, connections }),
        drive(server, work.hit, { seconds }),
      ]);
      return { ...lookups, other: other.rate };
    });
    row(
      label,
      ours.p99,
      theirs.p99,
      ours.rate,
      theirs.rate,
      `${figure(ours.other)} / ${figure(theirs.other)}`,
    );
  }
}

/** Memory is read after lookups all over the directory, since slapd maps its file and counts only what it has touched. */
async function sizeOf(bench, accounts, rounds) {
  const folder = join(bench.folder, `size-${accounts}`);
  const [conf, ldif, work] = [
    writeSlapdConf(folder, "slapd.conf"),
    join(folder, "site.ldif"),
    workloads(accounts),
  ];
  await writeLdif(ldif, accounts);
  work.hit();
  const [ours, theirs] = await alternate(BOTH, rounds, async (program, round) => {
    if (round === 0) return { load: 0, start: 0, idle: 0, used: 0 };
    const load = await program.load(conf, ldif);
    const server = await program.serve(conf);
    const idle = server.megabytes();
    await drive(server, work.scan, { seconds: 0.1, connections: 1 });
    await drive(server, work.hit, { seconds: bench.seconds });
    const used = server.megabytes();
    await server.stop();
    return { load, start: server.start, idle, used };
  });
  const labels = {
    load: "Import, s",
    start: "Start, s",
    idle: "Memory at start, MB",
    used: "Memory after load, MB",
  };
  for (const [name, label] of Object.entries(labels))
    row(accounts, label, ours[name], theirs[name], ratio(ours[name], theirs[name]));
  return { conf, work };
}

async function size(bench) {
  heading("Accounts", "Figure", "mailtree", "slapd", "Ratio");
  await sizeOf(bench, 100, 1);
  await sizeOf(bench, bench.accounts, 3);
}

async function growth(bench) {
  heading("Accounts", "Figure", "mailtree", "slapd", "Ratio");
  const large = await sizeOf(bench, 10 * bench.accounts, 1);
  const servers = [await mailtree.serve(large.conf), await mailtree.serve(bench.conf)];
  rateHeading("Ten times the accounts", "mailtree, as before");
  for (const name of ["hit", "miss"])
    rateRow(`Lookup, ${name}`, await race(bench, servers, [large.work[name], bench.work[name]]));
}

async function moving({ folder, accounts, conf, ldif }) {
  const database = join(folder, "postfixadmin.sqlite");
  writePostfixAdmin(database, accounts);
  const source = [database, "--from", "postfixadmin"];
  await mailtree.load(conf, database, { fresh: true, flags: source.slice(1) });
  const exported = await mailtree.export(conf, join(folder, "exported.ldif"));
  const [ours, ...others] = await alternate(
    [source, [exported], [ldif]],
    3,
    async ([file, ...flags], round) => ({
      load: round === 0 ? 0 : await mailtree.load(conf, file, { fresh: true, flags }),
    }),
  );
  heading("Import, against LDIF", "From PostfixAdmin, s", "From LDIF, s", "Ratio");
  for (const [index, label] of [
    "The export of the imported site",
    "The site of the other sections",
  ].entries())
    row(label, ours.load, others[index].load, ratio(ours.load, others[index].load));
  await mailtree.load(conf, ldif);
}

export const SECTIONS = {
  targets,
  passwords,
  variants,
  fairness,
  searches,
  lists,
  logins,
  size,
  growth,
  moving,
};
