/** The setting mail.user_urls: where people's mail programs connect. mailtree only shows it to them. */
import { InputError, quote } from "../text/input-error.js";

export interface UserUrl {
  readonly service: "imap" | "pop3" | "smtp" | "webmail";
  readonly host: string;
  readonly port: number;
  readonly encryption: "TLS" | "STARTTLS";
  readonly href: string;
}

/** The ports are those of RFC 8314 and RFC 6409. */
const SCHEMES: ReadonlyMap<string, Omit<UserUrl, "host" | "href">> = new Map([
  ["imaps:", { service: "imap", port: 993, encryption: "TLS" }],
  ["imap:", { service: "imap", port: 143, encryption: "STARTTLS" }],
  ["pop3s:", { service: "pop3", port: 995, encryption: "TLS" }],
  ["pop3:", { service: "pop3", port: 110, encryption: "STARTTLS" }],
  ["smtps:", { service: "smtp", port: 465, encryption: "TLS" }],
  ["smtp:", { service: "smtp", port: 587, encryption: "STARTTLS" }],
  ["https:", { service: "webmail", port: 443, encryption: "TLS" }],
]);

function parseUserUrl(given: string): UserUrl {
  const url = URL.canParse(given) ? new URL(given) : undefined;
  const usual = url && SCHEMES.get(url.protocol);
  if (!url || !usual || !/^(?:[\w.-]+|\[.*\])$/.test(url.hostname) || url.port === "0")
    throw new InputError(
      `expected imaps, imap, pop3s, pop3, smtps, smtp or https, then ://HOST or ://HOST:PORT, not ${quote(given)}`,
    );
  if (url.username || url.password)
    throw new InputError(`the URL of ${url.hostname} has a login in it, which every user would see`);
  return { ...usual, host: url.hostname, port: Number(url.port) || usual.port, href: url.href };
}

export function parseUserUrls(list: string): UserUrl[] {
  return list
    .split(/[\s,]+/)
    .filter(Boolean)
    .map(parseUserUrl);
}
