import { execFileSync } from "node:child_process";
import { chownSync, cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { freePort, run, temporaryFolder } from "../support/process.js";
import { accepts, formatSettings, startDaemon } from "./daemon.js";
import { DEBIAN_13, DEBIAN_13_MOUNTS, withMounts } from "./debian-13.js";

const IS_ROOT = process.getuid() === 0;
const STOCK = "/usr/share/dovecot";
const MODULES = "/usr/lib/dovecot/modules";
const NOBODY = 65534;
const EXIT_NO_USER = 67;
const EXIT_NO_PERMISSION = 77;

/** `peer` is the name for `describeWith`. The rest is what the two versions spell differently. */
export const DOVECOTS = {
  2.3: { peer: "dovecot-2.3", root: "", mounts: {}, clearText: "disable_plaintext_auth = no" },
  2.4: {
    peer: "dovecot-2.4",
    root: DEBIAN_13,
    mounts: DEBIAN_13_MOUNTS,
    clearText: "auth_allow_cleartext = yes",
  },
};

/** The service that listens for each protocol, and its further listeners on Debian. */
const LOGIN_SERVICES = {
  imap: ["imap-login", "imaps"],
  pop3: ["pop3-login", "pop3s"],
  sieve: ["managesieve-login", "sieve_deprecated"],
  submission: ["submission-login", "submissions"],
};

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

function listener(protocol, port) {
  const [service, other] = LOGIN_SERVICES[protocol];
  return `service ${service} {
  chroot =
  inet_listener ${protocol} {
    port = ${port}
  }
  inet_listener ${other} {
    port = 0
  }
}
`;
}

/** Keeps Dovecot in `folder` and on its loopback ports, and spares the tests its delays. */
function confinement(folder, ports, version) {
  const listeners = Object.entries(ports).map(([protocol, port]) => listener(protocol, port));
  return `base_dir = ${folder}/run
state_dir = ${folder}/state
log_path = ${folder}/log
sendmail_path = ${folder}/sendmail
listen = 127.0.0.1
ssl = no
${DOVECOTS[version].clearText}
auth_verbose = yes
auth_failure_delay = 0
${listeners.join("")}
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

/** Stands in for the plugins of a machine without the package dovecot-sieve. */
function withoutSieve(folder, root) {
  const copy = join(folder.path, "modules");
  cpSync(root + MODULES, copy, { recursive: true, filter: (path) => !/sieve|pigeonhole/.test(path) });
  return { [root + MODULES]: copy };
}

/**
 * Starts Dovecot on a copy of Debian's own configuration, less the system's users, with `lines` at its end.
 * It serves LMTP and `protocols`, whose `ports` it gives. `edits` has a function for each file in conf.d to change.
 */
export function startStockDovecot(
  lines,
  { version = "2.3", protocols = ["imap"], edits, hasSieve = true } = {},
) {
  const { root, mounts } = DOVECOTS[version];
  const folder = temporaryFolder();
  cpSync(join(root + STOCK, "conf.d"), join(folder.path, "conf.d"), { recursive: true });
  const changes = {
    "10-auth.conf": (text) => text.replace("!include auth-system.conf.ext", ""),
    // It names the machine's private key.
    "10-ssl.conf": () => "",
    ...(!hasSieve && { "20-managesieve.conf": () => "", "90-sieve.conf": () => "" }),
    ...edits,
  };
  for (const [name, change] of Object.entries(changes)) {
    const path = join(folder.path, "conf.d", name);
    writeFileSync(path, change(readFileSync(path, "utf8")));
  }
  const stock = readFileSync(join(root + STOCK, "dovecot.conf"), "utf8");
  const text = [stock, ...lines, `protocols = lmtp ${protocols.join(" ")}\n`].join("\n");
  const prefix = withMounts({ ...(!hasSieve && withoutSieve(folder, root)), ...mounts });
  return launch(folder, text, { version, protocols, prefix });
}

/** What Sieve sends goes to a file, and never to the machine's own mail server. */
function catchSentMail(folder) {
  const sent = join(folder.path, "sent");
  writeFileSync(sent, "");
  chownSync(sent, VMAIL.uid, VMAIL.gid);
  writeFileSync(join(folder.path, "sendmail"), `#!/bin/sh\nexec /bin/cat >>"${sent}"\n`, { mode: 0o755 });
  return () => readFileSync(sent, "utf8");
}

async function portsFor(protocols) {
  return Object.fromEntries(
    await Promise.all(protocols.map(async (protocol) => [protocol, await freePort()])),
  );
}

async function launch(folder, text, { version = "2.3", protocols = ["imap"], prefix = [] } = {}) {
  const conf = join(folder.path, "dovecot.conf");
  const ports = await portsFor(protocols);
  const port = ports.imap;
  const sent = catchSentMail(folder);
  writeFileSync(conf, text + confinement(folder.path, ports, version));
  const inItsRoot = (...words) => {
    const [command, ...args] = [...prefix, ...words];
    return [command, args];
  };
  const daemon = await startDaemon(...inItsRoot("dovecot", "-F", "-c", conf), {
    folder,
    logFile: join(folder.path, "log"),
    isReady: async () => (await accepts(join(folder.path, "run", "master"))) && accepts(port),
  });
  const doveadm = (...args) => run(...inItsRoot("doveadm", "-c", conf, ...args));
  const failure = ({ stdout, stderr }) => new Error(`doveadm: ${stdout}${stderr}${daemon.log()}`);
  return {
    port,
    ports,
    lmtp: join(folder.path, "run", "lmtp"),
    sent,
    doveadm,
    doveconf: (...args) => run(...inItsRoot("doveconf", "-c", conf, ...args)),
    /** Runs a script in which `doveadm` speaks to this Dovecot. It stops at the first failure. */
    shell: (script) =>
      run(...inItsRoot("sh", "-ec", `doveadm() { command doveadm -c "$0" "$@"; }\n${script}`, conf)),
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
