import { cpSync, mkdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { freePort, temporaryFolder } from "../support/process.js";
import { accepts, startDaemon } from "./daemon.js";

const SCHEMAS_DEBIAN_LACKS = ["jamm.schema", "courier.schema"];

/**
 * Starts slapd, empty, from a copy of the folder that holds `slapdConf`. The file is in current
 * syntax and says `directory db`; it may include jamm.schema and courier.schema by those names.
 */
export async function startSlapd({ slapdConf }) {
  const folder = temporaryFolder();
  for (const name of SCHEMAS_DEBIAN_LACKS) {
    cpSync(new URL(`../../schema/${name}`, import.meta.url), join(folder.path, name));
  }
  cpSync(dirname(slapdConf), folder.path, { recursive: true });
  mkdirSync(join(folder.path, "db"), { recursive: true });
  const port = await freePort();
  const url = `ldap://127.0.0.1:${port}`;
  // Any -d keeps slapd in the foreground; "none" still prints what stops it from starting.
  const daemon = await startDaemon("slapd", ["-d", "none", "-f", basename(slapdConf), "-h", url], {
    folder,
    isReady: () => accepts(port),
  });
  return { url, port, folder: folder.path, ...daemon };
}
