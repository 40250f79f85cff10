/**
 * Deleting an account takes it out of the aliases that name it, and restoring it puts it back. The account's entry
 * remembers them meanwhile. That attribute is closed, or a tenant could write their way into any list.
 */
import type { Entry } from "../directory/entry.js";
import { splitAddress } from "./address.js";
import { aliasContent, dropDestinations, withDestinations } from "./aliases.js";
import { membershipKey } from "./derived-keys.js";
import { flagContent, type MailEditor } from "./editor.js";
import type { MailTree } from "./mail-tree.js";
import { unquoted } from "./routing/destinations.js";

interface Membership {
  readonly alias: string;
  /** As they were written, tags included. */
  readonly destinations: readonly string[];
  /** Whether `alias` is an account that forwards. */
  readonly forward?: boolean | undefined;
  /** What the alias was, if it went with its last destination. */
  readonly gone?:
    | {
        readonly active: boolean;
        readonly addresses: readonly string[];
        readonly name: readonly string[];
        readonly note: readonly string[];
      }
    | undefined;
}

const ATTRIBUTE = "mailtreeMembership";

/** A value that an import brought may be anything. */
function membershipsOf(mail: MailTree, account: Entry): Membership[] {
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

function leave(mail: MailEditor, account: Entry, alias: Entry): Membership {
  const destinations = mail
    .recipientsOf(alias)
    .filter((destination) => mail.addressesOf(account).some((own) => mail.leadsTo(destination, own)));
  const forward = mail.kindOf(alias) === "account" || undefined;
  dropDestinations(mail, alias, (destination) => destinations.includes(destination), "keep-required");
  const isGone = !mail.tree.get(alias.id);
  if (isGone && mail.text(alias, "userPassword") !== undefined)
    mail.warnings.push(`${mail.nameOf(alias)} has no destination left, so it goes, and its password is lost`);
  const gone = {
    active: mail.flag(alias, "active"),
    addresses: mail.texts(alias, "mail"),
    name: mail.texts(alias, "cn"),
    note: mail.texts(alias, "description"),
  };
  return { alias: mail.nameOf(alias), destinations, forward, gone: isGone ? gone : undefined };
}

export function leaveAliases(mail: MailEditor, account: Entry, aliases: readonly Entry[]): void {
  const values = aliases
    .map((alias) => leave(mail, account, alias))
    .map(({ alias, ...rest }) => `${alias} ${JSON.stringify(rest)}`);
  if (values.length > 0) mail.asRoot().change(account, { [ATTRIBUTE]: values });
}

/** The alias may have gone with this account, or with another member that was deleted later. */
function recreate(mail: MailEditor, { alias, destinations }: Membership): boolean {
  const address = splitAddress(alias);
  const domain = address && mail.domainNamed(address.domain);
  const gone = mail
    .listedUnder(membershipKey(alias))
    .flatMap((member) => membershipsOf(mail, member))
    .find((one) => one.alias === alias && one.gone)?.gone;
  if (!address || !domain || !gone) return false;
  const isJamm = mail.isJamm(domain);
  const entry = mail.addAddress(domain, address, {
    ...aliasContent(isJamm, destinations),
    ...flagContent(isJamm, { active: gone.active }),
    cn: gone.name,
    description: gone.note,
  });
  const isFree = (text: string): boolean => {
    const other = splitAddress(text);
    return other !== undefined && !mail.owner(other);
  };
  mail.change(entry, { mail: [address.text, ...gone.addresses.filter(isFree)] });
  return true;
}

function rejoin(mail: MailEditor, membership: Membership): boolean {
  const address = splitAddress(membership.alias);
  const owners = address ? mail.owners(address) : [];
  const kind = membership.forward ? "account" : "alias";
  // A deleted account keeps its forwarding for its own restore.
  const owner = (address && mail.owner(address)) ?? (membership.forward ? owners[0] : undefined);
  if (!owner) return recreate(mail, membership);
  if (mail.kindOf(owner) !== kind) return false;
  const present = mail.recipientsOf(owner).map((destination) => unquoted(destination).toLowerCase());
  const missing = membership.destinations.filter((one) => !present.includes(unquoted(one).toLowerCase()));
  mail.change(owner, {
    [mail.destinationAttribute(owner)]: withDestinations(mail.destinationsOf(owner), missing),
  });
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
