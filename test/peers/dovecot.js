import { execFileSync } from "node:child_process";
import { chownSync, cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { freePort, run, temporaryFolder } from "../support/process.js";
import { accepts, formatSettings, startDaemon } from "./daemon.js";

const IS_ROOT = process.getuid() === 0;
const STOCK = "/usr/share/dovecot";
const NOBODY = 65534;
const EXIT_NO_USER = 67;
const EXIT_NO_PERMISSION = 77;

/** Who owns the mail. Neither Dovecot nor Postfix lets that be root. */
export const VMAIL = IS_ROOT
  ? { uid: NOBODY, gid: NOBODY }
  : { uid: process.getuid(), gid: process.getgid() };

function ownAccounts() {
  return formatSettings({
    default_internal_user: userInfo().username,
    default_login_user: userInfo().username,
    default_internal_group: execFileSync("id", ["-gn"], { encoding: "utf8" }).trim(),
  });
}

/** Keeps Dovecot in `folder` and on one loopback port, and spares the tests its delays. */
function confinement(folder, port) {
  return `base_dir = ${folder}/run
state_dir = ${folder}/state
log_path = ${folder}/log
listen = 127.0.0.1
ssl = no
disable_plaintext_auth = no
auth_verbose = yes
auth_failure_delay = 0
service imap-login {
  chroot =
  inet_listener imap {
    port = ${port}
  }
}
service anvil {
  chroot =
  # Without this socket, a wrong password does not slow down the next login.
  unix_listener anvil-auth-penalty {
    mode = 0
  }
}
`;
}

function dovecotConf(folder) {
  return `protocols = imap
auth_mechanisms = plain
mail_location = maildir:${folder}/mail/%d/%n
mail_uid = ${VMAIL.uid}
mail_gid = ${VMAIL.gid}
first_valid_uid = ${VMAIL.uid}
last_valid_uid = ${VMAIL.uid}
${IS_ROOT ? "" : ownAccounts()}
passdb {
  driver = ldap
  args = ${folder}/ldap.conf
}
userdb {
  driver = ldap
  args = ${folder}/ldap.conf
}
`;
}

/** Starts Dovecot's IMAP server against the LDAP server at `url`, with `settings` as its LDAP file. */
export async function startDovecot({ url, settings }) {
  const folder = temporaryFolder();
  const mailRoot = join(folder.path, "mail");
  mkdirSync(mailRoot);
  chownSync(mailRoot, VMAIL.uid, VMAIL.gid);
  writeFileSync(join(folder.path, "ldap.conf"), formatSettings({ uris: url, ...settings }));
  return { mailRoot, ...(await launch(folder, dovecotConf(folder.path))) };
}

/** Starts Dovecot on a copy of Debian's own configuration, less the system's users, with `lines` at its end. */
export function startStockDovecot(lines) {
  const folder = temporaryFolder();
  const inConfD = (name) => join(folder.path, "conf.d", name);
  cpSync(join(STOCK, "conf.d"), inConfD(""), { recursive: true });
  const auth = readFileSync(inConfD("10-auth.conf"), "utf8");
  writeFileSync(inConfD("10-auth.conf"), auth.replace("!include auth-system.conf.ext", ""));
  // It names the machine's private key.
  writeFileSync(inConfD("10-ssl.conf"), "");
  const stock = readFileSync(join(STOCK, "dovecot.conf"), "utf8");
  return launch(folder, [stock, ...lines, "protocols = imap lmtp\n"].join("\n"));
}

async function launch(folder, text) {
  const conf = join(folder.path, "dovecot.conf");
  const port = await freePort();
  writeFileSync(conf, text + confinement(folder.path, port));
  const daemon = await startDaemon("dovecot", ["-F", "-c", conf], {
    folder,
    logFile: join(folder.path, "log"),
    isReady: async () => (await accepts(join(folder.path, "run", "master"))) && accepts(port),
  });
  const doveadm = (...args) => run("doveadm", ["-c", conf, ...args]);
  const failure = ({ stdout, stderr }) => new Error(`doveadm: ${stdout}${stderr}${daemon.log()}`);
  return {
    port,
    doveadm,
    ...daemon,
    /** `doveadm auth test`: "accepted", "refused" or "temporary failure". */
    async login(user, password) {
      const result = await doveadm("auth", "test", user, password);
      if (result.code === 0) return "accepted";
      if (result.code !== EXIT_NO_PERMISSION) throw failure(result);
      return result.stdout.includes("code=temp_fail") ? "temporary failure" : "refused";
    },
    /** `doveadm user`: the user's fields, or null for an unknown one. A failed lookup throws. */
    async user(name) {
      const result = await doveadm("user", name);
      if (result.code === EXIT_NO_USER) return null;
      if (result.code !== 0) throw failure(result);
      const [, ...rows] = result.stdout.trimEnd().split("\n");
      return Object.fromEntries(rows.map((row) => row.split("\t")));
    },
    /** `doveadm user '*'`, sorted. */
    async users() {
      const result = await doveadm("user", "*");
      if (result.code !== 0) throw failure(result);
      return result.stdout.trimEnd().split("\n").sort();
    },
  };
}
