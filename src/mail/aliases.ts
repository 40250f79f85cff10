/** Aliases, catch-alls, and the forwarding of an account's mail, which is an alias on its address. */
import type { Entry } from "../directory/entry.js";
import { toDisplay } from "../ldap/bytes.js";
import { type Address, parseAddress, requireFit, splitAddress } from "./address.js";
import { type Content, flagContent, type MailEditor } from "./editor.js";
import { MailError } from "./mail-error.js";
import type { MailTree, State } from "./mail-tree.js";
import { removeAddress } from "./removal.js";
import { isLocal, receiverOf, requireDeliverable } from "./routes.js";

/** With no domain, so that Postfix hands the mail to the postmaster of the machine. */
export const LOCAL_POSTMASTER = "postmaster";

export interface AliasInfo {
  readonly address: string;
  readonly kind: "alias" | "catch-all" | "forward";
  readonly state: State;
  readonly destinations: readonly string[];
  readonly dn: string;
}

export function aliasContent(isJamm: boolean, destinations: readonly string[]): Content {
  const objectClass = isJamm ? "JammMailAlias" : ["mailtreeAddress", "CourierMailAlias"];
  return { objectClass, maildrop: destinations, ...flagContent(isJamm, { active: true }) };
}

/** One form for the spellings of a destination. */
function identityOf(mail: MailTree, destination: string): string {
  const address = splitAddress(destination);
  return address ? mail.inPrimary(address).text : destination.toLowerCase();
}

function parseDestination(text: string): string {
  return text.toLowerCase() === LOCAL_POSTMASTER
    ? LOCAL_POSTMASTER
    : requireFit(parseAddress(text), "destination").text;
}

function warnOfDeadEnd(mail: MailEditor, alias: Entry, destination: string): void {
  const address = splitAddress(destination);
  if (!address || !isLocal(mail, address)) return;
  const receiver = receiverOf(mail, address);
  const isCatchAll = mail.addressesOf(receiver).some(({ local }) => local === "");
  if (!receiver || isCatchAll)
    mail.warnings.push(
      `${destination} is not an address of this site${receiver && receiver !== alias ? ", so the catch-all gets its mail" : " yet, so mail for it will bounce"}`,
    );
  else if (mail.kindOf(receiver) === "relocated")
    mail.warnings.push(`${destination} is relocated, so mail for it will bounce`);
  else if (mail.stateOf(receiver) !== "active")
    mail.warnings.push(`${destination} is ${mail.stateOf(receiver)}, so mail for it will bounce`);
}

function describe(
  mail: MailTree,
  entry: Entry,
  address: Address,
  destinations: readonly string[],
): AliasInfo {
  const kind = mail.kindOf(entry) === "account" ? "forward" : address.local === "" ? "catch-all" : "alias";
  return { address: address.text, kind, state: mail.stateOf(entry), destinations, dn: toDisplay(entry.dn) };
}

function requireAlias(mail: MailEditor, address: Address): Entry {
  mail.requireDomain(address.domain);
  const entry = mail.owner(address);
  if (entry && mail.destinationsOf(entry).length > 0) return entry;
  if (entry && mail.kindOf(entry) === "account")
    throw new MailError(
      `${address.text} is an account, and its mail is not forwarded`,
      `see "mailtree user info ${address.text}"`,
    );
  throw new MailError(`there is no alias ${address.text}`, `see "mailtree list aliases ${address.domain}"`);
}

export function aliasInfo(mail: MailEditor, given: Address): AliasInfo {
  const address = mail.inPrimary(given);
  const entry = requireAlias(mail, address);
  return describe(mail, entry, address, mail.destinationsOf(entry));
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
  const destinations = kept ?? (owner ? mail.destinationsOf(owner) : []);
  const present = new Set(destinations.map((one) => identityOf(mail, one)));
  const fresh: string[] = [];
  for (const destination of given.map(parseDestination)) {
    const identity = identityOf(mail, destination);
    if (present.has(identity)) mail.warnings.push(`${destination} is a destination already, and was skipped`);
    else if (identity === address.text && !forwards)
      mail.warnings.push(`${destination} is the alias itself, and was skipped`);
    // Postfix ends at an address that names itself only if it is spelt the same.
    else fresh.push(identity === address.text ? identity : destination);
    present.add(identity);
  }
  if (!owner && fresh.length === 0)
    throw new MailError(`${address.text} needs a destination other than itself`);
  const entry = owner
    ? mail.change(owner, { [mail.destinationAttribute(owner)]: [...destinations, ...fresh] })
    : mail.addAddress(domain, address, aliasContent(mail.isJamm(domain), fresh));
  requireDeliverable(mail, entry, mail.settings.expansionLimit);
  for (const destination of fresh) warnOfDeadEnd(mail, entry, destination);
  if (forwards && fresh.length > 0 && !present.has(address.text)) {
    mail.warnings.push(
      `${address.text} keeps no copy of what is forwarded; to keep one, name it as a destination too`,
    );
  }
  return describe(mail, entry, address, mail.destinationsOf(entry));
}

/** An alias goes with its last destination, but for postmaster@, which also holds the domain's role. */
export function dropDestinations(
  mail: MailEditor,
  entry: Entry,
  isDropped: (identity: string) => boolean,
): string[] {
  const kept = mail.destinationsOf(entry).filter((one) => !isDropped(identityOf(mail, one)));
  const attribute = mail.destinationAttribute(entry);
  const [name = ""] = mail.addressesOf(entry).map(({ text }) => text);
  if (kept.length > 0 || attribute !== "maildrop") {
    mail.change(entry, { [attribute]: kept });
  } else if (mail.kindOf(entry) === "account") {
    mail.change(entry, { maildrop: name });
  } else if (mail.texts(entry, "roleOccupant").length > 0) {
    mail.change(entry, { maildrop: LOCAL_POSTMASTER });
    mail.warnings.push(`every domain needs ${name}, so it goes to this machine's postmaster`);
    return [LOCAL_POSTMASTER];
  } else {
    removeAddress(mail, entry);
  }
  return kept;
}

/** With no destinations given, all go. */
export function deleteAlias(mail: MailEditor, given: Address, destinations: readonly string[]): AliasInfo {
  const address = mail.inPrimary(given);
  const entry = requireAlias(mail, address);
  const present = mail.destinationsOf(entry).map((one) => identityOf(mail, one));
  const dropped = destinations.map((text) => {
    const literal = identityOf(mail, text);
    const identity =
      present.includes(literal) || !text.includes("@") ? literal : mail.inPrimary(parseAddress(text)).text;
    if (present.includes(identity)) return identity;
    throw new MailError(
      `${text} is not a destination of ${address.text}`,
      `see "mailtree alias info ${address.text}"`,
    );
  });
  const kept = dropDestinations(
    mail,
    entry,
    (identity) => dropped.length === 0 || dropped.includes(identity),
  );
  return describe(mail, entry, address, kept);
}

/** Makes these the destinations of an alias, or an account's forwarding. Those that it has already stay as they are. */
export function setDestinations(
  mail: MailEditor,
  entry: Entry,
  address: Address,
  given: readonly string[],
): void {
  if (given.length === 0 && mail.kindOf(entry) !== "account")
    throw new MailError("an alias needs at least one destination");
  const present = new Set(mail.destinationsOf(entry).map((one) => identityOf(mail, one)));
  const fresh = given.filter((one) => !present.has(identityOf(mail, one)));
  const wanted = new Set(
    [...given.filter((one) => present.has(identityOf(mail, one))), ...fresh.map(parseDestination)].map(
      (one) => identityOf(mail, one),
    ),
  );
  if (mail.kindOf(entry) !== "account" && [...wanted].every((identity) => identity === address.text))
    throw new MailError(`${address.text} needs a destination other than itself`);
  const kept = mail.destinationsOf(entry).filter((one) => wanted.has(identityOf(mail, one)));
  if (fresh.length > 0) addAlias(mail, address, fresh, kept);
  else if (kept.length < mail.destinationsOf(entry).length)
    dropDestinations(mail, entry, (identity) => !wanted.has(identity));
}
