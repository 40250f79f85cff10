/** An old site's values in their stored form. More passes here than a command takes, since it is in use already. */
import { type Address, joinAddress, parseAddress, toStoredDomain, whyUnfit } from "../mail/address.js";
import { parseTemplate } from "../mail/aliases.js";
import { MailError } from "../mail/mail-error.js";
import type { MailboxChange } from "../mail/mailbox-settings.js";
import { destinationsIn, malformedAmong } from "../mail/routing/destinations.js";
import { isTemplate } from "../mail/routing/placeholders.js";
import { parseTransport } from "../mail/values.js";
import { quote } from "../text/input-error.js";

/** Dovecot takes what follows a "+" for a tag, so an account with one gets its mail under this second address. */
export function standInFor({ local, domain }: Address): Address | undefined {
  return local.includes("+") ? joinAddress(local.replaceAll("+", ".plus."), domain) : undefined;
}

export function accountAddress(text: string): Address {
  const address = parseAddress(text);
  const cause = whyUnfit(standInFor(address) ?? address, "account");
  if (cause) throw new MailError(`it cannot be an account: ${cause}`);
  return address;
}

export function aliasAddress(text: string): Address {
  const address = parseAddress(text);
  // At home, Postfix takes "%" and "!" for routes, and the others need quotes.
  const [odd] = /[^\w.'+=&#$*/?^`{|}~-]/u.exec(address.local) ?? [];
  if (odd) throw new MailError(`it cannot be an alias: it has ${quote(odd)}`);
  return address;
}

function destinationOf(given: string): string {
  if (isTemplate(given)) return parseTemplate(given);
  const text = given.replace(/(?<=@)[^@]+$/, (domain) => toStoredDomain(domain) ?? domain);
  if (/^"?(?:[|/]|:include:)/i.test(text))
    throw new MailError(`the destination ${quote(given)} is a command or a file, and not an address`);
  if (!/^[ -~]+$/.test(text) || malformedAmong([text]).length > 0 || destinationsIn(text).length > 1)
    throw new MailError(`the destination ${quote(given)} is not an address`);
  return text;
}

/** Each once. */
export function destinationsOf(given: readonly string[]): string[] {
  const all = given.map((one) => destinationOf(one.trim()));
  const firsts = new Map(all.toReversed().map((one) => [one.toLowerCase(), one]));
  return [...new Set(all.map((one) => firsts.get(one.toLowerCase()) as string))];
}

/** A name or a note. */
export function oneLine(text: string | undefined): string | undefined {
  return text?.replace(/\p{Cc}+/gu, " ").trim();
}

export function mailboxOf({ quota, messages, services, transport }: MailboxChange): MailboxChange {
  const isInherited = transport === undefined || transport === "domain";
  return { quota, messages, services, transport: isInherited ? transport : parseTransport(transport) };
}
