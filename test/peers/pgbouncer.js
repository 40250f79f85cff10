import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort, temporaryFolder } from "../support/process.js";
import { accepts, formatSettings, startDaemon } from "./daemon.js";
import { PASSWORD, UNPRIVILEGED } from "./postgres.js";

/** Starts PgBouncer in transaction mode, in front of every database at a loopback `port`. */
export async function startPgBouncer({ port: target }, settings = {}) {
  const folder = temporaryFolder();
  const [conf, users] = ["pgbouncer.ini", "users"].map((name) => join(folder.path, name));
  const port = await freePort();
  const own = {
    listen_addr: "127.0.0.1",
    listen_port: port,
    unix_socket_dir: "",
    auth_type: "scram-sha-256",
    auth_file: users,
    pool_mode: "transaction",
    ...settings,
  };
  writeFileSync(users, `"mailtree" "${PASSWORD}"\n`);
  writeFileSync(conf, `[databases]\n* = host=127.0.0.1 port=${target}\n[pgbouncer]\n${formatSettings(own)}`);
  // A change of user clears the signal that startDaemon asks for.
  const args = [...UNPRIVILEGED, "--pdeathsig", "TERM", "pgbouncer", conf];
  return { port, ...(await startDaemon("setpriv", args, { folder, isReady: () => accepts(port) })) };
}
