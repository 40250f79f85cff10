/**
 * An out-of-office reply as a Sieve script (RFC 5230). If it did not compile, Dovecot would skip the user's own
 * script too. So it must be valid whatever an import or the root has stored.
 */
import { createHash } from "node:crypto";
import type { Entry } from "../../tree/entry.js";
import type { Address } from "../address.js";
import type { MailTree } from "../mail-tree.js";
import type { RoutingSettings } from "../routing/destinations.js";
import { type Vacation, vacationOf } from "../vacation.js";
import { personalAddresses } from "./addresses.js";

/** In characters. Sieve takes a script of 1 MB. */
const MAX_TEXT = 50_000;
/** In bytes (RFC 5322, section 2.1.1). */
const MAX_LINE = 998;
/** Dovecot 2.4 remembers a sender for no longer. */
const DAYS_WITH_DATES = 60;
/** Nothing tells such an absence from an earlier one with the same text. */
const DAYS_WITHOUT_DATES = 7;

const PLAIN_ADDRESS = /^[\w!#$%&'*+/=?^`{|}~-]+(?:\.[\w!#$%&'*+/=?^`{|}~-]+)*@[a-z\d-]+(?:\.[a-z\d-]+)*$/;
const RECIPIENT_HEADERS = ["to", "cc", "bcc", "resent-to", "resent-cc", "resent-bcc"];

/** Sieve has no escape for a variable's sign, but does not expand what a variable holds. */
function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&").replace(/\$(?=\{)/g, () => `\${dollar}`)}"`;
}

function list(texts: readonly string[]): string {
  return `[${texts.map(quoted).join(", ")}]`;
}

function printable(text: string): string {
  return text
    .slice(0, MAX_TEXT)
    .replace(/\r\n?/g, "\n")
    .replace(/[^\P{Cc}\n\t]|\p{Cs}/gu, " ");
}

/** A mail server would break a line that is too long, even in the middle of a character. */
function body(message: string): string {
  if (message.split("\n").every((line) => Buffer.byteLength(line) <= MAX_LINE)) return quoted(message);
  const encoded = Buffer.from(`${message}\n`.replaceAll("\n", "\r\n")).toString("base64");
  const headers = "Content-Type: text/plain; charset=utf-8\nContent-Transfer-Encoding: base64\n";
  return `:mime ${quoted(`${headers}\n${encoded.replace(/.{76}(?=.)/g, "$&\n")}`)}`;
}

function conditions({ from, until }: Vacation): string[] {
  const today = (relation: string, day: string | undefined): string[] =>
    day ? [`currentdate :value "${relation}" "date" ${quoted(printable(day))}`] : [];
  return [
    ...today("ge", from),
    ...today("le", until),
    // SpamAssassin's and Rspamd's marks. The user's own script, which may file spam away, runs later.
    `not header :matches ${list(["X-Spam-Flag", "X-Spam-Status", "X-Spam"])} "yes*"`,
  ];
}

function digest(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}

function script(vacation: Vacation, addresses: readonly Address[]): string {
  const { subject, message, from, until } = vacation;
  const plain = addresses.filter(({ text }) => PLAIN_ADDRESS.test(text));
  const tagged = plain.map(({ local, domain }) => `${local.replace(/[*?]/g, "\\$&")}+*@${domain}`);
  // Senders are remembered under it, so a new text or new days reach them again.
  const handle = digest(JSON.stringify([subject, message, from, until]));
  const lines = [
    'require ["date", "relational", "vacation", "variables"];',
    'set "dollar" "$";',
    `if allof (${conditions(vacation).join(", ")}) {`,
    ...(plain[0]
      ? [
          `  set "tagged" ${quoted(plain[0].text)};`,
          `  if address :matches ${list(RECIPIENT_HEADERS)} ${list(tagged)} { set "tagged" "\${0}"; }`,
        ]
      : []),
    `  vacation :days ${from || until ? DAYS_WITH_DATES : DAYS_WITHOUT_DATES} :handle "${handle}"`,
    ...(plain[0]
      ? [`    :addresses [${plain.map(({ text }) => quoted(text)).join(", ")}, "\${tagged}"]`]
      : []),
    `    :subject ${quoted(printable(subject).replace(/[\n\t]/g, " "))}`,
    `    ${body(printable(message))};`,
    "}",
  ];
  return `${lines.join("\n")}\n`;
}

/** Dovecot asks this with each user lookup, and fetches the script only if there is one. */
export function hasScript(mail: MailTree, account: Entry): boolean {
  return mail.text(account, "mailtreeVacationActive") === "TRUE";
}

/** The script looks at the date itself, by the mail server's clock. */
export function scriptOf(mail: MailTree, account: Entry, routing: RoutingSettings): string | undefined {
  const vacation = hasScript(mail, account) ? vacationOf(mail, account) : null;
  return vacation ? script(vacation, personalAddresses(mail, account, routing)) : undefined;
}

/** Dovecot compiles the script again when this changes. */
export function scriptIdOf(mail: MailTree, account: Entry, routing: RoutingSettings): string | undefined {
  const text = scriptOf(mail, account, routing);
  return text && digest(text);
}
