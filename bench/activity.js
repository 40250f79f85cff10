/** Lists and logins on a site whose usage and last logins are known, beside another build if --against names one. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { PROGRAM } from "../test/support/mailtree.js";
import { freePort, run } from "../test/support/process.js";
import { alternate, drive } from "./load.js";
import { launch } from "./servers.js";
import { accountOf } from "./site.js";
import { figure, heading, rateHeading, rateRow, ratio, row } from "./table.js";
import { bind } from "./workloads.js";

const AUTHORIZATION = `Basic ${btoa("root:secret")}`;
/** Several times the gap between two batches of logins. */
const LOGIN_SECONDS = 12;

/** Of those that have ended, in milliseconds. */
function cpuOfChildren() {
  const [user, system] = readFileSync("/proc/self/stat", "utf8").split(" ").slice(15, 17);
  return 10 * (Number(user) + Number(system));
}

function usageReport(accounts) {
  const rows = Array.from({ length: accounts }, (_, number) =>
    Object.entries({ STORAGE: (number * 7919) % 2 ** 20, MESSAGE: number % 5000 }).map(([type, value]) => ({
      username: accountOf(number).mail,
      root: "User quota",
      type,
      value: `${value}`,
    })),
  );
  return JSON.stringify(rows.flat());
}

/** Each build has a store of its own, since their formats may differ. */
async function serveBuild({ folder, conf, limited }, program, name) {
  const options = ["--config", "/dev/null", "--data", join(folder, name), "--slapd-conf", conf];
  async function command(...words) {
    const [began, cpu] = [performance.now(), cpuOfChildren()];
    const { code, stderr } = await run(process.execPath, [program, ...words, ...options]);
    if (code !== 0) throw new Error(`${words.join(" ")}: ${stderr}`);
    return { time: performance.now() - began, cpu: cpuOfChildren() - cpu };
  }
  await command("import", limited);
  const [port, web] = [await freePort(), `127.0.0.1:${await freePort()}`];
  const server = await launch(port, process.execPath, [
    program,
    "serve",
    "--listen",
    `ldap://127.0.0.1:${port}`,
    "--http",
    web,
    ...options,
  ]);
  /** Linux counts a process's time in hundredths of a second, hence the repeats. */
  async function get(path, repeats = 10) {
    const [began, cpu] = [performance.now(), server.cpu()];
    for (let count = 0; count < repeats; count++) {
      const response = await fetch(`http://${web}/api/v1${path}`, {
        headers: { authorization: AUTHORIZATION },
      });
      const { error, total } = await response.json();
      if (!response.ok || total === 0) throw new Error(`${path}: ${error ?? "nothing was found"}`);
    }
    return { time: (performance.now() - began) / repeats, cpu: (1000 * (server.cpu() - cpu)) / repeats };
  }
  return { ...server, command, get };
}

/** This build, and then the other. Every account has logged in, and has a quota and a size. */
async function serveBuilds(bench, section) {
  const { accounts, folder, against = PROGRAM } = bench;
  const site = { ...bench, limited: join(folder, "limited.ldif") };
  writeFileSync(
    site.limited,
    readFileSync(bench.ldif, "utf8").replace(/^mailbox: /gm, "quota: 1073741824S\n$&"),
  );
  const builds = [
    await serveBuild(site, PROGRAM, `${section}-this`),
    await serveBuild(site, against, `${section}-other`),
  ];
  for (const server of builds) {
    let number = 0;
    await drive(
      server,
      () => (number < accounts ? bind(accountOf(number).dn, accountOf(number++).password) : undefined),
      {},
    );
  }
  writeFileSync(join(folder, "usage.json"), usageReport(accounts));
  const imported = await builds[0].command("usage", "import", join(folder, "usage.json"));
  await sleep(10_000);
  return { builds, imported };
}

function timeRow(label, ours, theirs) {
  const cpu = [ours, theirs].flatMap((one) => (one ? figure(one.cpu) : [])).join(" / ");
  row(label, ours.time, theirs?.time ?? "", theirs ? ratio(ours.time, theirs.time) : "", cpu);
}

export async function lists(bench) {
  const { builds, imported } = await serveBuilds(bench, "lists");
  async function compare(label, rounds, measure, ours, theirs = ours) {
    const [one, other] = await alternate(builds, rounds, (build) =>
      measure(build, build === builds[0] ? ours : theirs),
    );
    timeRow(label, one, other);
  }
  heading("List", "This build, ms", "The other, ms", "Ratio", "CPU, ms");
  timeRow(
    "The first list after a start",
    await builds[0].get("/addresses", 1),
    await builds[1].get("/addresses", 1),
  );
  timeRow("The first filter by state", await builds[0].get("/addresses?state=active", 1));
  timeRow("The first filter by share", await builds[0].get("/addresses?over=90", 1));
  const get = (build, path) => build.get(path);
  for (const path of ["/addresses", "/addresses?q=user7", "/domains"])
    await compare(`\`${path}\``, bench.rounds, get, path);
  // The other build may know no filter, so these stand beside its plain list.
  for (const query of [
    "sort=used",
    "sort=percent",
    "sort=login&reverse=yes",
    "over=90&sort=percent",
    "idle=1s&state=active",
    "name=user 7",
  ])
    await compare(`\`/addresses?${query}\``, bench.rounds, get, `/addresses?${query}`, "/addresses");
  await compare("`/domains?sort=used`", bench.rounds, get, "/domains?sort=used", "/domains");
  timeRow("The first `/overview`", await builds[0].get("/overview", 1));
  await compare("`/overview`", bench.rounds, get, "/overview", "/addresses");
  const command = (build, line) => build.command(...line.split(" "));
  const rounds = Math.min(bench.rounds, 3);
  await compare("`list users`", rounds, command, "list users");
  await compare(
    "`list users --over 90% --sort percent`",
    rounds,
    command,
    "list users --over 90% --sort percent",
    "list users",
  );
  timeRow("`usage import`", imported);
}

export async function logins(bench) {
  const { builds } = await serveBuilds(bench, "logins");
  const { accounts, rounds, work } = bench;
  rateHeading("Logins", "The other build");
  for (const [label, workload] of [
    ["Bind, SSHA", work.bind],
    ["Account lookup, hit", work.hit],
  ]) {
    workload(1);
    const measure = async (server, round) => {
      const seconds = round > 0 && workload === work.bind ? LOGIN_SECONDS : bench.seconds;
      const cpu = server.cpu();
      const result = await drive(server, workload, { seconds });
      // The last batch is written afterwards, and must be paid for by this build and not the other.
      if (workload === work.bind) await sleep(accounts > 1000 ? 6000 : 0);
      return { ...result, cpu: (1e6 * (server.cpu() - cpu)) / result.count };
    };
    rateRow(label, await alternate(builds, rounds, measure));
  }
  row("Memory, MB", ...builds.map((server) => server.megabytes()), "", "", "");
}
