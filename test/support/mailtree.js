import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { run, start, temporaryFolder, until } from "./process.js";

export const PROGRAM = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

export function fixture(path) {
  return fileURLToPath(new URL(`../fixtures/${path}`, import.meta.url));
}

let databaseFor;

/** From now on, `--data FOLDER` stands for the database whose URL `find(FOLDER)` resolves to. */
export function replaceFoldersWith(find) {
  databaseFor = find;
}

/** Node's arguments. They name an empty mailtree.conf, so that one on the developer's machine plays no part. */
export async function commandLine(args) {
  const isReplaced = databaseFor && args.includes("--data") && !args.includes("--database");
  return [
    PROGRAM,
    ...args,
    ...(args.includes("--config") ? [] : ["--config", "/dev/null"]),
    ...(isReplaced ? ["--database", await databaseFor(args[args.indexOf("--data") + 1])] : []),
  ];
}

/** Runs one `mailtree` command to its end. */
export async function mailtree(args, options) {
  return run(process.execPath, await commandLine(args), options);
}

/**
 * Starts `mailtree serve` and waits until it listens. Without `data` it uses a temporary folder,
 * which `stop` removes. The root password of a fresh site is "secret". `prefix` is a command to run it with.
 */
export async function startMailtree({
  slapdConf,
  data,
  listen = ["ldap://127.0.0.1:0"],
  args = [],
  env,
  prefix = [],
} = {}) {
  const folder = data ? undefined : temporaryFolder();
  const dataPath = data ?? join(folder.path, "data");
  const command = ["serve", "--json", "--http", "off", "--data", dataPath, ...args];
  if (slapdConf) command.push("--slapd-conf", slapdConf);
  for (const url of listen) command.push("--listen", url);
  const [program, ...rest] = [...prefix, process.execPath, ...(await commandLine(command))];
  const server = start(program, rest, {
    // Tests that visit every page would otherwise ask the machine's resolver.
    env: { MAILTREE_ROOT_PASSWORD: slapdConf ? undefined : "secret", MAILTREE_DNS_SERVERS: "off", ...env },
  });
  await until(() => server.output.stdout.endsWith("\n") || !server.isRunning(), "mailtree to listen");
  if (!server.isRunning()) {
    folder?.remove();
    throw new Error(`mailtree did not start: ${server.output.stderr}`);
  }
  const greeting = JSON.parse(server.output.stdout);
  const [url] = greeting.listening;
  return {
    url,
    port: Number(url.split(":")[2]),
    greeting,
    data: dataPath,
    process: server.process,
    log: () => server.output.stderr,
    async stop(signal) {
      const result = await server.stop(signal);
      folder?.remove();
      return result;
    },
  };
}
