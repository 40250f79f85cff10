import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { run, temporaryFolder } from "../support/process.js";
import { accepts, formatSettings, startDaemon } from "./daemon.js";

export const UNSHARE_OPTIONS = process.getuid() === 0 ? ["--mount"] : ["--map-root-user", "--mount"];

/**
 * Arguments for `unshare`. Courier's paths are compiled in, so its programs run in a private mount
 * namespace where `folder` supplies /etc/courier and /run.
 */
function confined(folder, ...command) {
  const script = 'mount -n --bind "$0/etc" /etc/courier && mount -n --bind "$0/run" /run && exec "$@"';
  return [...UNSHARE_OPTIONS, "sh", "-c", script, folder.path, ...command];
}

/** Starts Courier's authdaemond against the LDAP server at `url`, with `settings` as its authldaprc, or with that `file`. `modules` is the line for authdaemonrc. */
export async function startCourier({ url, settings, file, modules = 'authmodulelist="authldap"' }) {
  const folder = temporaryFolder();
  const sockets = join(folder.path, "run", "courier", "authdaemon");
  mkdirSync(sockets, { recursive: true });
  mkdirSync(join(folder.path, "etc"));
  writeFileSync(join(folder.path, "etc", "authdaemonrc"), `${modules}\ndaemons=1\n`);
  // authldap refuses a file without a marker line such as sysconftool leaves.
  writeFileSync(
    join(folder.path, "etc", "authldaprc"),
    file ? readFileSync(file) : `##NAME: MARKER:0\n${formatSettings({ LDAP_URI: url, ...settings }, " ")}`,
  );
  const daemon = await startDaemon(
    "unshare",
    confined(folder, "/usr/lib/courier/courier-authlib/authdaemond"),
    {
      folder,
      env: { LDAPNOINIT: "1", DEBUG_LOGIN: "1" },
      isReady: () => accepts(join(sockets, "socket")),
    },
  );
  return {
    ...daemon,
    /** `authenumerate`: the addresses. */
    async users() {
      const { stdout } = await run("unshare", confined(folder, "authenumerate"));
      return stdout.match(/^[^\t\n]+/gm) ?? [];
    },
    /** `authtest`: the account's fields, or null for a refused login. A temporary failure throws. */
    async login(user, password) {
      const { code, stdout, stderr } = await run("unshare", confined(folder, "authtest", user, password));
      if (code === 0)
        return Object.fromEntries([...stdout.matchAll(/^ *(.+?): (.*)$/gm)].map((m) => m.slice(1)));
      if (stderr.includes("Authentication FAILED: Operation not permitted")) return null;
      throw new Error(`authtest: ${stdout}${stderr}${daemon.log()}`);
    },
  };
}
