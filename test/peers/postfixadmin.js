/** Debian's PostfixAdmin on a database of the test's own, and the Postfix maps of its manual. */
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import { run, temporaryFolder } from "../support/process.js";
import { formatSettings } from "./daemon.js";
import { POSTFIXADMIN } from "./unpacked.js";

const SCRIPT = fileURLToPath(new URL("postfixadmin.php", import.meta.url));
const PROGRAM = `${POSTFIXADMIN}/usr/share/postfixadmin`;
const MANUAL = `${POSTFIXADMIN}/usr/share/doc/postfixadmin/DOCUMENTS`;
const TYPES = { "postgres:": "pgsql", "mysql:": "mysql" };

function connectionOf(source) {
  if (source.startsWith("/")) return { type: "sqlite", name: source };
  const { protocol, hostname, port, username, password, pathname } = new URL(source);
  return { type: TYPES[protocol], host: hostname, port, user: username, password, name: pathname.slice(1) };
}

/** The query of each map, by name. Those of the two lists of domains are the manual's variants for relaying. */
function documentedQueries() {
  const text = gunzipSync(readFileSync(`${MANUAL}/POSTFIX_CONF.txt.gz`)).toString();
  const sections = text.matchAll(/^mysql_(\w+)\.cf:\n.*?^query *= (.*?)$/gms);
  const queries = Object.fromEntries([...sections].map(([, name, query]) => [name, query]));
  return {
    ...queries,
    virtual_domains_maps: `${/^#query *= (.* NOT \(transport.*)/m.exec(text)[1]} AND backupmx = '0'`,
    backup_domains: /^query = (.*)/m.exec(readFileSync(`${MANUAL}/BACKUP_MX.txt`, "utf8"))[1],
  };
}

/** `files` and `mainCf` for the old side of a move. The tables have no prefix. */
export function documentedMaps(source) {
  const { type, host, port, user, password, name } = connectionOf(source);
  const where =
    type === "sqlite" ? { dbpath: name } : { hosts: `${host}:${port}`, user, password, dbname: name };
  const joined = (_, parts) => parts.replaceAll(", ", " || ");
  const files = Object.entries(documentedQueries()).map(([map, query]) => [
    `${map}.cf`,
    formatSettings({ ...where, query: type === "mysql" ? query : query.replace(/CONCAT\((.*?)\)/, joined) }),
  ]);
  const maps = (...names) => names.map((map) => `${type}:$config_directory/${map}.cf`).join(", ");
  return {
    files: Object.fromEntries(files),
    mainCf: {
      virtual_mailbox_domains: maps("virtual_domains_maps"),
      virtual_alias_maps: maps(
        "virtual_alias_maps",
        "virtual_alias_domain_maps",
        "virtual_alias_domain_catchall_maps",
      ),
      virtual_mailbox_maps: maps("virtual_mailbox_maps", "virtual_alias_domain_mailbox_maps"),
      relay_domains: maps("relay_domains", "backup_domains"),
      transport_maps: maps("transport_maps"),
    },
  };
}

/**
 * Creates or upgrades the tables in `source`, a URL or the path of a SQLite file, and takes the `steps` of
 * postfixadmin.php. `settings` are those of config.local.php. It asks no DNS server and sends no mail.
 */
export async function postfixAdmin(source, steps = [], settings = {}) {
  const folder = temporaryFolder();
  const path = (name) => join(folder.path, name);
  // PHP follows links, so the files that look for others beside themselves are copied.
  for (const name of ["common.php", "public/common.php", "public/upgrade.php"])
    cpSync(join(PROGRAM, name), path(name));
  for (const name of ["functions.inc.php", "model", "languages"])
    symlinkSync(join(PROGRAM, name), path(name));
  cpSync(`${POSTFIXADMIN}/etc/postfixadmin/config.inc.php`, path("config.inc.php"));
  writeFileSync(path("dbconfig.inc.php"), "<?php $dbtype = $dbuser = $dbpass = $dbname = '';");
  const connection = Object.entries(connectionOf(source)).map(([name, value]) => [`database_${name}`, value]);
  const local = { ...Object.fromEntries(connection), emailcheck_resolve_domain: "NO", ...settings };
  writeFileSync(path("local.json"), JSON.stringify(local));
  writeFileSync(
    path("config.local.php"),
    "<?php $CONF = json_decode(file_get_contents(__DIR__ . '/local.json'), true) + $CONF;",
  );
  if (source.startsWith("/")) writeFileSync(source, "", { flag: "a" });
  const quiet = steps.map(([action, name, values, ...rest]) => [
    action,
    name,
    action === "mailbox add" ? { ...values, welcome_mail: 0 } : (values ?? {}),
    ...rest,
  ]);
  const { stdout, stderr } = await run("php", [SCRIPT, folder.path], {
    input: JSON.stringify(quiet),
  }).finally(folder.remove);
  if (!stdout.endsWith("\nfinished")) throw new Error(`php: ${stdout.slice(-500)}${stderr.slice(-2000)}`);
}
