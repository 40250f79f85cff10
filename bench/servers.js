/** Loads and starts the servers, and reads what Linux knows of their processes. */
import { readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { accepts } from "../test/peers/daemon.js";
import { commandLine } from "../test/support/mailtree.js";
import { freePort, run, start, until } from "../test/support/process.js";

const TICKS_PER_SECOND = 100;
const running = new Set();

async function timed(command, args, options) {
  const began = performance.now();
  const { code, stderr } = await run(command, args, options);
  if (code !== 0) throw new Error(`${command} exited with ${code}: ${stderr}`);
  return (performance.now() - began) / 1000;
}

export async function launch(port, command, args, { ca, ...options } = {}) {
  const began = performance.now();
  const child = start(command, args, options);
  running.add(child);
  await until(async () => !child.isRunning() || (await accepts(port)), `${command} to listen`, 600_000);
  if (!child.isRunning()) throw new Error(`${command} did not start: ${child.output.stderr}`);
  const read = (name) => readFileSync(`/proc/${child.process.pid}/${name}`, "utf8");
  return {
    port,
    ca,
    start: (performance.now() - began) / 1000,
    /** User and system time of all its threads, in seconds. */
    cpu: () =>
      read("stat")
        .split(" ")
        .slice(13, 15)
        .reduce((sum, ticks) => sum + ticks / TICKS_PER_SECOND, 0),
    megabytes: () => /VmRSS:\s*(\d+)/.exec(read("status"))[1] / 1024,
    stop: () => child.stop().then(() => running.delete(child)),
  };
}

const urlOf = (port, ca) => `ldap${ca ? "s" : ""}://127.0.0.1:${port}`;

/** `load` gives its time in seconds. Both keep their data beside the slapd.conf. */
export const slapd = {
  load(conf, ldif, { adds } = {}) {
    if (!adds) rmSync(join(dirname(conf), "db/data.mdb"), { force: true });
    return timed("slapadd", ["-q", "-f", conf, "-l", ldif], { cwd: dirname(conf) });
  },
  reindex: (conf) => timed("slapindex", ["-q", "-f", conf], { cwd: dirname(conf) }),
  async serve(conf, { ca } = {}) {
    const port = await freePort();
    return launch(port, "slapd", ["-d", "0", "-f", conf, "-h", urlOf(port, ca)], { cwd: dirname(conf), ca });
  },
};

function siteOptions(conf, { database, fresh }) {
  return [
    ...(database ? ["--database", database] : ["--data", join(dirname(conf), "data")]),
    ...(fresh ? [] : ["--slapd-conf", conf]),
  ];
}

export const mailtree = {
  async load(conf, ldif, options = {}) {
    if (!options.adds && !options.database)
      rmSync(join(dirname(conf), "data"), { force: true, recursive: true });
    return timed(
      process.execPath,
      await commandLine(["import", ldif, ...(options.flags ?? []), ...siteOptions(conf, options)]),
    );
  },
  async export(conf, ldif) {
    const args = await commandLine(["export", ...siteOptions(conf, { fresh: true })]);
    await timed("sh", ["-c", 'exec "$@" >"$0"', ldif, process.execPath, ...args]);
    return ldif;
  },
  async serve(conf, options = {}) {
    const port = await freePort();
    const args = await commandLine([
      "serve",
      "--listen",
      urlOf(port, options.ca),
      "--http",
      "127.0.0.1:0",
      ...siteOptions(conf, options),
    ]);
    return launch(port, process.execPath, args, {
      ca: options.ca,
      env: options.fresh && { MAILTREE_ROOT_PASSWORD: "secret" },
    });
  },
};

export async function serveCeiling(mode) {
  const port = await freePort();
  return launch(port, process.execPath, [fileURLToPath(new URL("ceiling.js", import.meta.url)), port, mode]);
}

export async function stopAll() {
  await Promise.all([...running].map((child) => child.stop()));
  running.clear();
}
