/** Aliases, catch-alls, and the forwarding of an account's mail, which is an alias on its address. */

import { toDisplay } from "../text/bytes.js";
import { quote } from "../text/input-error.js";
import type { Entry } from "../tree/entry.js";
import { type Address, joinAddress, parseAddress, requireFit, splitAddress } from "./address.js";
import { withinCaps } from "./domains/caps.js";
import { DEFAULT_NAMES } from "./domains/default-aliases.js";
import { type Content, flagContent, type MailEditor } from "./editor.js";
import { EXPIRY_ATTRIBUTE } from "./expiry.js";
import { PERMIT_ATTRIBUTES } from "./lists/attributes.js";
import { isGroup, membersOf, namedBy } from "./lists/groups.js";
import { dropMembers } from "./lists/members.js";
import { limitsPosters } from "./lists/permits.js";
import { type AliasSettings, aliasSettingsOf } from "./lists/settings.js";
import { MailError, NotFoundError } from "./mail-error.js";
import type { MailTree, State } from "./mail-tree.js";
import { removeAddress } from "./removal.js";
import { endingOf, hostedDomainOf } from "./routing/delivery.js";
import { destinationsIn, FALLBACK, isFallback, recipientOf, withoutTag } from "./routing/destinations.js";
import { PostfixMaps } from "./routing/maps.js";
import { fillIn, isTemplate } from "./routing/placeholders.js";

/** What an alias must get back, if it goes with its last member and returns with it. */
export const ALIAS_SETTINGS: readonly string[] = [EXPIRY_ATTRIBUTE, ...PERMIT_ATTRIBUTES];

export interface AliasInfo extends AliasSettings {
  readonly address: string;
  readonly kind: "alias" | "catch-all" | "forward";
  readonly state: State;
  readonly destinations: readonly string[];
  /** Whether it can name members by DN. Such an alias stays when it has no member left. */
  readonly isGroup: boolean;
  /** The addresses of those that it names by DN. */
  readonly members: readonly string[];
  readonly dn: string;
}

export function aliasContent(isJamm: boolean, destinations: readonly string[]): Content {
  const objectClass = isJamm ? "JammMailAlias" : ["mailtreeAddress", "CourierMailAlias"];
  return { objectClass, maildrop: destinations, ...flagContent(isJamm, { active: true }) };
}

/** One form for the spellings of a destination. */
function identityOf(mail: MailTree, destination: string): string {
  const address = isTemplate(destination) ? undefined : splitAddress(destination);
  return address ? mail.inPrimary(address).text : destination.toLowerCase();
}

/** What comes before the "@" is for that domain's server to interpret (RFC 5321, section 2.4). */
export function parseDestination(mail: MailTree, text: string): Address {
  const address = parseAddress(text);
  const isHere = !address.domain.includes(".") || hostedDomainOf(mail, address) !== undefined;
  return isHere ? requireFit(address, "destination") : requireFit(parseAddress(text, "as written"), "remote");
}

/** It is checked with a sample filled in, and stored with its placeholders. */
export function parseTemplate(text: string): string {
  const sample = fillIn(text, joinAddress("name", "example.org"));
  if (sample === undefined)
    throw new MailError(
      `${quote(text)} cannot be a destination: with %n or %= after the "@", the sender would choose the server`,
    );
  const { domain } = requireFit(parseAddress(sample, "as written"), "remote");
  return text.replace(/@[^@]*$/, (given) => (given.includes("%") ? given.toLowerCase() : `@${domain}`));
}

function storedForm(mail: MailTree, text: string): string {
  if (isTemplate(text)) return parseTemplate(text);
  return isFallback(text) ? FALLBACK : parseDestination(mail, text).text;
}

/** The fallback is there only for as long as there is nobody else. */
function withDestinations(present: readonly string[], fresh: readonly string[]): string[] {
  return fresh.length > 0 && present.every(isFallback) ? [...fresh] : [...present, ...fresh];
}

/** Undefined if the destination is what it seems to be. */
function doubtAbout(maps: PostfixMaps, alias: Entry, stored: string): string | undefined {
  const { mail } = maps;
  const destination = fillIn(stored, recipientOf(mail.nameOf(alias)));
  if (destination === undefined) return undefined;
  const address = mail.routed(recipientOf(destination));
  const ending = endingOf(maps, destination);
  if (ending.kind === "malformed")
    return 'begins with "-", which Postfix bounces unless it has allow_min_user';
  const domain = address.domain ? mail.domainNamed(address.domain) : undefined;
  if (!domain || ending.kind === "relayed") return undefined;
  if (mail.flag(domain, "deleted")) return "is in a deleted domain, so mail for it will go to another server";
  const owner = mail.owner(address) ?? mail.owner(withoutTag(address) ?? address);
  if (owner && mail.kindOf(owner) === "relocated") return "is relocated, so mail for it will bounce";
  if (ending.kind === "external") return undefined;
  if (owner && mail.stateOf(owner) === "active")
    return limitsPosters(mail, owner)
      ? `limits its posters, so mail for ${mail.nameOf(alias)} is refused unless the sender is one of them`
      : undefined;
  const catchAll = maps.rewrite(destination)?.entry;
  const isCaught = catchAll !== undefined && catchAll.id !== alias.id && catchAll.id !== owner?.id;
  if (mail.stateOf(owner ?? domain) !== "active")
    return `is inactive, so ${isCaught ? "the catch-all gets its mail" : "mail for it will bounce"}`;
  return `is not an address of this site${isCaught ? ", so the catch-all gets its mail" : " yet, so mail for it will bounce"}`;
}

/** The entry may have gone meanwhile. */
function describe(mail: MailTree, entry: Entry, address: Address): AliasInfo {
  const current = mail.tree.get(entry.id);
  const kind = mail.kindOf(entry) === "account" ? "forward" : address.local === "" ? "catch-all" : "alias";
  return {
    address: address.text,
    kind,
    state: mail.stateOf(entry),
    ...aliasSettingsOf(mail, entry),
    destinations: current ? namedBy(mail, current) : [],
    isGroup: current !== undefined && isGroup(mail, current),
    members: current ? membersOf(mail, current) : [],
    dn: toDisplay(entry.dn),
  };
}

function requireAlias(mail: MailEditor, address: Address): Entry {
  mail.requireDomain(address.domain);
  const entry = mail.owner(address);
  if (entry && (mail.destinationsOf(entry).length > 0 || isGroup(mail, entry))) return entry;
  if (entry && mail.kindOf(entry) === "account")
    throw new MailError(
      `${address.text} is an account, and its mail is not forwarded`,
      `see "mailtree user info ${address.text}"`,
    );
  throw new NotFoundError(
    `there is no alias ${address.text}`,
    `see "mailtree list aliases ${address.domain}"`,
  );
}

export function aliasInfo(mail: MailEditor, given: Address): AliasInfo {
  const address = mail.inPrimary(given);
  const entry = requireAlias(mail, address);
  return describe(mail, entry, address);
}

export function warnOfNoCopy(mail: MailEditor, account: Entry, address: Address): void {
  const { text } = address;
  const destinations = mail.recipientsOf(mail.current(account)).map((one) => fillIn(one, address) ?? one);
  if (destinations.length > 0 && !destinations.some((one) => identityOf(mail, one) === text))
    mail.warnings.push(
      `${text} keeps no copy of what is forwarded; to keep one, name it as a destination too`,
    );
}

/** With `kept`, only those of its present destinations stay. */
export function addAlias(
  mail: MailEditor,
  address: Address,
  given: readonly string[],
  kept?: readonly string[],
): AliasInfo {
  if (given.length === 0) throw new MailError(`${address.text} needs a destination`);
  const domain = mail.requireLiveDomain(address.domain);
  const owner = mail.owner(address);
  if (!owner) requireFit(address, "alias");
  else if (mail.kindOf(owner) === "relocated") mail.requireFree(address);
  const forwards = owner !== undefined && mail.kindOf(owner) === "account";
  const destinations = kept ?? (owner ? namedBy(mail, owner) : []);
  const present = new Set(destinations.flatMap(destinationsIn).map((one) => identityOf(mail, one)));
  const fresh: string[] = [];
  for (const destination of given.map((one) => storedForm(mail, one))) {
    // An alias domain's own address is not there yet.
    const identity = destination === address.text ? destination : identityOf(mail, destination);
    if (present.has(identity)) mail.warnings.push(`${destination} is a destination already, and was skipped`);
    else if (identity === address.text && !forwards)
      mail.warnings.push(`${destination} is the alias itself, and was skipped`);
    // Postfix ends at an address that names itself only if it is spelt the same.
    else fresh.push(identity === address.text ? identity : destination);
    present.add(identity);
  }
  if (!owner && fresh.length === 0)
    throw new MailError(`${address.text} needs a destination other than itself`);
  const keepsFallback = kept !== undefined || given.some(isFallback);
  const all = keepsFallback ? [...destinations, ...fresh] : withDestinations(destinations, fresh);
  const entry = owner
    ? mail.change(
        owner,
        all.length > 0 || !isGroup(mail, owner) ? { [mail.destinationAttribute(owner)]: all } : {},
      )
    : withinCaps(mail, undefined, mail.addAddress(domain, address, aliasContent(mail.isJamm(domain), fresh)));
  const maps = new PostfixMaps(mail, mail.settings);
  mail.tree.prefetch(fresh, (destination) => doubtAbout(maps, entry, destination));
  for (const destination of fresh) {
    const doubt = doubtAbout(maps, entry, destination);
    if (doubt) mail.warnings.push(`${destination} ${doubt}`);
  }
  if (forwards && fresh.length > 0 && kept === undefined) warnOfNoCopy(mail, entry, address);
  return describe(mail, entry, address);
}

/**
 * An alias goes with its last destination, but for postmaster@, which also holds the domain's role. With
 * "keep-required", abuse@ stays too, as nobody asked for it to go.
 */
export function dropDestinations(
  mail: MailEditor,
  entry: Entry,
  isDropped: (destination: string) => boolean,
  required?: "keep-required",
): string[] {
  const kept = mail.destinationsOf(entry).flatMap((value) => {
    const parts = destinationsIn(value);
    return parts.some(isDropped) ? parts.filter((one) => !isDropped(one)) : value;
  });
  const attribute = mail.destinationAttribute(entry);
  const name = mail.nameOf(entry);
  const isRequired = required && DEFAULT_NAMES.includes(recipientOf(name).local);
  if (kept.length > 0 || attribute !== "maildrop") {
    mail.change(entry, { [attribute]: kept });
  } else if (mail.kindOf(entry) === "account" || isGroup(mail, entry)) {
    mail.change(entry, { maildrop: name });
  } else if (isRequired || mail.texts(entry, "roleOccupant").length > 0) {
    mail.change(entry, { maildrop: FALLBACK });
    mail.warnings.push(`every domain needs ${name}, so it goes to ${mail.settings.postmaster}`);
    return [FALLBACK];
  } else {
    removeAddress(mail, entry);
  }
  return kept;
}

/** With no destinations given, all go. */
export function deleteAlias(mail: MailEditor, given: Address, destinations: readonly string[]): AliasInfo {
  const address = mail.inPrimary(given);
  const entry = requireAlias(mail, address);
  const present = [...mail.recipientsOf(entry), ...membersOf(mail, entry)].map((one) =>
    identityOf(mail, one),
  );
  const dropped = destinations.map((text) => {
    const literal = identityOf(mail, text);
    const identity =
      present.includes(literal) || !text.includes("@") || isTemplate(text)
        ? literal
        : mail.inPrimary(parseAddress(text)).text;
    if (present.includes(identity)) return identity;
    throw new MailError(
      `${text} is not a destination of ${address.text}`,
      `see "mailtree alias info ${address.text}"`,
    );
  });
  const isDropped = (one: string): boolean => dropped.length === 0 || dropped.includes(identityOf(mail, one));
  if (dropped.length === 0 && isGroup(mail, entry) && mail.texts(entry, "roleOccupant").length === 0) {
    removeAddress(mail, entry);
    return describe(mail, entry, address);
  }
  dropMembers(mail, entry, (member) => isDropped(mail.nameOf(member)));
  const kept = dropDestinations(mail, entry, isDropped);
  const info = describe(mail, entry, address);
  // A Courier account that is an alias too is left naming itself.
  return kept.length === 0 ? { ...info, destinations: [] } : info;
}

/** Makes these the destinations of an alias, or an account's forwarding. Those that it has already stay as they are. */
export function setDestinations(
  mail: MailEditor,
  entry: Entry,
  address: Address,
  given: readonly string[],
): void {
  const needsOne = mail.kindOf(entry) !== "account" && !isGroup(mail, entry);
  if (given.length === 0 && needsOne) throw new MailError("an alias needs at least one destination");
  const present = new Set(mail.destinationsOf(entry).map((one) => identityOf(mail, one)));
  const fresh = given.filter((one) => !present.has(identityOf(mail, one)));
  const wanted = new Set(
    [
      ...given.filter((one) => present.has(identityOf(mail, one))),
      ...fresh.map((one) => storedForm(mail, one)),
    ].map((one) => identityOf(mail, one)),
  );
  if (needsOne && [...wanted].every((identity) => identity === address.text))
    throw new MailError(`${address.text} needs a destination other than itself`);
  const kept = mail.destinationsOf(entry).filter((one) => wanted.has(identityOf(mail, one)));
  if (fresh.length > 0) addAlias(mail, address, fresh, kept);
  else if (kept.length > 0) mail.change(entry, { [mail.destinationAttribute(entry)]: kept });
  else dropDestinations(mail, entry, () => true);
}
