import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { run, temporaryFolder } from "../support/process.js";
import { accepts, formatSettings, startDaemon } from "./daemon.js";

/** Starts saslauthd against the LDAP server at `url`, with `settings` as its saslauthd.conf, or with that `file`. */
export async function startSaslauthd({ url, settings, file }) {
  const folder = temporaryFolder();
  const conf = file ?? join(folder.path, "saslauthd.conf");
  const socket = join(folder.path, "mux");
  if (!file) writeFileSync(conf, formatSettings({ ldap_servers: url, ...settings }, ": "));
  // -d keeps it in the foreground; with -n 1 it is one process, so one LDAP connection.
  const daemon = await startDaemon(
    "saslauthd",
    ["-a", "ldap", "-O", conf, "-m", folder.path, "-n", "1", "-d"],
    {
      folder,
      env: { LDAPNOINIT: "1" },
      isReady: () => accepts(socket),
    },
  );
  return {
    socket,
    ...daemon,
    /** `testsaslauthd`: "accepted" or "refused". */
    async login(user, password, service = "imap") {
      const { stdout, stderr } = await run("testsaslauthd", [
        "-f",
        socket,
        "-u",
        user,
        "-p",
        password,
        "-s",
        service,
      ]);
      if (stdout.startsWith("0: OK")) return "accepted";
      if (stdout.startsWith("0: NO")) return "refused";
      throw new Error(`testsaslauthd: ${stdout}${stderr}`);
    },
  };
}
