/** The tenant rules on values: nothing in an entry may reach beyond its own domain, or its own mailbox. */

import { isBelow } from "../../schema/name.js";
import { identityOf } from "../../schema/values.js";
import { type Bytes, fromText, toDisplay } from "../../text/bytes.js";
import { quote } from "../../text/input-error.js";
import type { Entry } from "../../tree/entry.js";
import { mailboxOf, splitAddress, whyUnfit } from "../address.js";
import { mailboxKey } from "../derived-keys.js";
import { hasQuotaCap } from "../domains/caps.js";
import type { MailTree } from "../mail-tree.js";
import { readQuota, storeQuota } from "../quota.js";
import { malformedAmong } from "../routing/destinations.js";
import { checkLists } from "./lists.js";
import { checkOwnStorage } from "./own-storage.js";
import { checkVacation } from "./vacation.js";
import { addedTo, changesTo, changing, forbid, refuse, type Write } from "./write.js";

const DESTINATIONS = ["maildrop", "mailtreeForward"];
const SYSTEM_IDENTITY = ["homeDirectory", "uidNumber", "gidNumber"];
/** Mail servers pass these on in protocols of lines, where a line break would start a field of its own. */
const ONE_LINE = [...DESTINATIONS, "cn", "gecos", "uid", "quota", "clearPassword", "mailtreeRelocatedTo"];
/** What an alias table takes for a command, a file or a list in a file. */
const NO_ADDRESS = /(?:^|[\s,<])["\\]*(?:[|/]|:include:)/i;

function checkText(write: Write): void {
  for (const { attribute, added } of changesTo(write, ONE_LINE)) {
    if (added.some((value) => /\p{Cc}/u.test(toDisplay(value))))
      refuse(`${attribute.type.name} cannot hold a control character`);
  }
  const odd = addedTo(write, ...DESTINATIONS).find((value) => NO_ADDRESS.test(value));
  if (odd) refuse(`the destination ${quote(toDisplay(odd))} is a command or a file, and not an address`);
}

/** The loop check cannot tell where Postfix takes mail for such a value. */
function checkDestinations({ mail, before, entry }: Write): void {
  const known = new Set(before && malformedAmong(mail.destinationsOf(before)));
  const odd = malformedAmong(mail.destinationsOf(entry)).find((value) => !known.has(value));
  if (odd !== undefined) refuse(`the destination ${quote(odd)} is not an address`);
}

function checkAddresses(write: Write): void {
  const { mail, before, entry } = write;
  const domain = mail.domainNameOf(entry);
  const kind = mail.kindOf(entry);
  const isRevived =
    before &&
    (mail.kindOf(before) !== kind || (mail.flag(before, "deleted") && !mail.flag(entry, "deleted")));
  const added = addedTo(write, "mail").map(toDisplay);
  for (const value of isRevived ? [...mail.texts(entry, "mail"), ...added] : added) {
    const address = splitAddress(value);
    if (address?.domain !== domain) refuse(`the address ${quote(value)} is not in the domain ${domain}`);
    const cause = whyUnfit(address, kind === "account" ? "account" : "alias");
    if (cause) refuse(`the address ${quote(value)} cannot be used: ${cause}`);
    const taken = mail
      .owners(address)
      .some((other) => other.id !== entry.id && (kind === "account" || !mail.flag(other, "deleted")));
    if (taken) refuse(`another entry has the address ${address.text}`);
  }
}

/** Some sites log in by uid, across the whole directory, and make a path of it. */
function checkUids(write: Write): void {
  const { mail, entry } = write;
  const { tree } = mail;
  const type = tree.schema.attributeType("uid");
  if (!type) return;
  const domain = mail.domainNameOf(entry);
  for (const value of addedTo(write, "uid")) {
    const uid = identityOf(type, value, tree.schema);
    if (/\/|^\./.test(uid)) refuse(`the uid ${quote(toDisplay(value))} would lead to another folder`);
    const isForeign =
      (splitAddress(uid)?.domain ?? domain) !== domain ||
      tree.holding(type, uid).some((other) => other.id !== entry.id && mail.domainNameOf(other) !== domain);
    if (isForeign) refuse(`the uid ${quote(toDisplay(value))} belongs to another domain`);
  }
}

/** A postmaster's entry is closed to those of other domains, so appointing a stranger would lock theirs out. */
function checkOccupants(write: Write): void {
  const { mail, domain } = write;
  for (const dn of addedTo(write, "roleOccupant")) {
    const name = mail.tree.schema.names.parse(dn);
    if (!name || !isBelow(name.key, domain.key))
      forbid("only the root may appoint a postmaster from outside the domain");
  }
}

function ownMailboxes(mail: MailTree, entry: Entry): string[] {
  return mail
    .addressesOf(entry)
    .filter((address) => address.domain === mail.domainNameOf(entry) && !whyUnfit(address, "account"))
    .map(mailboxOf);
}

function asFolder(path: string): string {
  return path.endsWith("/") ? path : `${path}/`;
}

/** `DOMAIN/LOCAL~2/` counts too, which an account gets while a renamed one has the usual folder. */
function hasOwnMailbox(mail: MailTree, entry: Entry): boolean {
  const [own, mailboxes] = [ownMailboxes(mail, entry), mail.texts(entry, "mailbox")];
  return (
    mailboxes.length > 0 && mailboxes.every((path) => own.includes(asFolder(path).replace(/~\d+\/$/, "/")))
  );
}

/** Only its address's other owners, and the entries with a key for it, can use the folder. */
function mayShareFolder(mail: MailTree, entry: Entry): Iterable<Entry> {
  const { tree } = mail;
  // There are no keys for a domain without a dot.
  if (!mail.domainNameOf(entry).includes(".")) return tree.entries();
  return mail
    .addressesOf(entry)
    .flatMap((address) => [
      ...tree.holding(tree.schema.systemType("mail"), fromText(address.text)),
      ...tree.listedUnder(mailboxKey(address.domain, address.local)),
    ]);
}

/** An account that the root moved to another domain may have kept its mailbox. */
function requireUnusedMailbox({ mail, entry }: Write): void {
  const { tree } = mail;
  const type = tree.schema.attributeType("mailbox");
  const [mailbox] = type ? entry.values(type) : [];
  if (!type || !mailbox) return;
  const name = mailbox.replace(/\/$/, "");
  const liesIn = (path: Bytes): boolean => path.includes(name) && `/${path}/`.includes(`/${name}/`);
  for (const other of mayShareFolder(mail, entry)) {
    if (other.id !== entry.id && other.values(type).some(liesIn))
      refuse(`another account keeps its mail in ${toDisplay(mailbox)}`);
  }
}

function checkSystemIdentity(write: Write): void {
  const { mail, domain, mailRoot } = write;
  for (const name of SYSTEM_IDENTITY) {
    for (const value of addedTo(write, name).map(toDisplay)) {
      if (name === "homeDirectory" && asFolder(value) === asFolder(mailRoot)) continue;
      if (mail.accountsIn(domain).some((other) => mail.texts(other, name).includes(value))) continue;
      const usual = name === "homeDirectory" ? `${mailRoot}, or else ` : "";
      refuse(`${name} must be ${usual}the same as for another account of the domain`);
    }
  }
}

function checkStorage(write: Write): void {
  const { mail, before, entry } = write;
  checkSystemIdentity(write);
  if (mail.kindOf(entry) !== "account") {
    // Courier logs in whatever has these, and no limit on accounts would count it.
    const held = ["mailbox", "homeDirectory"].find((name) => mail.text(entry, name) !== undefined);
    if (held && changing(write, [held, "objectClass"])) refuse(`only an account may have a ${held}`);
    return;
  }
  const moves = !before || mail.kindOf(before) !== "account" || changing(write, ["mailbox", "homeDirectory"]);
  // A mailbox that the root put elsewhere does not stand in the way of other changes.
  if ((moves || hasOwnMailbox(mail, before)) && !hasOwnMailbox(mail, entry)) {
    const [own] = ownMailboxes(mail, entry);
    refuse(`the mailbox must be the account's own${own ? `, ${own}` : ""}`);
  }
  if (moves) requireUnusedMailbox(write);
}

/** Under a cap the size is the postmasters' to set, and caps.ts judges it. */
function checkQuota(write: Write): void {
  const { mail, domain, before, entry } = write;
  if (!changing(write, ["quota"])) return;
  const [wanted, most] = [mail.mailboxSettingsOf(entry), mail.mailboxSettingsOf(domain)];
  const exceeds = (which: "quota" | "messages"): boolean =>
    (wanted[which] || Infinity) > (most[which] || Infinity);
  if (!hasQuotaCap(mail, domain)) {
    if (before || exceeds("quota") || exceeds("messages"))
      forbid("only the root may change a quota, or give one above the domain's");
    return;
  }
  const own = (one: Entry): number | undefined => mail.ownMailboxSettings(one).messages;
  if (before ? own(before) !== own(entry) : exceeds("messages"))
    forbid("only the root may change the limit on messages, or give one above the domain's");
  // A mail server that reads the attribute itself might take another form for another size.
  const stored = mail.texts(entry, "quota");
  if (stored.length > 1 || stored.some((text) => text !== storeQuota(readQuota(text))))
    refuse("under a cap, a quota must be one value in the form 1048576S or 1048576S,1000C");
}

/** For a write that leaves an entry. */
export function checkValues(write: Write): void {
  checkText(write);
  checkDestinations(write);
  checkAddresses(write);
  checkLists(write);
  checkUids(write);
  checkOccupants(write);
  checkQuota(write);
  checkStorage(write);
  checkOwnStorage(write);
  checkVacation(write);
}
