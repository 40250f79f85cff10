/**
 * What each of Postfix's maps answers for one entry. The computed attributes serve these values, and the
 * model of Postfix reads the same functions, so the two cannot drift apart.
 */
import type { Entry } from "../../tree/entry.js";
import { type Address, joinAddress } from "../address.js";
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

/** In an access map: no decision, and no further key is tried. */
export const NO_DECISION = "DUNNO";
/** The restriction class that asks Dovecot whether a mailbox is full. */
export const QUOTA_CLASS = "mailtree_quota";

function isHosted(mail: MailTree, entry: Entry): boolean {
  return !mail.flag(entry, "deleted") && mail.stateOf(mail.domainOf(entry) ?? entry) === "active";
}

/** Whether its mail goes on to other addresses. */
export function forwards(mail: MailTree, entry: Entry): boolean {
  return mail.destinationsOf(entry).length > 0 && mail.stateOf(entry) === "active";
}

/** For virtual_alias_maps. An address that stands for itself is out of the catch-all's reach. */
export function deliverTo(mail: MailTree, entry: Entry, settings: RoutingSettings): string[] {
  if (!isHosted(mail, entry)) return [];
  const destinations = mail.flag(entry, "active") ? mail.destinationsOf(entry) : [];
  if (destinations.length > 0) return destinations.map((value) => withFallback(value, settings));
  const own = mail.addressesOf(entry).find(({ local }) => local !== "");
  return own ? [own.text] : [];
}

/**
 * For check_recipient_access. Postfix accepts whatever its alias maps know, so these addresses need a refusal
 * of their own. An alias with a tag answers too, or it would get the refusal of the address without the tag.
 */
export function refusal(mail: MailTree, entry: Entry): string | undefined {
  if (!isHosted(mail, entry)) return undefined;
  if (!mail.flag(entry, "active")) return "550 5.2.1 This address is disabled";
  const moved = mail.kindOf(entry) === "relocated" ? mail.text(entry, "mailtreeRelocatedTo") : undefined;
  if (moved) return `550 5.1.6 User has moved to ${moved.replace(/[^ -~]/g, "?")}`;
  return mail.addressesOf(entry).some(withoutTag) ? NO_DECISION : undefined;
}

/** Dovecot knows only the mailbox of the address as it was given, so it is asked only where the mail ends there. */
export function quotaCheck(mail: MailTree, entry: Entry): string | undefined {
  if (!isHosted(mail, entry)) return undefined;
  const own = mail.addressesOf(entry).map(({ text }) => text);
  const endsHere =
    mail.kindOf(entry) === "account" &&
    mail.destinationsOf(entry).every((destination) => own.includes(destination.toLowerCase()));
  return endsHere ? QUOTA_CLASS : NO_DECISION;
}

/** The addresses under which whoever gets a destination's mail may log in. */
function loginsFor(mail: MailTree, alias: Entry, destination: Address): Address[] {
  const given = mail.inPrimary(destination);
  const untagged = withoutTag(given);
  const address = untagged && !mail.owner(given) ? untagged : given;
  // Another tenant's further addresses are not for this one to read.
  const owner = address.domain === mail.domainNameOf(alias) ? mail.owner(address) : undefined;
  return owner && mail.kindOf(owner) === "account" ? mail.addressesOf(owner) : [address];
}

/**
 * For smtpd_sender_login_maps. saslauthd leaves a login as it was typed, so each has all its spellings. An address
 * from which nobody may send names itself, which cannot log in; with no answer Postfix would go on to the catch-all.
 */
export function senders(mail: MailTree, entry: Entry, { myorigin = "" }: RoutingSettings): string[] {
  if (!isHosted(mail, entry)) return [];
  const isOpenAlias = mail.kindOf(entry) === "alias" && mail.flag(entry, "active");
  const logins = (isOpenAlias ? mail.destinationsOf(entry) : [])
    .flatMap(destinationsIn)
    .filter((destination) => !isFallback(destination))
    .map((destination) => recipientOf(unquoted(destination)))
    .map(({ local, domain }) => joinAddress(local, domain || myorigin))
    .filter(({ local, domain }) => local && domain)
    .flatMap((destination) => loginsFor(mail, entry, destination));
  const owners = logins.length > 0 ? logins : mail.addressesOf(entry).filter(({ local }) => local !== "");
  return [...new Set(owners.flatMap((address) => mail.spellingsOf(address)))];
}
