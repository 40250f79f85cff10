/** Accounts. */

import { type Bytes, toDisplay } from "../text/bytes.js";
import type { Entry } from "../tree/entry.js";
import { type Address, mailboxOf, requireFit } from "./address.js";
import { appPasswordsOf } from "./credentials/app-passwords.js";
import { replacePassword } from "./credentials/reset.js";
import { withinCaps } from "./domains/caps.js";
import { type Content, flagContent, type MailEditor } from "./editor.js";
import { type ExpiryInfo, expiryContent, expiryInfo, warnOfExpiry } from "./expiry.js";
import { MailError, NotFoundError } from "./mail-error.js";
import type { MailboxSettings, MailTree, State } from "./mail-tree.js";
import { ACCOUNT_MAILBOX_ATTRIBUTES, type MailboxChange, mailboxContent } from "./mailbox-settings.js";
import { leaveAliases, rejoinAliases } from "./memberships.js";
import { restoreDefaultAlias, yieldDefaultAlias } from "./postmasters.js";
import { dismiss, warnOfAliases } from "./removal.js";
import { inheritFormerNames } from "./renames/former-names.js";
import { formatText } from "./storage/format.js";
import { changeStorage, type StorageChange } from "./storage/moves.js";
import { folderNameFor, newPlacement, place } from "./storage/new-placement.js";
import { placementOf } from "./storage/placement.js";
import { administeredBy } from "./tenants/roles.js";

export interface AccountChange extends MailboxChange, StorageChange {
  readonly name?: string | undefined;
  readonly note?: string | undefined;
  readonly active?: boolean | undefined;
  /** Null is never. */
  readonly expires?: Date | null | undefined;
}

export interface NewAccount extends AccountChange {
  readonly hashes: readonly Bytes[];
  /** Whether it may take over the mail of an earlier owner of the address. */
  readonly adopt: boolean;
}

export interface AccountInfo extends MailboxSettings, ExpiryInfo {
  readonly address: string;
  readonly name: string;
  readonly state: State;
  readonly active: boolean;
  readonly deleted: boolean;
  readonly note: string;
  /** The mailbox settings that follow the domain. */
  readonly inherited: readonly string[];
  readonly mailPath: string;
  /** These four only where the account has its own. */
  readonly mailFormat?: string | undefined;
  readonly home?: string | undefined;
  readonly uid?: number | undefined;
  readonly gid?: number | undefined;
  readonly forwards: readonly string[];
  readonly aliases: readonly string[];
  readonly postmaster: boolean;
  /** The domains of which it is a postmaster. */
  readonly administers: readonly string[];
  readonly hasPassword: boolean;
  readonly appPasswords: readonly string[];
  readonly dn: string;
}

function contentOf(
  mail: MailTree,
  account: Entry | undefined,
  isJamm: boolean,
  change: AccountChange,
): Content {
  const { name, note, active } = change;
  return {
    ...(name !== undefined && { cn: name }),
    ...(note !== undefined && { description: note }),
    ...flagContent(isJamm, { active }),
    ...expiryContent(change.expires),
    ...mailboxContent(mail, account, ACCOUNT_MAILBOX_ATTRIBUTES, change),
  };
}

/** A deleted account too, unless another account has its address. */
export function requireAccount(mail: MailEditor, given: Address): Entry {
  const address = mail.inPrimary(given);
  const accounts = mail.owners(address).filter((entry) => mail.kindOf(entry) === "account");
  const account = accounts.find((entry) => !mail.flag(entry, "deleted")) ?? accounts[0];
  if (account) return account;
  mail.requireDomain(address.domain);
  const kind = mail.owners(address).map((entry) => mail.kindOf(entry))[0];
  const advice = kind
    ? `see "mailtree ${kind} info ${address.text}"`
    : `see "mailtree list users ${address.domain}"`;
  throw new NotFoundError(`there is no account ${address.text}`, advice);
}

export function requireLiveAccount(mail: MailEditor, address: Address): Entry {
  const account = requireAccount(mail, address);
  if (!mail.flag(account, "deleted")) return account;
  throw new MailError(
    `${address.text} is deleted`,
    `bring it back with "mailtree user restore ${address.text}"`,
  );
}

function requireRoom(mail: MailEditor, address: Address): Entry {
  const domain = mail.requireLiveDomain(address.domain);
  yieldDefaultAlias(mail, address);
  mail.requireFree(address);
  return domain;
}

export function addAccount(mail: MailEditor, address: Address, wanted: NewAccount): Entry {
  const domain = requireRoom(mail, requireFit(address, "account"));
  const earlier = mail.owners(address);
  const placement = newPlacement(mail, address, wanted, earlier);
  for (const entry of earlier) {
    dismiss(mail, entry);
    mail.remove(entry);
  }
  const isJamm = mail.isJamm(domain);
  const account = mail.addAddress(domain, address, {
    objectClass: isJamm ? "JammMailAccount" : ["mailtreeAddress", "CourierMailAccount"],
    homeDirectory: mail.text(earlier[0], "homeDirectory") ?? mail.settings.mailRoot,
    mailbox: earlier[0] ? mail.text(earlier[0], "mailbox") : mailboxOf(folderNameFor(mail, address)),
    ...contentOf(mail, undefined, isJamm, { ...wanted, active: wanted.active ?? true }),
    ...flagContent(isJamm, { deleted: false }),
    userPassword: wanted.hashes.map(toDisplay),
  });
  // A role may still list the DN from an earlier owner.
  dismiss(mail, account);
  if (earlier[0]) inheritFormerNames(mail, account, earlier[0]);
  warnOfExpiry(mail, undefined, account, wanted.active);
  return withinCaps(mail, undefined, place(mail, account, placement));
}

export function changeAccount(mail: MailEditor, address: Address, change: AccountChange): Entry {
  const account = requireLiveAccount(mail, address);
  if (change.active === false && mail.flag(account, "active")) warnOfAliases(mail, account);
  const changed = mail.change(account, contentOf(mail, account, mail.isJamm(account), change));
  warnOfExpiry(mail, account, changed, change.active);
  return withinCaps(
    mail,
    account,
    changeStorage(mail, changed, mail.addressesOf(account)[0] ?? address, change),
  );
}

export function setPassword(mail: MailEditor, address: Address, hashes: readonly Bytes[]): Entry {
  return replacePassword(mail, requireLiveAccount(mail, address), hashes);
}

function namesOf(mail: MailTree, entries: readonly Entry[]): string[] {
  return entries.map((entry) => mail.nameOf(entry));
}

export function deleteAccount(mail: MailEditor, address: Address, force: boolean): Entry {
  const account = requireLiveAccount(mail, address);
  const aliases = mail.aliasesOf(account);
  if (aliases.length > 0 && !force) {
    const names =
      namesOf(mail, aliases.slice(0, 10)).join(", ") +
      (aliases.length > 10 ? ` and ${aliases.length - 10} more` : "");
    throw new MailError(
      `mail is sent on to ${address.text} from ${names}`,
      "add --force to take it out of them until it is restored",
    );
  }
  leaveAliases(mail, account, aliases);
  const deleted = mail.change(account, flagContent(mail.isJamm(account), { deleted: true }));
  restoreDefaultAlias(mail, deleted);
  if (mail.addressesOf(account).some((own) => mail.leadsTo(mail.settings.postmaster, own)))
    mail.warnings.push(`the setting aliases.postmaster still names ${address.text}`);
  return deleted;
}

export function restoreAccount(mail: MailEditor, given: Address): Entry {
  const address = mail.inPrimary(given);
  const account = requireAccount(mail, address);
  if (!mail.flag(account, "deleted"))
    throw new MailError(`${address.text} is not deleted`, `see "mailtree user info ${address.text}"`);
  requireRoom(mail, address);
  for (const other of mail.addressesOf(account)) {
    yieldDefaultAlias(mail, other);
    mail.requireFree(other);
  }
  const restored = withinCaps(
    mail,
    account,
    mail.change(account, flagContent(mail.isJamm(account), { deleted: false })),
  );
  rejoinAliases(mail, restored);
  return mail.current(restored);
}

export function accountInfo(mail: MailTree, account: Entry): AccountInfo {
  const { path, format, ...own } = placementOf(mail, account);
  return {
    address: namesOf(mail, [account]).join(),
    name: mail.text(account, "cn") ?? "",
    state: mail.stateOf(account),
    active: mail.flag(account, "active"),
    ...expiryInfo(mail, account),
    deleted: mail.flag(account, "deleted"),
    note: mail.text(account, "description") ?? "",
    ...mail.mailboxSettingsOf(account),
    inherited: Object.entries(mail.ownMailboxSettings(account)).flatMap(([part, own]) =>
      own === undefined ? part : [],
    ),
    mailPath: path,
    mailFormat: format && formatText(format),
    ...own,
    forwards: mail.destinationsOf(account),
    aliases: namesOf(mail, mail.aliasesOf(account)).sort(),
    postmaster: mail.rolesOf(account.key).length > 0,
    administers: administeredBy(mail, account.key),
    hasPassword: mail.texts(account, "userPassword").length > 0,
    appPasswords: appPasswordsOf(mail, account).map(({ label }) => label),
    dn: toDisplay(account.dn),
  };
}
