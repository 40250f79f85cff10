/** mailtree with its web admin, and a real Postfix and Dovecot on the generated files. */
import { chownSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { startStockDovecot, VMAIL } from "../../../peers/dovecot.js";
import { postfixFolder, startPostfix } from "../../../peers/postfix.js";
import { HOSTING, ROOT } from "../../../support/entries.js";
import { mailtree, startMailtree } from "../../../support/mailtree.js";
import { freePort, temporaryFolder, until } from "../../../support/process.js";
import { connect } from "../../../support/wire.js";
import { apiOf } from "../../../web/site.js";
import { includeLines } from "../../clients/site.js";
import { PASSWORD } from "./changes.js";
import { openSmtp } from "./smtp.js";

export const STRANGER = "sender@elsewhere.example";

/** The settings that turn the policy service on. */
export async function withPolicy() {
  return {
    "policy.listen": `127.0.0.1:${await freePort()}`,
    "policy.quota_status": `127.0.0.1:${await freePort()}`,
  };
}

/**
 * `mainCf` goes after the generated lines. `masterCf` gets what `client-config postfix` printed as JSON.
 * With Dovecot's `version` 2.4, Postfix is Debian 13's too.
 */
export async function startHost({ settings = {}, mainCf = {}, masterCf = () => [], tls, version } = {}) {
  const [folder, postfixHome] = [temporaryFolder(), postfixFolder()];
  const path = (name) => join(folder.path, name);
  mkdirSync(path("mail"));
  chownSync(path("mail"), VMAIL.uid, VMAIL.gid);
  const all = {
    "storage.base": path("mail"),
    "storage.folders": "",
    "passwords.scheme": "SSHA",
    ...settings,
  };
  const sets = Object.entries(all).flatMap(([name, value]) => ["--set", `${name}=${value}`]);
  let sent = 0;
  const host = {
    path,
    flags: ["--data", path("data"), "--config", "/dev/null", ...sets],
    write(name, text) {
      writeFileSync(path(name), text);
      return path(name);
    },
    /** A write makes the server catch up on what a command has stored. */
    async caughtUp() {
      expect(await host.ldap.modify(HOSTING, [["replace", "businessCategory", [`${++sent}`]]])).toMatchObject(
        { code: 0 },
      );
    },
    /** Runs the program. An account gets PASSWORD. */
    async attempt(command, options) {
      const words = Array.isArray(command) ? command : command.split(" ");
      const more = command.startsWith?.("user add") ? ["--password-stdin"] : [];
      const result = await mailtree([...host.flags, ...words, ...more], { input: PASSWORD, ...options });
      await host.caughtUp();
      return result;
    },
    async run(...commands) {
      let result;
      for (const command of commands) {
        result = await host.attempt(command);
        expect(result.code, `${command}: ${result.stderr}`).toBe(0);
      }
      return result;
    },
    trace: (address) => host.root.ok(`GET /trace/${encodeURIComponent(address)}`),
    traceFrom: (from, address) =>
      host.root.ok(`GET /trace/${encodeURIComponent(address)}?from=${encodeURIComponent(from || "<>")}`),
    smtp: (user) => openSmtp(host.port, { login: user && { user, password: PASSWORD } }),

    /** Sends a message to each, and says what Postfix replied and what became of it. */
    async sendAll(recipients, user) {
      const smtp = await host.smtp(user);
      const messages = [];
      for (const to of recipients) {
        const id = `${++sent}@elsewhere.example`;
        // Postfix remembers the route of the last sender and recipient, so the sender changes.
        messages.push({ id, reply: await smtp.send({ from: user ? "" : `from${id}`, to, id }) });
      }
      smtp.close();
      const queueIdOf = ({ reply }) => /queued as (\w+)/.exec(reply)?.[1];
      const log = await until(
        () => {
          const text = host.postfix.log();
          const isDone = (id) => !id || new RegExp(` ${id}: (removed|.*status=deferred)`).test(text);
          return messages.map(queueIdOf).every(isDone) && text;
        },
        "the queue to empty",
        120_000,
      );
      return messages.map((message) => {
        const pattern = new RegExp(` ${queueIdOf(message)}: to=<(.*?)>,.* status=(\\w+) (.*)`, "g");
        const lines = [...log.matchAll(pattern)];
        const withStatus = (isSent) =>
          lines.filter(([, , status]) => (status === "sent") === isSent).map(([, to]) => to);
        return {
          ...message,
          delivered: withStatus(true).sort(),
          bounced: withStatus(false).sort(),
          saved: lines.filter(([line]) => / Saved\)$/.test(line)).length,
          log: lines.map(([line]) => line).join("\n"),
        };
      });
    },
    send: async (to, user) => (await host.sendAll([to], user))[0],

    /** The accounts into whose mailboxes Dovecot put a message. */
    async mailboxesOf({ id, saved }) {
      const pattern = new RegExp(`lmtp\\((.*?)\\).*msgid=<${id}>.*(?:saved|stored) mail`, "g");
      const users = () => [...host.dovecot.log().matchAll(pattern)].map(([, user]) => user);
      await until(() => saved === 0 || users().length >= saved, `Dovecot to log ${id}`, 5000).catch(() => {});
      return [...new Set(users())].sort();
    },

    async serve() {
      const web = ["--http", "127.0.0.1:0"];
      host.server = await startMailtree({
        data: path("data"),
        listen: host.server && [host.server.url],
        args: [...sets, ...web],
      });
      host.web = host.server.greeting.web;
      host.root = apiOf(host.web, "root");
      host.ldap = await connect(host.server.url);
      await host.ldap.bind(ROOT.dn, ROOT.password);
    },
    async stop() {
      await host.ldap?.close();
      await Promise.all([host.postfix, host.dovecot, host.server].map((program) => program?.stop()));
      for (const one of [folder, postfixHome]) one.remove();
    },
  };

  const configure = async (client, ...more) => {
    const words = [
      "client-config",
      client,
      "--json",
      "--out",
      path(client),
      "--url",
      host.server.url,
      ...more,
    ];
    return JSON.parse((await host.run(words)).stdout);
  };
  try {
    await host.serve();
    const [postfix, dovecot] = await Promise.all([
      configure("postfix"),
      configure("dovecot", "--postfix-queue", postfixHome.queue),
    ]);
    // The tests send dozens of messages at once, and Dovecot 2.4 would defer a user's eleventh.
    const forBursts = ["mail_fsync = never", "lmtp_user_concurrency_limit = 1000"];
    host.dovecot = await startStockDovecot([...includeLines(dovecot, version), ...forBursts], {
      version,
    });
    host.port = await freePort();
    host.postfix = await startPostfix({
      folder: postfixHome,
      chroot: true,
      tls,
      onDebian13: version === "2.4",
      // An smtpd remembers routes for as long as it lives, so each connection gets a new one.
      masterCf: [`127.0.0.1:${host.port} inet n - y - - smtpd -o max_use=1`, ...masterCf(postfix)],
      settings: {
        mydestination: "localhost",
        local_recipient_maps: "",
        enable_long_queue_ids: "yes",
        smtpd_soft_error_limit: "10000",
        smtpd_hard_error_limit: "10000",
        smtpd_junk_command_limit: "10000",
        ...postfix.settings,
        ...mainCf,
      },
    });
    return host;
  } catch (error) {
    await host.stop();
    throw error;
  }
}
