/** Lists and logins on a site whose usage and last logins are known, beside another build if --against names one. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { PROGRAM } from "../test/support/mailtree.js";
import { freePort, run } from "../test/support/process.js";
import { alternate, drive } from "./load.js";
import { launch } from "./servers.js";
import { accountOf } from "./site.js";
import { heading, rateHeading, rateRow, ratio, row } from "./table.js";
import { bind } from "./workloads.js";

const AUTHORIZATION = `Basic ${btoa("root:secret")}`;
/** Several times the gap between two batches of logins. */
const LOGIN_SECONDS = 12;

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
    const began = performance.now();
    const { code, stderr } = await run(process.execPath, [program, ...words, ...options]);
    if (code !== 0) throw new Error(`${words.join(" ")}: ${stderr}`);
    return { time: performance.now() - began };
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
  async function get(path) {
    const began = performance.now();
    const response = await fetch(`http://${web}/api/v1${path}`, {
      headers: { authorization: AUTHORIZATION },
    });
    const body = await response.json();
    if (!response.ok) throw new Error(`${path}: ${body.error}`);
    return { time: performance.now() - began, total: body.total };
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
  const { time } = await builds[0].command("usage", "import", join(folder, "usage.json"));
  await sleep(10_000);
  return { builds, importTime: time };
}

export async function lists(bench) {
  const { builds, importTime } = await serveBuilds(bench, "lists");
  async function compare(label, rounds, measure, ours, theirs = ours) {
    const [one, other] = await alternate(builds, rounds, (build) =>
      measure(build, build === builds[0] ? ours : theirs),
    );
    row(label, one.time, other.time, ratio(one.time, other.time));
  }
  heading("List", "This build, ms", "The other, ms", "Ratio");
  const first = [(await builds[0].get("/addresses")).time, (await builds[1].get("/addresses")).time];
  row("The first list after a start", ...first, ratio(...first));
  const get = (build, path) => build.get(path);
  row("The first filter by state or share", (await builds[0].get("/addresses?state=active")).time, "", "");
  for (const path of ["/addresses", "/addresses?q=user7", "/domains"])
    await compare(`\`${path}\``, 3 * bench.rounds, get, path);
  // The other build may know no filter, so these stand beside its plain list.
  for (const query of [
    "sort=used",
    "sort=percent",
    "sort=login&reverse=yes",
    "over=90&sort=percent",
    "idle=1s&state=active",
    "name=user 7",
  ])
    await compare(`\`/addresses?${query}\``, 3 * bench.rounds, get, `/addresses?${query}`, "/addresses");
  await compare("`/domains?sort=used`", 3 * bench.rounds, get, "/domains?sort=used", "/domains");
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
  row("`usage import`", importTime, "", "");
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
