/**
 * Which domains a postfix-book tree hosts. It has no entries for them, and `mail` also holds other sites' addresses.
 * A domain that is taken for hosted by mistake gets no more mail from this server, so each needs a reason.
 */
import { domainOf } from "../entry.js";

/** People give such an address as their contact. docker-mailserver would host the domain for it. */
const PUBLIC_PROVIDER =
  /^(?:(?:gmail|googlemail|icloud|me|msn|aol|protonmail|qq|163)\.com|(?:outlook|hotmail|live|yahoo|gmx|yandex)\.(?:com?\.)?[a-z]{2,3}|proton\.me|web\.de|t-online\.de|mail\.ru)$/;

export interface Claims {
  /** The enabled values of mailAlias and mailGroupMember. */
  readonly aliases: readonly string[];
  /** The addresses of each enabled account that has a password or a folder, the likeliest first. */
  readonly mailboxes: readonly (readonly string[])[];
}

/** The domain of every alias, and of one address of each mailbox. */
export function hostedDomains({ aliases, mailboxes }: Claims): Set<string> {
  const possible = (addresses: readonly string[]): string[] =>
    addresses.map(domainOf).filter((domain) => domain !== "" && !PUBLIC_PROVIDER.test(domain));
  const choices = mailboxes.map(possible);
  const sure = new Set([
    ...possible(aliases),
    ...choices.filter((domains) => new Set(domains).size === 1).flat(),
  ]);
  const open = choices.filter((domains) => !domains.some((domain) => sure.has(domain)));
  return new Set([...sure, ...open.flatMap((domains) => domains.slice(0, 1))]);
}
