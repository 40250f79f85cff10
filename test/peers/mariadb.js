/** A MariaDB server of the test's own, on a loopback port and a socket. */
import { userInfo } from "node:os";
import { join } from "node:path";
import { createConnection } from "mysql2/promise";
import { freePort, run, temporaryFolder } from "../support/process.js";
import { accepts, startDaemon } from "./daemon.js";
import { PASSWORD } from "./postgres.js";

const SMALL = ["--innodb-log-file-size=4M", "--innodb-buffer-pool-size=16M", "--innodb-flush-method=nosync"];

/** As in postgres.js, the user "mailtree" has PASSWORD, and owns the databases. `options` are mariadbd's. */
export async function startMariadb(options = []) {
  const folder = temporaryFolder();
  const [port, socket] = [await freePort(), join(folder.path, "socket")];
  const common = ["--no-defaults", `--datadir=${join(folder.path, "data")}`, ...SMALL];
  const installed = await run("mariadb-install-db", [
    ...common,
    "--auth-root-authentication-method=socket",
    "--skip-test-db",
    "--skip-name-resolve",
  ]);
  if (installed.code !== 0) {
    folder.remove();
    throw new Error(`mariadb-install-db: ${installed.stdout}${installed.stderr}`);
  }
  const user = userInfo().username;
  const listening = [`--port=${port}`, "--bind-address=127.0.0.1", `--socket=${socket}`];
  const daemon = await startDaemon("mariadbd", [...common, ...listening, `--user=${user}`, ...options], {
    folder,
    isReady: () => accepts(socket),
  });

  /** As the superuser. The rows of the statement, or of each of several. */
  async function sql(text, database) {
    const client = await createConnection({ socketPath: socket, user, database, multipleStatements: true });
    return (await client.query(text).finally(() => client.end()))[0];
  }
  await sql(`CREATE USER mailtree IDENTIFIED BY '${PASSWORD}'`);
  let databases = 0;
  return {
    port,
    socket,
    sql,
    log: daemon.log,
    remove: daemon.stop,
    async createDatabase() {
      const name = `site${++databases}`;
      await sql(`CREATE DATABASE ${name}; GRANT ALL ON ${name}.* TO mailtree`);
      const url = `mysql://mailtree:${PASSWORD}@127.0.0.1:${port}/${name}`;
      return { name, url, sql: (text) => sql(text, name) };
    },
  };
}
