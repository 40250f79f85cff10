/** The directory, read as domains and addresses. It hides the differences between Jamm's tree and Courier's. */

import type { Name, NormalDn } from "../schema/name.js";
import { type Bytes, fromText, toDisplay } from "../text/bytes.js";
import type { Entry } from "../tree/entry.js";
import type { Tree } from "../tree/tree.js";
import { type Address, joinAddress, splitAddress } from "./address.js";
import { destinationKey } from "./derived-keys.js";
import { GROUP_CLASS, GROUP_CLASSES, memberKey } from "./lists/attributes.js";
import { readQuota } from "./quota.js";
import { baseOf, destinationsIn, recipientOf, unquoted } from "./routing/destinations.js";
import { EXPIRY_ATTRIBUTE, readExpiry } from "./stored-expiry.js";
import { readServices, SERVICES, type Service } from "./values.js";

export type Kind = "domain" | "account" | "alias" | "relocated";
export type State = "active" | "inactive" | "deleted";

interface Switch {
  readonly jamm?: string;
  /** It stands in for Jamm's on a Courier entry, and wherever Jamm has none. */
  readonly own: string;
  readonly usual: boolean;
}

const SWITCHES = {
  active: { jamm: "accountActive", own: "mailtreeActive", usual: true },
  deleted: { jamm: "delete", own: "mailtreeDeleted", usual: false },
  editAccounts: { jamm: "editAccounts", own: "mailtreeEditAccounts", usual: true },
  editPostmasters: { jamm: "editPostmasters", own: "mailtreeEditPostmasters", usual: true },
  backupMx: { own: "mailtreeBackupMx", usual: false },
  inactiveToCatchAll: { own: "mailtreeInactiveToCatchAll", usual: false },
} as const;

export type Flag = keyof typeof SWITCHES;
export const FLAGS: Readonly<Record<Flag, Switch>> = SWITCHES;

/** What a domain passes on to its accounts. A quota of 0 is unlimited, and an empty transport is Postfix's choice. */
export interface MailboxSettings {
  readonly quota: number;
  readonly messages: number;
  readonly services: readonly Service[];
  readonly transport: string;
}

/** The attributes that the mail layer looks up by value. */
export const MAIL_INDEXES: readonly string[] = [
  "mail",
  "jvd",
  "o",
  "maildrop",
  "mailtreeForward",
  "mailtreeAliasDomain",
  "roleOccupant",
];

const ALIAS_CLASSES = ["JammMailAlias", "CourierMailAlias"];
const KINDS: readonly (readonly [Kind, readonly string[]])[] = [
  ["account", ["JammMailAccount", "CourierMailAccount"]],
  ["alias", [...ALIAS_CLASSES, GROUP_CLASS]],
  ["relocated", ["mailtreeRelocated"]],
];
const DOMAIN_RDN = /^(?:jvd|o)=([^,+]+),/;

export class MailTree {
  readonly tree: Tree;
  /** `o=hosting`. */
  readonly base: Name;

  constructor(tree: Tree, base: Name) {
    this.tree = tree;
    this.base = base;
  }

  /** An attribute that the schema lacks has no values. */
  texts(entry: Entry | undefined, attribute: string): string[] {
    const type = this.tree.schema.attributeType(attribute);
    return entry && type ? entry.values(type).map(toDisplay) : [];
  }

  text(entry: Entry | undefined, attribute: string): string | undefined {
    return this.texts(entry, attribute)[0];
  }

  /** `value` is in normal form. */
  holding(attribute: string, value: Bytes | string): Entry[] {
    const type = this.tree.schema.attributeType(attribute);
    return type ? this.tree.holding(type, value as Bytes).filter((entry) => this.isHosted(entry)) : [];
  }

  /** By one of the keys of derived-keys.ts. */
  listedUnder(key: string): Entry[] {
    return this.tree.listedUnder(key).filter((entry) => this.isHosted(entry));
  }

  childrenOf(entry: Entry): Entry[] {
    return this.tree.childrenOf(entry.id).map((id) => this.tree.get(id) as Entry);
  }

  below(entry: Entry): Entry[] {
    return (this.tree.descendantsOf(entry.id, Infinity) ?? []).map((id) => this.tree.get(id) as Entry);
  }

  isHosted({ key }: Entry): boolean {
    return key.endsWith(this.base.key) && key[key.length - this.base.key.length - 1] === ",";
  }

  hasClass(entry: Entry, names: readonly string[]): boolean {
    const { schema } = this.tree;
    return entry
      .values(schema.system.objectClass)
      .some((value) => schema.objectClass(value)?.lineage.some((name) => names.includes(name)));
  }

  isJamm(entry: Entry): boolean {
    return this.hasClass(entry, ["JammMailAccount", "JammMailAlias", "JammVirtualDomain"]);
  }

  kindOf(entry: Entry): Kind | undefined {
    if (!this.isHosted(entry)) return undefined;
    if (this.domainKeyOf(entry) === entry.key) return "domain";
    return this.declaredKindOf(entry) ?? (this.isAddressedGroup(entry) ? "alias" : undefined);
  }

  private declaredKindOf(entry: Entry): Kind | undefined {
    return KINDS.find(([, classes]) => this.hasClass(entry, classes))?.[0];
  }

  /** A group may carry an account's or an alias's address only for an address book, and must not take its mail. */
  private isAddressedGroup(entry: Entry): boolean {
    const addresses = this.hasClass(entry, GROUP_CLASSES) ? this.texts(entry, "mail") : [];
    return (
      addresses.length > 0 &&
      this.domainKeyOf(entry) !== undefined &&
      !addresses.some((text) => this.isDeclared(text))
    );
  }

  protected isDeclared(address: string): boolean {
    return this.holding("mail", fromText(address)).some((other) => this.declaredKindOf(other));
  }

  private domainKeyOf(entry: Entry): NormalDn | undefined {
    if (!this.isHosted(entry)) return undefined;
    const key = entry.key.slice(entry.key.lastIndexOf(",", entry.key.length - this.base.key.length - 2) + 1);
    return DOMAIN_RDN.test(key) ? (key as NormalDn) : undefined;
  }

  /** The domain that the entry is, or lies in. */
  domainOf(entry: Entry): Entry | undefined {
    const key = this.domainKeyOf(entry);
    return key && this.tree.find(key);
  }

  domainNameOf(entry: Entry): string {
    return toDisplay((DOMAIN_RDN.exec(this.domainKeyOf(entry) ?? "")?.[1] ?? "") as Bytes);
  }

  domains(): Entry[] {
    const hosting = this.tree.find(this.base.key);
    return hosting ? this.childrenOf(hosting).filter((entry) => this.kindOf(entry) === "domain") : [];
  }

  domainNamed(name: string): Entry | undefined {
    const named = (attribute: string): Entry | undefined =>
      this.tree.find(fromText(`${attribute}=${name},`).concat(this.base.key) as NormalDn);
    const entry = named("jvd") ?? named("o");
    return entry && this.kindOf(entry) === "domain" ? entry : undefined;
  }

  /** The domain for which `name` is an alias, whether or not it has an entry, and so addresses, of its own. */
  aliasTargetOf(name: string): Entry | undefined {
    return this.holding("mailtreeAliasDomain", name).find(
      (entry) => this.kindOf(entry) === "domain" && this.domainNameOf(entry) !== name,
    );
  }

  /** The same, for a name with no entry of its own. */
  primaryOf(name: string): Entry | undefined {
    const primary = this.aliasTargetOf(name);
    return primary && !this.domainNamed(name) ? primary : undefined;
  }

  /** What an address in an alias domain stands for, unless that domain has it itself, in whatever state. */
  inPrimary(address: Address, counts: (own: Entry) => boolean = () => true): Address {
    const primary = this.aliasTargetOf(address.domain);
    if (!primary) return address;
    const own = this.domainNamed(address.domain);
    const stays = own && (this.stateOf(own) !== "active" || this.owners(address).some(counts));
    return stays ? address : joinAddress(address.local, this.domainNameOf(primary));
  }

  /** The same for a mail server's lookup, which passes over what is not listed. */
  routed(address: Address): Address {
    return this.inPrimary(address, (own) => this.isListed(own));
  }

  /** Whether the maps answer for the address's entry. If not, the catch-all gets its mail. */
  isListed(entry: Entry): boolean {
    const domain = this.domainOf(entry) ?? entry;
    if (this.flag(entry, "deleted") || this.flag(domain, "deleted") || !this.flag(domain, "active"))
      return false;
    return this.isOn(entry) || this.staysListed(entry);
  }

  /** Whether the maps go on answering for it while it is inactive. */
  protected staysListed(entry: Entry): boolean {
    const domain = this.domainOf(entry) ?? entry;
    return !this.flag(domain, "inactiveToCatchAll") && !this.nameOf(entry).startsWith("@");
  }

  /** The address, and the same in each alias domain, even one that has it itself. */
  spellingsOf(address: Address): string[] {
    const others = this.texts(this.domainNamed(address.domain), "mailtreeAliasDomain");
    return [address.text, ...others.map((name) => joinAddress(address.local, name.toLowerCase()).text)];
  }

  addressesOf(entry: Entry | undefined): Address[] {
    return this.texts(entry, "mail").flatMap((value) => splitAddress(value.trim()) ?? []);
  }

  nameOf(entry: Entry): string {
    return this.addressesOf(entry)[0]?.text ?? toDisplay(entry.dn);
  }

  /** The accounts, aliases and relocated users with that address, deleted ones included. */
  owners(address: Address): Entry[] {
    // Without the tenant rules, someone in another domain can give their entry the address too.
    const isAbroad = (entry: Entry): number => Number(this.domainNameOf(entry) !== address.domain);
    return this.holding("mail", fromText(address.text))
      .filter((entry) => this.kindOf(entry))
      .sort((left, right) => isAbroad(left) - isAbroad(right));
  }

  /** The one that has the address now. */
  owner(address: Address): Entry | undefined {
    return this.owners(address).find((entry) => !this.flag(entry, "deleted"));
  }

  flag(entry: Entry, flag: Flag): boolean {
    const { jamm, own, usual } = FLAGS[flag];
    const value = (jamm && this.text(entry, jamm)) ?? this.text(entry, own);
    return value === undefined ? usual : value === "TRUE";
  }

  /** The moment from which it is inactive, in milliseconds. A domain does not expire. */
  expiryOf(entry: Entry): number | undefined {
    const stored = this.text(entry, EXPIRY_ATTRIBUTE);
    return stored === undefined || this.kindOf(entry) === "domain" ? undefined : readExpiry(stored);
  }

  hasExpired(entry: Entry): boolean {
    const moment = this.expiryOf(entry);
    return moment !== undefined && moment <= Date.now();
  }

  /** By its own switch and its expiry, whatever the domain's state. */
  isOn(entry: Entry): boolean {
    return this.flag(entry, "active") && !this.hasExpired(entry);
  }

  /** It depends on the clock, so it may change while the entry does not. */
  stateOf(entry: Entry): State {
    const domain = this.domainOf(entry) ?? entry;
    if (this.flag(entry, "deleted")) return "deleted";
    if (domain === entry) return this.isOn(entry) ? "active" : "inactive";
    if (this.flag(domain, "deleted")) return "deleted";
    return this.flag(domain, "active") && this.isOn(entry) ? "active" : "inactive";
  }

  /** Courier lets an account be an alias too, which forwards its mail. */
  destinationAttribute(entry: Entry): string {
    return this.hasClass(entry, ALIAS_CLASSES) ? "maildrop" : "mailtreeForward";
  }

  destinationsOf(entry: Entry): string[] {
    return this.texts(entry, this.destinationAttribute(entry));
  }

  /** The destinations one by one, where a value holds several. */
  recipientsOf(entry: Entry): string[] {
    return this.destinationsOf(entry).flatMap(destinationsIn);
  }

  /** The entries that have this very spelling among their destinations, with any tag. */
  naming(text: string): Entry[] {
    return [
      ...["maildrop", "mailtreeForward"].flatMap((attribute) => this.holding(attribute, fromText(text))),
      ...this.listedUnder(destinationKey(text)),
    ];
  }

  /** Whether the destination is the address: in any of its domain's names, or with a tag that nothing else has. */
  leadsTo(destination: string, address: Address): boolean {
    const given = this.inPrimary(recipientOf(unquoted(destination)));
    return given.text === address.text || (baseOf(given.text).text === address.text && !this.owner(given));
  }

  /** The aliases and accounts that send mail on to the address. */
  pointingAt(address: Address): Entry[] {
    const holders = new Set(this.spellingsOf(baseOf(address.text)).flatMap((text) => this.naming(text)));
    const isNear = (destination: string): boolean => baseOf(destination).local === baseOf(address.text).local;
    return [...holders].filter((holder) =>
      this.recipientsOf(holder).some(
        (destination) => isNear(destination) && this.leadsTo(destination, address),
      ),
    );
  }

  /** The groups that name the entry by its DN, which counts only in their own domain. */
  groupsListing(entry: Entry): Entry[] {
    return this.listedUnder(memberKey(entry.key)).filter(
      (group) => this.kindOf(group) === "alias" && this.domainKeyOf(group) === this.domainKeyOf(entry),
    );
  }

  /** The others that send mail on to the entry, and are not deleted. */
  aliasesOf(entry: Entry): Entry[] {
    const holders = new Set(this.addressesOf(entry).flatMap((address) => this.pointingAt(address)));
    for (const group of this.groupsListing(entry)) holders.add(group);
    return [...holders].filter((holder) => holder.id !== entry.id && !this.flag(holder, "deleted"));
  }

  /** The entry whose `roleOccupant`s are the postmasters. */
  roleOf(domain: Entry): Entry | undefined {
    return this.tree.find(`cn=postmaster,${domain.key}` as NormalDn);
  }

  /** The roles that list the DN. */
  rolesOf(key: NormalDn): Entry[] {
    return this.holding("roleOccupant", key).filter(
      (role) => role.key === `cn=postmaster,${this.domainKeyOf(role)}`,
    );
  }

  private ownTransport(entry: Entry | undefined): string | undefined {
    return this.text(entry, "postfixTransport") ?? this.text(entry, "mailtreeTransport");
  }

  /** Quicker than `mailboxSettingsOf`, for lookups that need no more. */
  transportOf(entry: Entry): string {
    return this.ownTransport(entry) ?? this.ownTransport(this.domainOf(entry)) ?? "";
  }

  /** What the entry says for itself. */
  ownMailboxSettings(entry: Entry | undefined): Partial<MailboxSettings> {
    const { bytes, messages } = readQuota(this.text(entry, "quota") ?? this.text(entry, "mailtreeQuota"));
    const services = this.text(entry, "mailtreeServices");
    return {
      quota: bytes,
      messages,
      services: services === undefined ? undefined : readServices(services),
      transport: this.ownTransport(entry),
    };
  }

  /** With what it inherits, whatever its state. */
  mailboxSettingsOf(entry: Entry): MailboxSettings {
    const [own, inherited] = [this.ownMailboxSettings(entry), this.ownMailboxSettings(this.domainOf(entry))];
    return {
      quota: own.quota ?? inherited.quota ?? 0,
      messages: own.messages ?? inherited.messages ?? 0,
      services: own.services ?? inherited.services ?? SERVICES,
      transport: own.transport ?? inherited.transport ?? "",
    };
  }

  /** As Courier reads the two attributes. It is not checked: see maildir.ts. */
  mailPathOf(account: Entry): string {
    const mailbox = this.text(account, "mailbox") ?? "Maildir";
    const home = this.text(account, "homeDirectory")?.replace(/\/$/, "");
    return (mailbox.startsWith("/") ? mailbox : `${home}/${mailbox}`).replace(/\/$/, "");
  }

  /** Those that are not deleted. */
  accountsIn(domain: Entry): Entry[] {
    return this.below(domain).filter(
      (entry) => this.kindOf(entry) === "account" && !this.flag(entry, "deleted"),
    );
  }
}
