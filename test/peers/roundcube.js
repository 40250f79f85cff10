import { copyFileSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { freePort, run, temporaryFolder } from "../support/process.js";
import { accepts, startDaemon } from "./daemon.js";

/** Where scripts/install-peers unpacks Debian's packages. */
export const ROUNDCUBE = "/usr/local/share/mailtree-peers/roundcube/usr/share/roundcube";
export const ROUNDCUBE_LIBRARIES = "/usr/local/share/mailtree-peers/roundcube-libraries/usr/share/php";
const SCRIPT = fileURLToPath(new URL("roundcube.php", import.meta.url));

/**
 * Changes a password with a `driver` of Roundcube's password plugin, set up by `file`. Gives the name
 * of the plugin's outcome, such as "PASSWORD_SUCCESS".
 */
export async function changePassword({ file, driver, user, password, newPassword }) {
  const { code, stdout, stderr } = await run(
    "php",
    ["-d", "display_errors=stderr", SCRIPT, ROUNDCUBE, file],
    {
      input: JSON.stringify({ driver, user, password, newPassword }),
      env: { LDAPNOINIT: "1" },
    },
  );
  if (code !== 0) throw new Error(`php: ${stdout}${stderr}`);
  return stdout;
}

/** Debian's Roundcube in `folder`, with a SQLite database, the `files` beside its configuration, and `lines` at its end. */
function install(folder, { imapPort, files, lines }) {
  for (const name of readdirSync(ROUNDCUBE)) symlinkSync(join(ROUNDCUBE, name), join(folder, name));
  for (const name of ["config", "logs", "temp"]) mkdirSync(join(folder, name));
  const stock = ["defaults.inc.php", "mimetypes.php"].map((name) =>
    join(ROUNDCUBE, "../../../etc/roundcube", name),
  );
  for (const file of [...stock, ...files]) copyFileSync(file, join(folder, "config", basename(file)));
  writeFileSync(
    join(folder, "config", "config.inc.php"),
    `<?php
$config['db_dsnw'] = 'sqlite:///${folder}/roundcube.sqlite';
$config['imap_host'] = '127.0.0.1:${imapPort}';
$config['des_key'] = 'a key of 24 characters..';
$config['log_driver'] = 'file';
$config['plugins'] = [];
${lines.join("\n")}
`,
  );
  writeFileSync(
    join(folder, "start.php"),
    `<?php define('INSTALL_PATH', '${folder}/'); require '${ROUNDCUBE}/index.php';`,
  );
}

/** Logs in as a browser does, and gives what its scripts would then ask for. */
async function logIn(url, { user, password }, log) {
  const cookies = new Map();
  async function send(query, form) {
    const response = await fetch(`${url}/?${query}`, {
      redirect: "manual",
      headers: { cookie: [...cookies].map((pair) => pair.join("=")).join("; ") },
      ...(form && { method: "POST", body: new URLSearchParams(form) }),
    });
    for (const line of response.headers.getSetCookie()) cookies.set(...line.split(";")[0].split("="));
    return response;
  }
  const tokenIn = async (query) => /"request_token":"(\w+)"/.exec(await (await send(query)).text())?.[1];
  const form = { _action: "login", _user: user, _pass: password, _token: await tokenIn("_task=login") };
  const { status } = await send("_task=login", form);
  if (status !== 302) throw new Error(`Roundcube answered the login of ${user} with ${status}: ${log()}`);
  const _token = await tokenIn("_task=addressbook");
  return {
    /** The addresses on the first page of an address book, sorted. */
    async list(source) {
      const { exec } = await (
        await send(`_task=addressbook&_action=list&_remote=1&_source=${source}`)
      ).json();
      return [...exec.matchAll(/add_contact_row\(.*"email":"(.*?)"/g)].map(([, address]) => address).sort();
    },
    /** What it suggests for a recipient, sorted. */
    async complete(_search) {
      const response = await send("_task=mail&_action=autocomplete&_remote=1", { _search, _token });
      const [, found] = /ksearch_query_results\((\[.*\]),/.exec((await response.json()).exec);
      return JSON.parse(found)
        .map(({ name }) => name)
        .sort();
    },
  };
}

/** The whole application, under PHP's own web server. */
export async function startRoundcube(options) {
  const [folder, port] = [temporaryFolder(), await freePort()];
  install(folder.path, options);
  const args = ["-d", `include_path=${ROUNDCUBE_LIBRARIES}`, "-S", `127.0.0.1:${port}`, "start.php"];
  const daemon = await startDaemon("php", args, {
    folder,
    logFile: join(folder.path, "logs", "errors.log"),
    isReady: () => accepts(port),
    env: { LDAPNOINIT: "1" },
  });
  return { ...daemon, logIn: (login) => logIn(`http://127.0.0.1:${port}`, login, daemon.log) };
}
