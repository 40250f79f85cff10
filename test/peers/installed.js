import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, it } from "vitest";
import { UNSHARE_OPTIONS } from "./courier.js";
import { DEBIAN_13 } from "./debian-13.js";
import { INITDB } from "./postgres.js";
import { ROUNDCUBE, ROUNDCUBE_LIBRARIES } from "./roundcube.js";
import { POSTFIXADMIN, VMM_EXAMPLES } from "./unpacked.js";

const FOLDERS = [...process.env.PATH.split(delimiter), "/usr/sbin", "/sbin"];
const DOVECOT_PARTS = ["imap", "pop3", "lmtp", "managesieve", "submission"].map(
  (name) => `/usr/lib/dovecot/${name}`,
);

function needsRoot() {
  return process.getuid() === 0 ? undefined : "needs root";
}

function needsMountNamespace() {
  const { status } = spawnSync("unshare", [...UNSHARE_OPTIONS, "true"]);
  return status === 0 ? undefined : "needs root, or the right to run `unshare --map-root-user --mount`";
}

function needsNetworkNamespace() {
  const { status } = spawnSync("unshare", ["--map-root-user", "--net", "true"]);
  return status === 0 ? undefined : "needs root, or the right to run `unshare --map-root-user --net`";
}

function needsPhpModules(...names) {
  const modules = spawnSync("php", ["-m"], { encoding: "utf8" }).stdout.split("\n");
  return names.every((name) => modules.includes(name))
    ? undefined
    : `needs PHP's ${names.join(", ")} (run \`npm run test:setup\`)`;
}

/** `files` are programs on the path, or absolute paths. "postmap" is Postfix without its daemons. */
const PEERS = {
  "ldap-utils": { files: ["ldapsearch"] },
  slapd: { files: ["slapd"] },
  openssl: { files: ["openssl"] },
  postgres: { files: [INITDB] },
  dnsmasq: { files: ["dnsmasq"] },
  pgbouncer: { files: ["pgbouncer"] },
  "small disk": { files: ["nsenter"], obstacle: () => needsRoot() ?? needsMountNamespace() },
  "network namespace": { files: ["unshare"], obstacle: needsNetworkNamespace },
  script: { files: ["script"] },
  chromium: { files: ["chromium"] },
  postmap: { files: ["postmap", "/usr/lib/postfix/postfix-ldap.so"] },
  postfix: { files: ["postfix", "/usr/lib/postfix/postfix-ldap.so"], obstacle: needsRoot },
  dovecot: {
    files: ["dovecot", "/usr/lib/dovecot/imap", "/usr/lib/dovecot/modules/auth/libauthdb_ldap.so"],
  },
  "dovecot-lmtp": { files: ["/usr/lib/dovecot/lmtp", "/usr/share/dovecot/conf.d"], obstacle: needsRoot },
  "dovecot-2.3": { files: DOVECOT_PARTS, obstacle: () => needsRoot() ?? needsMountNamespace() },
  "dovecot-2.4": {
    files: DOVECOT_PARTS.map((path) => DEBIAN_13 + path),
    obstacle: () => needsRoot() ?? needsMountNamespace(),
  },
  roundcube: { files: ["php", ROUNDCUBE], obstacle: () => needsPhpModules("ldap", "mbstring") },
  "roundcube-web": {
    files: ["php", ROUNDCUBE, ROUNDCUBE_LIBRARIES],
    obstacle: () => needsPhpModules("ldap", "mbstring", "intl", "dom", "pdo_sqlite"),
  },
  mariadb: { files: ["mariadbd", "mariadb-install-db"] },
  "postfix-sql": { files: ["sqlite", "pgsql", "mysql"].map((name) => `/usr/lib/postfix/postfix-${name}.so`) },
  postfixadmin: {
    files: ["php", POSTFIXADMIN],
    obstacle: () => needsPhpModules("mbstring", "pdo_sqlite", "pdo_pgsql", "pdo_mysql"),
  },
  vmm: { files: [VMM_EXAMPLES] },
  saslauthd: { files: ["saslauthd", "testsaslauthd"] },
  courier: { files: ["authtest", "/usr/lib/courier-authlib/libauthldap.so"], obstacle: needsMountNamespace },
};

function isInstalled(file) {
  return file.startsWith("/") ? existsSync(file) : FOLDERS.some((folder) => existsSync(join(folder, file)));
}

function whyUnusable(peer) {
  if (!PEERS[peer])
    throw new Error(`no peer is called "${peer}"; there are ${Object.keys(PEERS).join(", ")}`);
  const { files, obstacle } = PEERS[peer];
  const reason = files.every(isInstalled) ? obstacle?.() : "is not installed (run `npm run test:setup`)";
  return reason && `${peer} ${reason}`;
}

/** `describe`, for tests that run other programs. Without one of them it skips, or under CI fails. */
export function describeWith(peers, name, body) {
  const reasons = [peers].flat().map(whyUnusable).filter(Boolean).join("; ");
  if (!reasons) {
    describe(name, body);
  } else if (process.env.CI === "true") {
    describe(name, () => {
      it("has the programs it runs", () => {
        throw new Error(reasons);
      });
    });
  } else {
    // Not console.warn, which a reporter may hold back.
    process.stderr.write(`Skipped "${name}": ${reasons}\n`);
    describe.skip(name, body);
  }
}
