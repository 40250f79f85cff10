/** Addresses and domain names, as they are stored: in lower case, with an international domain in punycode. */
import { domainToASCII } from "node:url";
import { isAscii } from "../text/bytes.js";
import { quote } from "../text/input-error.js";
import { MailError } from "./mail-error.js";

export interface Address {
  /** Empty for a catch-all. */
  readonly local: string;
  readonly domain: string;
  readonly text: string;
}

/** A "remote" address is a destination at another site. */
export type Use = "account" | "alias" | "destination" | "remote";

const LABEL = /^[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?$/;
const MAX_DOMAIN = 253;
const MAX_LOCAL = 64;

/**
 * An account's local part becomes a folder and a login name. At home, Postfix takes "%" and "!" for routes.
 * Another site's may be any dot-atom of RFC 5322.
 */
const PUNCTUATION: Readonly<Record<Use, string>> = {
  account: "_.'-",
  alias: "_.'+=&/-",
  destination: "_.'+=&#$*/?^`{|}~-",
  remote: "_.'+=&#$*/?^`{|}~%!-",
};

/** Undefined if the text is no domain name. */
export function toStoredDomain(text: string): string | undefined {
  const lower = text.toLowerCase();
  // domainToASCII reads a URL's host: it would decode "%41", and stop at "/".
  if (/[^a-z0-9.\-\u0080-\uffff]/.test(lower)) return undefined;
  const name = (isAscii(lower) ? lower : domainToASCII(text)).replace(/\.$/, "");
  return name.length <= MAX_DOMAIN && name.split(".").every((label) => LABEL.test(label)) ? name : undefined;
}

export function parseDomain(text: string): string {
  const name = toStoredDomain(text.trim());
  if (name) return name;
  const advice = text.includes("@") ? 'give the part after the "@" alone' : "write it like example.org";
  throw new MailError(`${quote(text)} is not a domain name`, advice);
}

export function joinAddress(local: string, domain: string): Address {
  return { local, domain, text: `${local}@${domain}` };
}

/** For a stored value, which may be anything. */
export function splitAddress(text: string): Address | undefined {
  const at = text.lastIndexOf("@");
  return at < 0 ? undefined : joinAddress(text.slice(0, at).toLowerCase(), text.slice(at + 1).toLowerCase());
}

/** Takes any local part, so that an entry which came in by LDIF can be found. A new one needs `requireFit` too. */
export function parseAddress(text: string, letters: "lower" | "as written" = "lower"): Address {
  const given = splitAddress(text.trim());
  if (!given?.domain)
    throw new MailError(`${quote(text)} is not an address`, "write it like ann@example.org");
  const local = letters === "lower" ? given.local : text.trim().replace(/@[^@]*$/, "");
  return joinAddress(local, parseDomain(given.domain));
}

export function whyUnfit({ local }: Address, use: Use): string | undefined {
  if (local === "") return use === "alias" ? undefined : 'it has nothing before the "@"';
  if (local.length > MAX_LOCAL) return `the part before the "@" has more than ${MAX_LOCAL} characters`;
  if (use === "account" && local.includes("+"))
    return 'mail servers take what follows a "+" for a tag, so only an alias may have one';
  const odd = local.match(/[^a-zA-Z0-9]/gu)?.find((character) => !PUNCTUATION[use].includes(character));
  if (odd)
    return `it has ${quote(odd)}; before the "@" there may be a-z, 0-9 and ${[...PUNCTUATION[use]].join(" ")}`;
  if (local.startsWith(".")) return "it cannot begin with a dot";
  if (use !== "remote" && !/^\w/.test(local)) return 'it must begin with a letter, a digit or "_"';
  return /\.\.|\.$/.test(local) ? "a dot must be followed by something else" : undefined;
}

export function requireFit(address: Address, use: Use): Address {
  const cause = whyUnfit(address, use);
  if (cause)
    throw new MailError(
      `${quote(address.text)} cannot be ${use === "account" || use === "alias" ? `an ${use}` : "a destination"}: ${cause}`,
    );
  return address;
}

/** An address that may be at another site, which keeps its capitals. */
export function parseRecipient(text: string): string {
  return requireFit(parseAddress(text, "as written"), "remote").text;
}

/** Below the mail root. */
export function mailboxOf({ local, domain }: Address): string {
  return `${domain}/${local}/`;
}
