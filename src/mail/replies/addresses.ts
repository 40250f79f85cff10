/** The addresses for which an account's out-of-office reply answers. */
import type { Entry } from "../../tree/entry.js";
import { type Address, joinAddress } from "../address.js";
import type { MailTree } from "../mail-tree.js";
import { baseOf, type RoutingSettings, recipientOf } from "../routing/destinations.js";
import { PostfixMaps } from "../routing/maps.js";

/** Any tenant can point aliases at an account, and each delivery to it waits for this walk. */
const MAX_ADDRESSES = 500;
const MAX_CANDIDATES = 2000;

/** The addresses whose mail may go on to `address`, with those of its own domain first. */
function* candidatesFor(mail: MailTree, { local, domain, text }: Address): Generator<Address> {
  const holders = [text, `@${domain}`, `%n@${domain}`, `%{n}@${domain}`].flatMap((one) => mail.naming(one));
  const isAbroad = (holder: Entry): number => Number(mail.domainNameOf(holder) !== domain);
  for (const holder of holders.sort((left, right) => isAbroad(left) - isAbroad(right)))
    for (const own of mail.addressesOf(holder))
      yield* mail.spellingsOf(joinAddress(own.local || local, own.domain)).map(recipientOf);
}

/**
 * Its own, and those of the aliases whose mail reaches nobody else, in each name of their domains. Others read a
 * list's mail, and most of a catch-all's has a forged sender.
 */
export function personalAddresses(mail: MailTree, account: Entry, routing: RoutingSettings): Address[] {
  const maps = new PostfixMaps(mail, routing);
  const own = mail
    .addressesOf(account)
    .flatMap((address) => mail.spellingsOf(address).map(recipientOf))
    .filter((address) => maps.active(address, "account")?.id === account.id);
  const found = new Map(own.map((address) => [address.text, address]));
  const isFound = (destination: string): boolean =>
    found.has(destination.toLowerCase()) ||
    (found.has(baseOf(destination).text) && maps.rewrite(destination)?.matched === "untagged");
  let tried = 0;
  // The loop also visits what it adds.
  for (const address of found.values())
    for (const candidate of candidatesFor(mail, address)) {
      if (found.size >= MAX_ADDRESSES || ++tried > MAX_CANDIDATES) return [...found.values()];
      const step = maps.rewrite(candidate.text);
      if (step && mail.kindOf(step.entry) === "alias" && step.next.length > 0 && step.next.every(isFound))
        found.set(candidate.text, candidate);
    }
  return [...found.values()];
}
