/**
 * What each of Postfix's maps answers for one entry. The computed attributes serve these values, and the
 * model of Postfix reads the same functions, so the two cannot drift apart.
 */
import type { Entry } from "../../tree/entry.js";
import { type Address, joinAddress } from "../address.js";
import { isGroup, targetsOf } from "../lists/groups.js";
import { permitOf } from "../lists/permits.js";
import type { MailTree } from "../mail-tree.js";
import {
  destinationsIn,
  isFallback,
  type RoutingSettings,
  recipientOf,
  unquoted,
  withFallback,
  withoutTag,
} from "./destinations.js";
import { canFillIn, filledIn, needsFilling } from "./placeholders.js";

/** In an access map: no decision, and no further key is tried. */
export const NO_DECISION = "DUNNO";
/** The restriction class that asks Dovecot whether a mailbox is full. */
export const QUOTA_CLASS = "mailtree_quota";

/** Whether its mail goes on to other addresses. */
export function forwards(mail: MailTree, entry: Entry): boolean {
  return targetsOf(mail, entry).length > 0 && mail.stateOf(entry) === "active";
}

/** The address under which Dovecot knows an account. It would take what follows a "+" for a tag. */
export function deliveryAddress(mail: MailTree, entry: Entry): Address | undefined {
  const own = mail.addressesOf(entry).filter(({ local }) => local !== "");
  return own.find((address) => !withoutTag(address)) ?? own[0];
}

function destinationsFor(mail: MailTree, entry: Entry, asked?: Address): readonly string[] {
  const values = targetsOf(mail, entry);
  return values.length === 0 ? values : filledIn(values, asked ?? recipientOf(mail.nameOf(entry)));
}

/**
 * For virtual_alias_maps, where `asked` is the key. An address that stands for itself is out of the catch-all's reach.
 */
export function deliverTo(
  mail: MailTree,
  entry: Entry,
  settings: RoutingSettings,
  asked?: Address,
): string[] {
  if (!mail.isListed(entry)) return [];
  const destinations = mail.isOn(entry) ? destinationsFor(mail, entry, asked) : [];
  if (destinations.length === 0) return [deliveryAddress(mail, entry)?.text ?? []].flat();
  const isOwnCopy = (value: string): boolean =>
    value.includes("+") && mail.kindOf(entry) === "account" && mail.nameOf(entry) === value.toLowerCase();
  return destinations.map((value) =>
    isOwnCopy(value) ? (deliveryAddress(mail, entry)?.text ?? value) : withFallback(value, settings),
  );
}

/** The entries that a key finds. One in an alias domain also finds the address in the primary. */
export function entriesAt(mail: MailTree, key: Address): Entry[] {
  const primary = mail.routed(key);
  return primary === key ? mail.owners(key) : [...mail.owners(key), ...mail.owners(primary)];
}

/**
 * The key of a catch-all has no local part to fill in. So one with placeholders answers for the whole address, if no
 * key that Postfix would try before its own finds anything.
 */
export function catchAllFilling(mail: MailTree, key: Address): Entry | undefined {
  const listedAt = (address: Address): Entry | undefined =>
    entriesAt(mail, address).find((entry) => mail.isListed(entry));
  const catchAll = key.domain && canFillIn(key) ? listedAt(joinAddress("", key.domain)) : undefined;
  if (!catchAll || !needsFilling(mail.destinationsOf(catchAll))) return undefined;
  return listedAt(key) || listedAt(withoutTag(key) ?? key) ? undefined : catchAll;
}

/** What error(8) would say in a bounce. With a status of 4.x.x it keeps the mail in the queue instead. */
function refusalByTransport(mail: MailTree, entry: Entry): string | undefined {
  const transport = mail.transportOf(entry);
  if (!transport.startsWith("error:") || mail.kindOf(entry) !== "account" || forwards(mail, entry))
    return undefined;
  const [, status = "5.1.1", text] = /^error: *(?:([45]\.\d+\.\d+) *)?(.*)/.exec(transport) ?? [];
  return status.startsWith("5") ? `550 ${status} ${text || "Address is undeliverable"}` : undefined;
}

/**
 * For check_recipient_access. Postfix accepts whatever its alias maps know, so these addresses need a refusal
 * of their own. An alias with a tag answers too, or it would get the refusal of the address without the tag.
 */
export function refusal(mail: MailTree, entry: Entry): string | undefined {
  if (!mail.isListed(entry)) return undefined;
  if (!mail.isOn(entry)) return "550 5.2.1 This address is disabled";
  const kind = mail.kindOf(entry);
  if (kind === "alias" && isGroup(mail, entry) && !forwards(mail, entry))
    return "550 5.1.1 This list has no members";
  const moved = kind === "relocated" ? mail.text(entry, "mailtreeRelocatedTo") : undefined;
  if (moved) return `550 5.1.6 User has moved to ${moved.replace(/[^ -~]/g, "?")}`;
  return (
    refusalByTransport(mail, entry) ?? (mail.addressesOf(entry).some(withoutTag) ? NO_DECISION : undefined)
  );
}

/** Dovecot knows only the mailbox of the address as it was given, so it is asked only where the mail ends there. */
export function quotaCheck(mail: MailTree, entry: Entry): string | undefined {
  if (!mail.isListed(entry)) return undefined;
  const own = mail.addressesOf(entry).map(({ text }) => text);
  const endsHere =
    mail.kindOf(entry) === "account" &&
    deliveryAddress(mail, entry)?.text === own[0] &&
    !mail.flag(mail.domainOf(entry) ?? entry, "backupMx") &&
    mail.destinationsOf(entry).every((destination) => own.includes(destination.toLowerCase()));
  return endsHere ? QUOTA_CLASS : NO_DECISION;
}

/** The addresses under which whoever gets a destination's mail may log in. */
function loginsFor(mail: MailTree, alias: Entry, destination: Address): Address[] {
  const given = mail.routed(destination);
  const untagged = withoutTag(destination);
  const address = untagged && !mail.owner(given) ? mail.routed(untagged) : given;
  // Another tenant's further addresses are not for this one to read.
  const owner = address.domain === mail.domainNameOf(alias) ? mail.owner(address) : undefined;
  return owner && mail.kindOf(owner) === "account" ? mail.addressesOf(owner) : [address];
}

/**
 * For smtpd_sender_login_maps. saslauthd leaves a login as it was typed, so each has all its spellings. An address
 * from which nobody may send names itself, which cannot log in; with no answer Postfix would go on to the catch-all.
 */
export function senders(mail: MailTree, entry: Entry, { myorigin = "" }: RoutingSettings): string[] {
  if (!mail.isListed(entry)) return [];
  const isOpenAlias = mail.kindOf(entry) === "alias" && mail.isOn(entry);
  const logins = (isOpenAlias ? permitOf(mail, entry, "senders") : [])
    .flatMap((value) =>
      value === "members" ? destinationsFor(mail, entry) : value.includes("@") ? value : [],
    )
    .flatMap(destinationsIn)
    .filter((destination) => !isFallback(destination))
    .map((destination) => recipientOf(unquoted(destination)))
    .map(({ local, domain }) => joinAddress(local, domain || myorigin))
    .filter(({ local, domain }) => local && domain)
    .flatMap((destination) => loginsFor(mail, entry, destination));
  const owners = logins.length > 0 ? logins : mail.addressesOf(entry).filter(({ local }) => local !== "");
  // An alias domain's own account of that name is somebody else.
  const spellings = (address: Address): string[] =>
    mail
      .spellingsOf(address)
      .filter((text) => text === address.text || mail.routed(recipientOf(text)).text === address.text);
  return [...new Set(owners.flatMap(spellings))];
}
