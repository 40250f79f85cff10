/** A site built with mailtree's commands, and the mail programs on the files that it generates. */
import { randomUUID } from "node:crypto";
import { chownSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { startStockDovecot, VMAIL } from "../../peers/dovecot.js";
import { ldapTool } from "../../peers/ldap-utils.js";
import { readInbox, sendMail } from "../../peers/mail-client.js";
import { postfixFolder, startPostfix } from "../../peers/postfix.js";
import { mailtree, startMailtree } from "../../support/mailtree.js";
import { temporaryFolder, until } from "../../support/process.js";

/** The peers that `startMailHost` runs. */
export const MAIL_HOST = ["ldap-utils", "postfix", "dovecot", "dovecot-lmtp"];
export const QUEUED = /^250 2\.0\.0 Ok: queued/;
/** For `expect.poll`: a running server sees what a command wrote a moment later. */
export const PATIENT = { timeout: 20_000 };
export const CLOSED = { "access.anonymous_read": "no" };
export const READING = [
  ["an open site", {}],
  ["a closed site", CLOSED],
];

export function login(user) {
  return { user, password: `${user.split("@")[0]}-password` };
}

function flags(settings) {
  return Object.entries(settings).flatMap(([name, value]) => ["--set", `${name}=${value}`]);
}

/** A running server sees a new service account a moment after the command has made it. */
function untilServed(url, dn) {
  const as = { dn: dn.replace(/^[^,]+/, "cn=Manager"), password: "secret" };
  const isThere = async () => (await ldapTool("ldapsearch", url, ["-b", dn, "1.1"], { as })).code === 0;
  return until(isThere, `${dn} to be served`);
}

function siteIn(folder, settings) {
  const data = join(folder.path, "data");
  const out = (client) => join(folder.path, client);

  /** Runs a command, given as one line or as its words, and gives its output. A failure throws. */
  async function run(command, input = "") {
    const words = Array.isArray(command) ? command : command.split(" ");
    const isNewUser = words[0] === "user" && words[1] === "add";
    const { code, stdout, stderr } = await mailtree(
      [...words, ...(isNewUser ? ["--password-stdin"] : []), "--data", data, ...flags(settings)],
      { input: isNewUser ? login(words[2]).password : input },
    );
    if (code !== 0) throw new Error(`mailtree ${words.join(" ")}: ${stderr}`);
    return stdout.trimEnd();
  }

  return {
    mailRoot: settings["storage.base"],
    remove: folder.remove,
    run,
    /** The commands of one step run side by side. An account gets the password of `login`. */
    async build(...steps) {
      for (const step of steps) await Promise.all([step].flat().map((command) => run(command)));
    },
    /** The same site under further settings. */
    with: (more) => siteIn(folder, { ...settings, ...more }),
    serve: (url, ...more) =>
      startMailtree({ data, listen: url && [url], args: [...flags(settings), ...more] }),
    file: (client, name) => join(out(client), name),
    async configure(client, { url }, ...more) {
      const result = JSON.parse(
        await run(["client-config", client, "--json", "--out", out(client), "--url", url, ...more]),
      );
      if (result.serviceAccount) await untilServed(url, result.serviceAccount);
      return result;
    },
  };
}

export function newSite(settings = {}) {
  const folder = temporaryFolder();
  const mailRoot = join(folder.path, "mail");
  mkdirSync(mailRoot);
  chownSync(mailRoot, VMAIL.uid, VMAIL.gid);
  return siteIn(folder, { "storage.base": mailRoot, ...settings });
}

/** What Postfix logged for each recipient of the message that got `reply`, once it is done with them all. */
export async function deliveries(postfix, reply) {
  if (!QUEUED.test(reply)) throw new Error(reply);
  const id = reply.split(" ").at(-1);
  const lines = () =>
    postfix
      .log()
      .split("\n")
      .filter((line) => line.includes(` ${id}: `));
  await until(
    () => lines().some((line) => /: removed$|status=deferred/.test(line)),
    `${id} to leave the queue`,
  );
  return lines().filter((line) => line.includes(" status="));
}

/** The lines for dovecot.conf among what `client-config dovecot` printed, changed as it says for `version`. */
export function includeLines({ instructions }, version = "2.3") {
  return instructions
    .filter((line) => line.startsWith("!include"))
    .map((line) => line.replace("dovecot-2.3.conf", `dovecot-${version}.conf`));
}

/** mailtree, Postfix and Dovecot, set up as `client-config` says. `dovecot` has options for `startStockDovecot`. */
export async function startMailHost(site, { dovecot: options = {} } = {}) {
  const folder = postfixFolder();
  const host = {
    async stop() {
      await Promise.all([host.postfix, host.dovecot, host.server].map((program) => program?.stop()));
      folder.remove();
    },
    send: (message) => sendMail(host.postfix.port, message),
    /** Sends a message, waits for the queue to empty, and gives those of `users` who got it, once for each copy. */
    async recipients(message, users) {
      const subject = `Message ${randomUUID()}`;
      await host.deliveries(await host.send({ subject, ...message }));
      const inboxes = await Promise.all(users.map((user) => readInbox(host.dovecot.port, login(user))));
      return users.flatMap((user, index) =>
        inboxes[index].filter((text) => text.includes(message.subject ?? subject)).map(() => user),
      );
    },
    deliveries: (reply) => deliveries(host.postfix, reply),
  };
  try {
    host.server = await site.serve();
    const [postfix, dovecot] = await Promise.all([
      site.configure("postfix", host.server),
      site.configure("dovecot", host.server, "--postfix-queue", folder.queue),
    ]);
    host.files = [...postfix.files, ...dovecot.files];
    host.dovecot = await startStockDovecot(includeLines(dovecot, options.version), options);
    host.postfix = await startPostfix({ folder, chroot: true, settings: postfix.settings });
    return host;
  } catch (error) {
    await host.stop();
    throw error;
  }
}
