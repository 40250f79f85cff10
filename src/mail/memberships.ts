/**
 * Deleting an account takes it out of the aliases that name it, and restoring it puts it back. The account's entry
 * remembers them meanwhile. That attribute is closed, or a tenant could write their way into any list.
 */
import type { Entry } from "../tree/entry.js";
import { type Address, splitAddress } from "./address.js";
import { ALIAS_SETTINGS, aliasContent, dropDestinations } from "./aliases.js";
import { membershipKey } from "./derived-keys.js";
import { type Content, flagContent, type MailEditor } from "./editor.js";
import type { MailTree } from "./mail-tree.js";
import { destinationsIn, unquoted } from "./routing/destinations.js";

export interface Membership {
  readonly alias: string;
  /** The `entryUUID`s of the alias and its domain. A later owner of the name has no claim to the account. */
  readonly uuid?: string | undefined;
  readonly domainUuid?: string | undefined;
  /** As they were written, tags included. */
  readonly destinations: readonly string[];
  /** Whether `alias` is an account that forwards. */
  readonly forward?: boolean | undefined;
  /** What was put in the place of the last destination, where the entry could not go. */
  readonly standIn?: string | undefined;
  /** What the alias was, if it went with its last destination. */
  readonly gone?:
    | {
        readonly active: boolean;
        readonly addresses: readonly string[];
        readonly name: readonly string[];
        readonly note: readonly string[];
        /** By attribute. An earlier release kept none. */
        readonly settings?: Readonly<Record<string, readonly string[]>> | undefined;
      }
    | undefined;
}

const ATTRIBUTE = "mailtreeMembership";

/** A value that an import brought may be anything. */
export function membershipsOf(mail: MailTree, account: Entry): Membership[] {
  return mail.texts(account, ATTRIBUTE).flatMap((value) => {
    const space = value.indexOf(" ");
    try {
      const found: Membership = { ...JSON.parse(value.slice(space)), alias: value.slice(0, space) };
      return Array.isArray(found.destinations) ? found : [];
    } catch {
      return [];
    }
  });
}

export function membershipsContent(memberships: readonly Membership[]): Content {
  return { [ATTRIBUTE]: memberships.map(({ alias, ...rest }) => `${alias} ${JSON.stringify(rest)}`) };
}

function store(mail: MailEditor, account: Entry, memberships: readonly Membership[]): void {
  mail.asRoot().change(account, membershipsContent(memberships));
}

function uuidOf(mail: MailTree, entry: Entry | undefined): string | undefined {
  return mail.text(entry, "entryUUID");
}

function leave(mail: MailEditor, account: Entry, alias: Entry): Membership {
  const root = mail.asRoot();
  const present = mail.recipientsOf(alias);
  const destinations = present.filter((one) =>
    mail.addressesOf(account).some((own) => mail.leadsTo(one, own)),
  );
  const membership = {
    alias: mail.nameOf(alias),
    uuid: uuidOf(root, alias),
    domainUuid: uuidOf(root, root.domainOf(alias)),
    destinations,
    forward: mail.kindOf(alias) === "account" || undefined,
  };
  dropDestinations(mail, alias, (destination) => destinations.includes(destination), "keep-required");
  const left = mail.tree.get(alias.id);
  if (left)
    return destinations.length < present.length
      ? membership
      : { ...membership, standIn: mail.destinationsOf(left)[0] };
  if (mail.text(alias, "userPassword") !== undefined)
    mail.warnings.push(`${mail.nameOf(alias)} has no destination left, so it goes, and its password is lost`);
  const gone = {
    active: mail.flag(alias, "active"),
    addresses: mail.texts(alias, "mail"),
    name: mail.texts(alias, "cn"),
    note: mail.texts(alias, "description"),
    settings: Object.fromEntries(ALIAS_SETTINGS.map((name) => [name, mail.texts(alias, name)])),
  };
  return { ...membership, gone };
}

export function leaveAliases(mail: MailEditor, account: Entry, aliases: readonly Entry[]): void {
  const memberships = aliases.map((alias) => leave(mail, account, alias));
  if (memberships.length > 0) store(mail, account, memberships);
}

/** `fellows` are what all the deleted members remember, since the alias went with the last of them. */
function recreate(
  mail: MailEditor,
  address: Address,
  own: Membership,
  fellows: readonly Membership[],
): Entry | undefined {
  const domain = mail.domainNamed(address.domain);
  const gone = fellows.find((one) => one.gone)?.gone;
  if (!domain || uuidOf(mail, domain) !== own.domainUuid || !gone || mail.owner(address)) return undefined;
  const isJamm = mail.isJamm(domain);
  const entry = mail.addAddress(domain, address, {
    ...aliasContent(isJamm, own.destinations),
    ...flagContent(isJamm, { active: gone.active }),
    cn: gone.name,
    description: gone.note,
    ...gone.settings,
  });
  const isFree = (text: string): boolean => {
    const other = splitAddress(text);
    return other !== undefined && !mail.owner(other);
  };
  return mail.change(entry, { mail: [address.text, ...gone.addresses.filter(isFree)] });
}

function putBack(mail: MailEditor, alias: Entry, own: Membership, fellows: readonly Membership[]): Entry {
  const values = mail.destinationsOf(alias);
  const kept = fellows.some(({ standIn }) => standIn === values.join()) ? [] : values;
  const present = kept.flatMap(destinationsIn).map((one) => unquoted(one).toLowerCase());
  const missing = own.destinations.filter((one) => !present.includes(unquoted(one).toLowerCase()));
  return mail.change(alias, { [mail.destinationAttribute(alias)]: [...kept, ...missing] });
}

function rejoin(mail: MailEditor, own: Membership): boolean {
  const address = splitAddress(own.alias);
  if (!address) return false;
  const isFellow = ({ alias, uuid }: Membership): boolean => alias === own.alias && uuid === own.uuid;
  const members = mail.listedUnder(membershipKey(own.alias));
  const fellows = members.flatMap((member) => membershipsOf(mail, member)).filter(isFellow);
  // A deleted account keeps its forwarding for its own restore.
  const same = mail
    .owners(address)
    .find(
      (owner) =>
        uuidOf(mail, owner) === own.uuid && mail.kindOf(owner) === (own.forward ? "account" : "alias"),
    );
  const alias = same ? putBack(mail, same, own, fellows) : recreate(mail, address, own, fellows);
  if (!alias) return false;
  // The alias has a destination again, and the other members rejoin it as it is now.
  const now = { uuid: uuidOf(mail, alias), gone: undefined, standIn: undefined };
  if (fellows.some(({ gone, standIn }) => gone || standIn))
    for (const member of members)
      store(
        mail,
        member,
        membershipsOf(mail, member).map((one) => (isFellow(one) ? { ...one, ...now } : one)),
      );
  return true;
}

/** This undoes a deletion, so it needs no right to the aliases, which may be another tenant's. */
export function rejoinAliases(mail: MailEditor, account: Entry): void {
  const root = mail.asRoot();
  for (const membership of membershipsOf(root, account)) {
    const { alias } = membership;
    if (!rejoin(root, membership) && mail.domainNamed(splitAddress(alias)?.domain ?? ""))
      mail.warnings.push(`${alias} is no longer the alias that it was, so the account is not put back in it`);
  }
  root.change(account, { [ATTRIBUTE]: undefined });
}
