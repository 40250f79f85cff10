/** Addresses whose mail or logins go wrong whatever the access rules say. */

import type { Address } from "../mail/address.js";
import type { MailTree } from "../mail/mail-tree.js";
import { forwards } from "../mail/routing/answers.js";
import { endingOf, isDelivered } from "../mail/routing/delivery.js";
import { malformedAmong, type RoutingSettings, recipientOf } from "../mail/routing/destinations.js";
import { expand, namesPassedOnBy, probesOf, shown } from "../mail/routing/expansion.js";
import { PostfixMaps } from "../mail/routing/maps.js";
import type { Entry } from "../tree/entry.js";
import { type Finding, Tally } from "./finding.js";

function isInDeletedDomain(mail: MailTree, address: Address): boolean {
  const domain = mail.domainNamed(mail.inPrimary(address).domain);
  return domain !== undefined && mail.flag(domain, "deleted");
}

export function* routingFaultsOf(maps: PostfixMaps, entry: Entry): Generator<string> {
  const { mail } = maps;
  const expansions = probesOf(mail, entry).map((probe) => expand(maps, probe));
  if (malformedAmong(mail.destinationsOf(entry)).length > 0)
    yield "mail would go astray, because a destination is no address";
  const passedOn = namesPassedOnBy(mail, entry)
    .map((address) => expand(maps, address))
    .filter(({ start }) => start.rewrite?.entry === entry);
  if ([...expansions, ...passedOn].some(({ failure }) => failure && failure.cause !== "empty"))
    yield "Postfix would refuse the mail, because the alias loops or passes the expansion limit";
  if (expansions.some(({ runaway }) => runaway))
    yield "mail would bounce, because the alias loops through a placeholder";
  // What goes wrong further on is reported for the alias that names it.
  const ends = expansions
    .flatMap(({ start, failure }) => (failure ? [] : start.next))
    .filter(({ rewrite }) => !rewrite || rewrite.entry === entry || !forwards(mail, rewrite.entry))
    // A catch-all that keeps the local part is meant for the names that exist at its destination.
    .filter(({ address }) => !mail.nameOf(entry).startsWith("@") || shown(address) === address)
    .map(({ address }) => ({ address: recipientOf(address), ending: endingOf(maps, address) }));
  if (ends.some(({ ending }) => !isDelivered(ending)))
    yield "mail would bounce, because a destination is unknown, inactive or relocated";
  if (ends.some(({ address, ending }) => ending.kind === "external" && isInDeletedDomain(mail, address)))
    yield "mail would go to another server, because a destination is in a deleted domain";
}

function* faultsOf(maps: PostfixMaps, entry: Entry): Generator<string> {
  const { mail } = maps;
  const addresses = mail.addressesOf(entry);
  if (
    addresses.some((address) =>
      mail.owners(address).some((other) => other !== entry && !mail.flag(other, "deleted")),
    )
  ) {
    yield "Postfix would join the answers, and logins would fail, because another entry has the same address";
  }
  if (addresses.some(({ domain }) => !mail.domainNamed(domain)))
    yield "Postfix would not take the mail, because the address is in no hosted domain";
  if (mail.kindOf(entry) === "account" && !mail.text(entry, "mailbox"))
    yield "Postfix's accounts.cf would find no user, because there is no mailbox";
  if (forwards(mail, entry)) yield* routingFaultsOf(maps, entry);
}

export function checkAddresses(
  mail: MailTree,
  entries: readonly Entry[],
  settings: RoutingSettings,
): Finding[] {
  const maps = new PostfixMaps(mail, settings);
  const faults = new Tally<string>();
  for (const entry of entries) {
    const kind = mail.kindOf(entry);
    if (!kind || kind === "domain" || mail.stateOf(entry) !== "active") continue;
    for (const fault of faultsOf(maps, entry)) faults.add(fault, entry);
  }
  return faults.described().map(([fault, who]) => ({ kind: "address", message: `for ${who}: ${fault}` }));
}
