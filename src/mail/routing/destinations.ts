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
/** What a value has if it is more than one address as Postfix holds it. */
export const NOT_PLAIN: RegExp = /[\s,;<("%!]|\.$/;
const MAILBOX = /^(?:"[^"]+"|[^\s"@:<>()[\]\\]+)(?:@(?:[^\s"@:<>()[\]\\]+|\[[\w.:]+\]))?$/;
const DOMAIN_ALONE = /^@[\w.%{}-]+$/;
/** Of the placeholders, only the one for the domain may follow the "@". */
const SENDERS_CHOICE = /^@.*%(?!d|\{d\})/;

export function isFallback(destination: string): boolean {
  return destination.toLowerCase() === FALLBACK;
}

/** Postfix would add myorigin to the bare name, and that may be some tenant's domain. */
export function withFallback(value: string, { postmaster }: RoutingSettings): string {
  return value.replace(FALLBACK_IN_LIST, () => postmaster);
}

/** As trivial-rewrite(8) reads `site!user`, `user%site` and a final dot. */
export function rewritten(destination: string): string {
  if (destination.includes("@")) return /[^.@]\.$/.test(destination) ? destination.slice(0, -1) : destination;
  if (destination.includes('"')) return destination;
  const bang = destination.indexOf("!");
  if (bang > 0) return `${destination.slice(bang + 1)}@${destination.slice(0, bang)}`;
  const percent = destination.lastIndexOf("%");
  return percent > 0 ? `${destination.slice(0, percent)}@${destination.slice(percent + 1)}` : destination;
}

/**
 * Other tools put several destinations in one value, or a name beside the address (RFC 5322, section 3.4).
 * Any user can store a value, and every start reads it, so this takes one pass whatever the text.
 */
export function destinationsIn(value: string): string[] {
  if (!NOT_PLAIN.test(value)) return [value];
  const found: string[] = [];
  const hasGroup = value.includes(";");
  let [word, itemStart, comments] = ["", 0, 0];
  let [isQuoted, isEscaped] = [false, false];
  const endWord = (): void => {
    if (word) found.push(rewritten(word));
    word = "";
  };
  for (const character of value) {
    if (isQuoted) {
      word += character;
      isQuoted = isEscaped || character !== '"';
      isEscaped = !isEscaped && character === "\\";
    } else if (character === "(" || comments > 0) {
      comments += character === "(" ? 1 : character === ")" ? -1 : 0;
    } else if (character === "<" || (character === ":" && hasGroup)) {
      // What came before it is a name.
      word = "";
      found.length = itemStart;
    } else if (/[\s,;>]/.test(character)) {
      endWord();
      if (",;>".includes(character)) itemStart = found.length;
    } else {
      word += character;
      isQuoted = character === '"';
    }
  }
  endWord();
  return found;
}

/**
 * Those of an entry's values that are no addresses. Postfix makes something of them that nobody means, and the model
 * does not follow it there.
 */
export function malformedAmong(values: readonly string[]): string[] {
  const isAddress = (one: string): boolean =>
    (MAILBOX.test(one) || DOMAIN_ALONE.test(one)) && !SENDERS_CHOICE.test(one.slice(one.lastIndexOf("@")));
  return values.filter((value) => {
    const destinations = destinationsIn(value);
    return destinations.length === 0 || !destinations.every(isAddress);
  });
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
