/** Dovecot without Postfix, on a site's generated files. */
import { onTestFinished } from "vitest";
import { DOVECOTS, startStockDovecot } from "../../peers/dovecot.js";
import { sendMail } from "../../peers/mail-client.js";
import { postfixFolder } from "../../peers/postfix.js";
import { includeLines } from "./site.js";

export const VERSIONS = Object.keys(DOVECOTS);
export const BOTH_DOVECOTS = ["ldap-utils", "postfix", ...Object.values(DOVECOTS).map(({ peer }) => peer)];
export const SAVED = /^250 2\.0\.0 .* Saved/;
/** In a log. A Sieve script that the other version compiled is only compiled again. */
export const TROUBLE = /(Warning|Error|Fatal|Panic)(?!.*automatically fixed when re-compiled)/;

/** Serves the site until the test ends, and gives a function that starts a Dovecot on it. */
export async function servedForDovecot(site) {
  const [server, folder] = [await site.serve(), postfixFolder()];
  onTestFinished(() => server.stop().then(folder.remove));
  const printed = await site.configure("dovecot", server, "--postfix-queue", folder.queue);
  return (version, options) => dovecotForTest(includeLines(printed, version), { version, ...options });
}

export async function dovecotForTest(lines, options) {
  const dovecot = await startStockDovecot(lines, options);
  onTestFinished(dovecot.stop);
  return dovecot;
}

/** Over LMTP. The message has about `kilobytes` KiB. */
export function deliver(dovecot, to, { kilobytes = 0, ...message } = {}) {
  const body = `${"x".repeat(62)}\r\n`.repeat(16 * kilobytes);
  return sendMail(dovecot.lmtp, { to, body: `${body}Hello.`, ...message });
}

export function subjectsOf(messages) {
  return messages.map((text) => /^Subject: (.*)$/m.exec(text)[1]).sort();
}

/** For 20-lmtp.conf: the comment signs before Debian's own lines for Sieve are taken out. */
export function turnSieveOn(text) {
  const edited = text
    .replace("#mail_plugins = $mail_plugins", "mail_plugins = $mail_plugins sieve")
    .replace(/#(mail_plugins \{\s+)#(\s+sieve = yes\s+)#\}/, "$1$2}");
  if (edited === text) throw new Error("20-lmtp.conf no longer has the lines for Sieve");
  return edited;
}
