import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { run, start, temporaryFolder, until } from "./process.js";

export const PROGRAM = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

export function fixture(path) {
  return fileURLToPath(new URL(`../fixtures/${path}`, import.meta.url));
}

/** An empty mailtree.conf, so that one on the developer's machine plays no part. */
function isolated(args) {
  return args.includes("--config") ? args : [...args, "--config", "/dev/null"];
}

/** Runs one `mailtree` command to its end. */
export function mailtree(args, options) {
  return run(process.execPath, [PROGRAM, ...isolated(args)], options);
}

/**
 * Starts `mailtree serve` and waits until it listens. Without `data` it uses a temporary folder,
 * which `stop` removes. The root password of a fresh site is "secret".
 */
export async function startMailtree({
  slapdConf,
  data,
  listen = ["ldap://127.0.0.1:0"],
  args = [],
  env,
} = {}) {
  const folder = data ? undefined : temporaryFolder();
  const dataPath = data ?? join(folder.path, "data");
  const command = ["serve", "--json", "--http", "off", "--data", dataPath, ...args];
  if (slapdConf) command.push("--slapd-conf", slapdConf);
  for (const url of listen) command.push("--listen", url);
  const server = start(process.execPath, [PROGRAM, ...isolated(command)], {
    env: { MAILTREE_ROOT_PASSWORD: slapdConf ? undefined : "secret", ...env },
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
