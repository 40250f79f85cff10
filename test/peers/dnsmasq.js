import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort, temporaryFolder } from "../support/process.js";
import { accepts, startDaemon } from "./daemon.js";

/** A name server on loopback that knows only `lines`, and asks nobody else. It refuses names outside .test. */
export async function startDnsmasq(lines) {
  const folder = temporaryFolder();
  const conf = join(folder.path, "dnsmasq.conf");
  const port = await freePort();
  const own = [`port=${port}`, "listen-address=127.0.0.1", "bind-interfaces", "no-resolv", "no-hosts"];
  writeFileSync(conf, [...own, "local=/test/", ...lines, ""].join("\n"));
  const args = ["--no-daemon", `--conf-file=${conf}`];
  const daemon = await startDaemon("dnsmasq", args, { folder, isReady: () => accepts(port) });
  return { address: `127.0.0.1:${port}`, ...daemon };
}
