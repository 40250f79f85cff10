/** Services, transports and free text, as people write them. */
import { quote } from "../text/input-error.js";
import { MailError } from "./mail-error.js";

export const SERVICES = ["imap", "pop3", "smtp", "sieve"] as const;
export type Service = (typeof SERVICES)[number];

/** How transport(5) leaves the choice to Postfix. An account needs it, since with no value it inherits. */
export const DEFAULT_TRANSPORT = ":";

const MAX_TEXT = 1000;

function wordsOf(text: string): string[] {
  return text
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);
}

export function parseServices(text: string): Service[] {
  const words = wordsOf(text);
  if (words.join() === "all") return [...SERVICES];
  if (words.join() === "none") return [];
  const unknown = words.find((word) => !SERVICES.some((service) => service === word));
  if (unknown === undefined && words.length > 0) return readServices(text);
  throw new MailError(
    `${quote(unknown ?? text)} is not a service`,
    `give some of ${SERVICES.join(",")}, or "all" or "none"`,
  );
}

export function readServices(stored: string): Service[] {
  const words = wordsOf(stored);
  return SERVICES.filter((service) => words.includes(service));
}

export function storeServices(services: readonly Service[]): string {
  return services.join(",") || "none";
}

/** As in transport(5). Empty, or "none", leaves the choice to Postfix. */
export function parseTransport(given: string): string {
  const text = given.trim();
  if (/^(?:none)?$/i.test(text)) return "";
  if (/^[\w.-]*(?::[ -~]{0,255})?$/.test(text)) return text;
  throw new MailError(
    `${quote(given)} is not a Postfix transport`,
    "write it like smtp:[mx.example.org]:25 or lmtp:unix:private/dovecot-lmtp",
  );
}

/** A name, a note or a label. */
export function parseText(text: string): string {
  if (/\p{Cc}/u.test(text))
    throw new MailError(`${quote(text)} has a line break or another control character`);
  if (text.length > MAX_TEXT) throw new MailError(`${quote(text)} has more than ${MAX_TEXT} characters`);
  return text.trim();
}

/** Of a DKIM key (RFC 6376, section 3.1). */
export function parseSelector(text: string): string {
  if (text.length <= 63 && /^[\w-]+(?:\.[\w-]+)*$/.test(text)) return text.toLowerCase();
  throw new MailError(
    `${quote(text)} is not a DKIM selector`,
    'give the part before "._domainkey", such as mail',
  );
}
