/** Destinations as Postfix reads them: lists in one value, tags, and names with no domain. */
import { type Address, joinAddress, splitAddress } from "../address.js";

/** What the model of Postfix goes by. `client-config` prints the same values for main.cf. */
export interface RoutingSettings {
  readonly expansionLimit: number;
  /** The address that the destination `postmaster` stands for. */
  readonly postmaster: string;
  /** The domain that Postfix adds to a name. Undefined where it is the machine's own. */
  readonly myorigin: string | undefined;
}

/** The destination of a new domain's postmaster@ and abuse@. It stands for the setting aliases.postmaster. */
export const FALLBACK = "postmaster";

const FALLBACK_IN_LIST = /(?<=(?:^|,)\s{0,9})postmaster(?=\s{0,9}(?:,|$))/gi;
const NOT_PLAIN = /[\s,<("]|\.$/;
const LIST_ITEM = /(?:"(?:[^"\\]|\\.)*"|\([^()]*\)|[^,])+/g;
const WORD = /(?:"(?:[^"\\]|\\.)*"|\S)+/g;

export function isFallback(destination: string): boolean {
  return destination.toLowerCase() === FALLBACK;
}

/** Postfix would add myorigin to the bare name, and that may be some tenant's domain. */
export function withFallback(value: string, { postmaster }: RoutingSettings): string {
  return value.replace(FALLBACK_IN_LIST, () => postmaster);
}

/** Other tools put several destinations in one value, or a name beside the address (RFC 5322, section 3.4). */
export function destinationsIn(value: string): string[] {
  if (!NOT_PLAIN.test(value)) return [value];
  return (value.match(LIST_ITEM) ?? [])
    .flatMap((item) => /<([^<>]+)>/.exec(item)?.[1] ?? item.replace(/\([^()]*\)/g, " ").match(WORD) ?? [])
    .map((destination) => destination.replace(/(?<=@.*[^.])\.$/, ""));
}

/** Without the quotes that a local part may have on the wire. */
export function unquoted(destination: string): string {
  return destination.replace(/^"(.*)"(?=@|$)/, (_, inner: string) => inner.replace(/\\(.)/g, "$1"));
}

/** A name with no domain gets an empty one. */
export function recipientOf(text: string): Address {
  return splitAddress(text) ?? { local: text.toLowerCase(), domain: "", text: text.toLowerCase() };
}

/** Undefined if it has no tag. A "+" in the first place begins none. */
export function withoutTag({ local, domain }: Address): Address | undefined {
  const plus = local.indexOf("+");
  if (plus <= 0) return undefined;
  return domain ? joinAddress(local.slice(0, plus), domain) : recipientOf(local.slice(0, plus));
}

/** The address that a stored destination comes down to, whatever its tag. */
export function baseOf(destination: string): Address {
  const address = recipientOf(unquoted(destination));
  return withoutTag(address) ?? address;
}
