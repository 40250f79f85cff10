import { execFileSync } from "node:child_process";
import { chownSync, mkdirSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort, run, start, temporaryFolder } from "../support/process.js";
import { accepts, formatSettings, startDaemon } from "./daemon.js";
import { DEBIAN_13_MOUNTS, withMounts } from "./debian-13.js";

const QUEUE_FOLDERS = "active bounce corrupt defer deferred flush hold incoming private public trace".split(
  " ",
);

/** There is no SMTP client here, so no mail can leave for another server. */
function services(port, chroot) {
  return `127.0.0.1:${port} inet n - ${chroot} - - smtpd
cleanup  unix       n - ${chroot} -   0 cleanup
qmgr     unix       n - n 300 1 qmgr
rewrite  unix       - - ${chroot} -   - trivial-rewrite
bounce   unix       - - n -   0 bounce
defer    unix       - - n -   0 bounce
trace    unix       - - n -   0 bounce
flush    unix       n - n -   0 flush
proxymap unix       - - n -   - proxymap
anvil    unix       - - n -   1 anvil
tlsmgr   unix       - - n 1000? 1 tlsmgr
error    unix       - - n -   - error
retry    unix       - - n -   - error
discard  unix       - - n -   - discard
lmtp     unix       - - ${chroot} -   - lmtp
scache   unix       - - n -   1 scache
virtual  unix       - n n -   - virtual
postlog  unix-dgram n - n -   1 postlogd
`;
}

/** Postfix waits for a file that changed within the last second to settle, so each is backdated. */
function writeSettled(path, text) {
  writeFileSync(path, text);
  utimesSync(path, 1e9, 1e9);
}

function writeMainCf(folder, settings) {
  const confined = {
    compatibility_level: "3.6",
    myhostname: "mail.myhosting.example",
    inet_interfaces: "127.0.0.1",
    inet_protocols: "ipv4",
    queue_directory: join(folder, "queue"),
    data_directory: join(folder, "data"),
    maillog_file: join(folder, "log"),
    maillog_file_prefixes: folder,
  };
  writeSettled(join(folder, "main.cf"), formatSettings({ ...confined, ...settings }));
}

/** The main.cf lines that define `ldap:NAME` for each `NAME: {search_base, ...}` of `sources`. */
export function ldapSources(port, sources) {
  return Object.fromEntries(
    Object.entries(sources).flatMap(([name, source]) =>
      Object.entries({ server_host: "127.0.0.1", server_port: port, ...source }).map(([setting, value]) => [
        `${name}_${setting}`,
        value,
      ]),
    ),
  );
}

function startPostmap(port, key, sources) {
  const folder = temporaryFolder();
  const named = Object.fromEntries([sources].flat().map((source, index) => [`source${index}`, source]));
  writeMainCf(folder.path, ldapSources(port, named));
  const tables = Object.keys(named).map((name) => `ldap:${name}`);
  const postmap = start("postmap", ["-c", folder.path, "-q", key, ...tables]);
  postmap.process.stdin.on("error", () => {});
  return { input: postmap.process.stdin, exited: postmap.exited.finally(folder.remove) };
}

/**
 * `postmap -q` on one LDAP source, or on several in turn. Gives the value, or null for an absent
 * key. postmap exits with 1 when a lookup fails too, so that is told by its complaint, and throws.
 */
export async function postmap(port, key, sources) {
  return outcomeOf(await startPostmap(port, key, sources).exited);
}

function outcomeOf({ code, stdout, stderr }) {
  if (code === 0) return stdout.trimEnd();
  if (code === 1 && !/fatal|error/.test(stderr)) return null;
  throw new Error(stderr);
}

/** `postmap -q -`, which keeps its LDAP connection from key to key. It prints only at the end. */
export function postmapSession(port, source) {
  const { input, exited } = startPostmap(port, "-", source);
  return {
    ask: (key) => input.write(`${key}\n`),
    end() {
      input.end();
      return exited;
    },
  };
}

/** `postmap -q` on a table such as `ldap:FILE`, with the outcomes of `postmap` above. */
export async function postmapTable(table, key) {
  const folder = temporaryFolder();
  writeMainCf(folder.path, {});
  return outcomeOf(await run("postmap", ["-c", folder.path, "-q", key, table]).finally(folder.remove));
}

/** A folder for `startPostfix`. Made ahead, it lets Dovecot put its sockets in the `queue`. */
export function postfixFolder() {
  const folder = temporaryFolder();
  const queue = join(folder.path, "queue");
  const owner = Number(execFileSync("id", ["-u", "postfix"]));
  mkdirSync(join(queue, "pid"), { recursive: true });
  for (const path of [join(folder.path, "data"), ...QUEUE_FOLDERS.map((name) => join(queue, name))]) {
    mkdirSync(path);
    chownSync(path, owner, 0);
  }
  return { ...folder, queue };
}

/**
 * Starts Postfix, as root, with `settings` added to main.cf. It looks nothing up in the DNS and
 * discards mail for other sites. With `saslauthd` it checks SMTP AUTH passwords there. With `chroot`
 * the services that look addresses up are shut in the queue, as Debian sets them up. Without `tls`,
 * a certificate and its key, AUTH is allowed in clear. `masterCf` has further lines for that file.
 */
export async function startPostfix({
  settings,
  saslauthd,
  chroot,
  tls,
  masterCf = [],
  onDebian13,
  folder = postfixFolder(),
}) {
  const inFolder = (...names) => join(folder.path, ...names);
  const port = await freePort();
  mkdirSync(inFolder("sasl"));
  if (saslauthd) {
    const sasl = { pwcheck_method: "saslauthd", mech_list: "login plain", saslauthd_path: saslauthd.socket };
    writeFileSync(inFolder("sasl", "smtpd.conf"), formatSettings(sasl, ": "));
  }
  writeSettled(inFolder("master.cf"), [services(port, chroot ? "y" : "n"), ...masterCf, ""].join("\n"));
  writeMainCf(folder.path, {
    mydestination: "",
    mynetworks: "",
    alias_maps: "",
    alias_database: "",
    default_transport: "discard",
    relay_transport: "discard",
    local_transport: "discard",
    smtpd_peername_lookup: "no",
    smtp_dns_support_level: "disabled",
    smtpd_error_sleep_time: "0",
    in_flow_delay: "0",
    cyrus_sasl_config_path: inFolder("sasl"),
    ...settings,
    ...(!tls && { smtpd_tls_auth_only: "no" }),
    ...(tls && {
      smtpd_tls_security_level: "may",
      smtpd_tls_cert_file: tls.certificate,
      smtpd_tls_key_file: tls.key,
    }),
  });
  // `postfix start` would also check and repair the system's installation, so master is run directly.
  // It changes its user, which cancels the signal on its parent's death; -e ends a forgotten one.
  const master = ["/usr/lib/postfix/sbin/master", "-c", folder.path, "-s", "-e", "900"];
  const [command, ...args] = [...withMounts(onDebian13 ? DEBIAN_13_MOUNTS : {}), ...master];
  const daemon = await startDaemon(command, args, {
    folder,
    logFile: inFolder("log"),
    isReady: () => accepts(port),
  });
  return { port, folder: folder.path, ...daemon };
}
