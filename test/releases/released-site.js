/** Temporary copies of the sites that releases wrote, which scripts/record-release keeps as fixtures. */
import { chownSync, cpSync, mkdirSync, readdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "@photostructure/sqlite";
import { startStockDovecot, VMAIL } from "../peers/dovecot.js";
import { postfixFolder, startPostfix } from "../peers/postfix.js";
import { fixture, mailtree, startMailtree } from "../support/mailtree.js";
import { temporaryFolder } from "../support/process.js";

/** The places that a recording names. */
export const RECORDED = {
  postfix: "/etc/postfix/mailtree",
  dovecot: "/etc/dovecot/mailtree",
  queue: "/var/spool/postfix",
  mailRoot: "/var/vmail",
  url: "ldap://127.0.0.1:3890",
};

/** Every recorded site, as { release, access }. */
export function releasedSites() {
  return readdirSync(fixture("releases")).flatMap((release) =>
    ["open", "closed"].map((access) => ({ release, access })),
  );
}

/** `places` are some of RECORDED, with their new values. */
function moved(text, places) {
  const pattern = new RegExp(Object.values(RECORDED).join("|"), "g");
  const nameOf = (place) => Object.keys(RECORDED).find((name) => RECORDED[name] === place);
  return text.replace(pattern, (place) => places[nameOf(place)] ?? place);
}

/** Each account names the mail root. This goes past mailtree, so the copy stays in the release's format. */
function moveMailRoot(file, mailRoot) {
  const database = new DatabaseSync(file);
  // A prepared statement would keep the file open after `close`.
  database.exec(`UPDATE entries SET attributes = replace(attributes, '${RECORDED.mailRoot}', '${mailRoot}')`);
  database.close();
}

/**
 * A copy of a released site on SQLite, which no later program has opened yet. Call `remove` when done.
 * record/sample-site.js says what it holds. `access` is "open", or "closed" for one with service accounts.
 * Its accounts have their mail in a temporary `mailRoot`, unless `isStoreUntouched`.
 */
export function releasedSite({ release = "format-1", access = "open", isStoreUntouched = false } = {}) {
  const folder = temporaryFolder();
  const path = (...names) => join(folder.path, ...names);
  const recorded = (...names) => fixture(join("releases", release, access, ...names));
  const read = (...names) => readFileSync(recorded(...names), "utf8");
  const [data, config, mailRoot] = [path("data"), path("mailtree.conf"), path("mail")];
  mkdirSync(mailRoot);
  chownSync(mailRoot, VMAIL.uid, VMAIL.gid);
  // Only root can give mail away, so anyone else is its owner.
  const owner = `owner = ${VMAIL.uid}:${VMAIL.gid}`;
  writeFileSync(config, moved(read("mailtree.conf"), { mailRoot }).replace(/^owner = .*/m, owner));
  cpSync(recorded("mailtree.sqlite"), join(data, "mailtree.sqlite"));
  if (!isStoreUntouched) moveMailRoot(join(data, "mailtree.sqlite"), mailRoot);

  return {
    data,
    config,
    mailRoot,
    path,
    /** The path of a file in the recording itself, and its text. */
    recorded,
    read,
    secrets: JSON.parse(read("..", "secrets.json")),
    remove: folder.remove,
    /** Runs a command of the current build, given as one line or as its words. */
    mailtree(command, options) {
      const words = Array.isArray(command) ? command : command.split(" ");
      return mailtree([...words, "--data", data, "--config", config], options);
    },
    serve: (args = []) =>
      startMailtree({
        data,
        args: ["--config", config, ...args],
        env: { MAILTREE_ROOT_PASSWORD: undefined },
      }),
    /**
     * Writes the release's files to path("postfix") and path("dovecot"), with only their folders and the
     * server's `url` changed. Gives the settings for main.cf and the lines for dovecot.conf.
     */
    clientFiles({ url, queue }) {
      const places = { url, queue, mailRoot, postfix: path("postfix"), dovecot: path("dovecot") };
      const mode = access === "closed" ? 0o600 : 0o644;
      for (const client of ["postfix", "dovecot"]) {
        mkdirSync(path(client), { recursive: true });
        for (const name of readdirSync(recorded(client))) {
          writeFileSync(path(client, name), moved(read(client, name), places), { mode });
          // Postfix waits for a file that has just changed.
          utimesSync(path(client, name), 1e9, 1e9);
        }
      }
      const lines = (name) => moved(read(name), places).split("\n").filter(Boolean);
      return {
        settings: Object.fromEntries(lines("main.cf").map((line) => /^(\w+) = (.*)$/.exec(line).slice(1))),
        includes: lines("dovecot.conf"),
      };
    },
  };
}

/** The current server on a `releasedSite`, with Postfix and Dovecot 2.3 on the release's files. */
export async function startReleasedHost(site) {
  const folder = postfixFolder();
  const host = {
    async stop() {
      await Promise.all([host.postfix, host.dovecot, host.server].map((program) => program?.stop()));
      folder.remove();
    },
  };
  try {
    host.server = await site.serve();
    const { settings, includes } = site.clientFiles({ url: host.server.url, queue: folder.queue });
    host.dovecot = await startStockDovecot(includes);
    host.postfix = await startPostfix({ folder, chroot: true, settings });
    return host;
  } catch (error) {
    await host.stop();
    throw error;
  }
}
