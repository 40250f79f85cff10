/** A PostgreSQL cluster of the test's own, on a loopback port. */
import { execFileSync } from "node:child_process";
import { appendFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { freePort, run, start, temporaryFolder, until } from "../support/process.js";
import { formatSettings } from "./daemon.js";

const IS_ROOT = process.getuid() === 0;
const VERSIONS = "/usr/lib/postgresql";
const installed = existsSync(VERSIONS) ? readdirSync(VERSIONS) : [];
const versions = installed.filter((version) => existsSync(join(VERSIONS, version, "bin/initdb")));
const BIN = join(VERSIONS, versions.sort((a, b) => b - a)[0] ?? "none", "bin");

export const INITDB = join(BIN, "initdb");
/** Options for `setpriv`. Neither PostgreSQL nor PgBouncer runs as root. */
export const UNPRIVILEGED = IS_ROOT ? ["--reuid=postgres", "--regid=postgres", "--clear-groups"] : [];
/** Of the role "mailtree", which owns the databases and has no other privilege. */
export const PASSWORD = "db-pa55word";

/** Killing a process loses nothing that it has written, so tests need no fsync. */
const DEFAULTS = {
  fsync: "off",
  shared_buffers: "16MB",
  listen_addresses: "127.0.0.1",
  unix_socket_directories: "",
};
const SUPERUSER_RULES = ["all", "replication"].map(
  (database) => `host ${database} postgres 127.0.0.1/32 trust`,
);

/** Makes a file or a folder the server's. */
export function handOver(path) {
  if (IS_ROOT) execFileSync("chown", ["-R", "postgres:", path]);
}

function childrenOf(pid) {
  const parentOf = (name) => {
    try {
      return Number(/\) \S (\d+)/.exec(readFileSync(`/proc/${name}/stat`, "utf8"))[1]);
    } catch {
      return undefined;
    }
  };
  return readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name) && parentOf(name) === pid)
    .map(Number);
}

class Cluster {
  #folder = temporaryFolder();
  #prefix;
  #server;
  #databases = 0;

  constructor(port, disk) {
    this.port = port;
    this.#prefix = disk?.prefix ?? [];
    this.data = join(disk?.path ?? this.#folder.path, "cluster");
    this.conf = join(this.#folder.path, "postgresql.conf");
    handOver(this.#folder.path);
  }

  #command(program, args) {
    const [command, ...rest] = [
      ...this.#prefix,
      "setpriv",
      ...UNPRIVILEGED,
      "--pdeathsig",
      "QUIT",
      join(BIN, program),
      ...args,
    ];
    return [command, rest, { cwd: this.#folder.path, detached: true }];
  }

  /** Runs one of PostgreSQL's programs as the cluster's owner. */
  async tool(program, ...args) {
    const { code, stdout, stderr } = await run(...this.#command(program, args));
    if (code !== 0) throw new Error(`${program} exited with ${code}: ${stderr}`);
    return stdout;
  }

  /** Takes effect at the next start. `hba` are the rules for roles other than "postgres". */
  configure(settings, hba = ["host all all 127.0.0.1/32 scram-sha-256"]) {
    const hbaFile = join(this.#folder.path, "pg_hba.conf");
    writeFileSync(hbaFile, `${[...SUPERUSER_RULES, ...hba].join("\n")}\n`);
    const all = Object.entries({ ...settings, port: this.port, hba_file: hbaFile });
    appendFileSync(
      this.conf,
      formatSettings(Object.fromEntries(all.map(([name, value]) => [name, `'${value}'`]))),
    );
  }

  async start() {
    const server = start(...this.#command("postgres", ["-D", this.data, "-c", `config_file=${this.conf}`]));
    this.#server = server;
    await until(() => !server.isRunning() || this.sql("SELECT 1").catch(() => false), "PostgreSQL to listen");
    if (!server.isRunning()) throw new Error(`PostgreSQL did not start: ${server.output.stderr}`);
  }

  log() {
    return this.#server.output.stderr;
  }

  /** A fast shutdown. */
  async stop() {
    await this.#server?.stop("SIGINT");
  }

  /** kill -9, of the server and each of its children. */
  async crash() {
    const { process: server, exited } = this.#server;
    server.kill("SIGSTOP");
    for (const child of childrenOf(server.pid)) {
      try {
        process.kill(child, "SIGKILL");
      } catch (error) {
        if (error.code !== "ESRCH") throw error;
      }
    }
    server.kill("SIGKILL");
    await exited;
  }

  async remove() {
    await this.#server?.stop("SIGQUIT");
    this.#folder.remove();
  }

  /** As the superuser. The rows of the last statement. */
  async sql(text, database = "postgres") {
    const client = await this.connect(database);
    try {
      return [await client.query(text)].flat().at(-1).rows;
    } finally {
      await client.end();
    }
  }

  async connect(database) {
    const client = new pg.Client({
      host: "127.0.0.1",
      port: this.port,
      user: "postgres",
      database,
      ssl: false,
    });
    await client.on("error", () => {}).connect();
    return client;
  }

  /** `via` gives its URL through another loopback port. */
  async createDatabase(options = "") {
    const name = `site${++this.#databases}`;
    await this.sql(`CREATE DATABASE ${name} OWNER mailtree ${options}`);
    const via = ({ port }) => `postgres://mailtree:${PASSWORD}@127.0.0.1:${port}/${name}`;
    return { name, url: via(this), via, sql: (text) => this.sql(text, name) };
  }
}

async function startCluster({ settings, hba, disk }, fill) {
  const cluster = new Cluster(await freePort(), disk);
  try {
    await fill(cluster);
    cluster.configure({ ...DEFAULTS, ...settings }, hba);
    await cluster.start();
    return cluster;
  } catch (error) {
    await cluster.remove();
    throw error;
  }
}

/** `settings` are those of postgresql.conf. `disk` is one of small-disk.js. */
export async function startPostgres(options = {}) {
  const cluster = await startCluster(options, (fresh) =>
    fresh.tool(
      "initdb",
      "-D",
      fresh.data,
      ..."-U postgres -E UTF8 --locale=C.UTF-8 --no-sync --wal-segsize=1".split(" "),
    ),
  );
  await cluster.sql(`CREATE ROLE mailtree LOGIN PASSWORD '${PASSWORD}'`);
  return cluster;
}

/** A streaming standby of `primary`. */
export function startStandby(primary) {
  const source = ["-h", "127.0.0.1", "-p", String(primary.port), "-U", "postgres"];
  return startCluster({}, (copy) =>
    copy.tool(
      "pg_basebackup",
      ...source,
      "-D",
      copy.data,
      "--write-recovery-conf",
      "--checkpoint=fast",
      "--no-sync",
    ),
  );
}
