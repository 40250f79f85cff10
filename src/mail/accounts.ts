/** Accounts. */
import type { Entry } from "../directory/entry.js";
import { type Bytes, toDisplay } from "../ldap/bytes.js";
import { type Address, mailboxOf, requireFit } from "./address.js";
import { dropDestinations } from "./aliases.js";
import { appPasswordsOf } from "./app-passwords.js";
import { type Content, flagContent, type MailEditor } from "./editor.js";
import { MailError } from "./mail-error.js";
import type { MailTree, Plan, State } from "./mail-tree.js";
import { isOccupied } from "./maildir.js";
import { ACCOUNT_PLAN, type PlanChange, planContent } from "./plan.js";
import { dismiss } from "./removal.js";
import { nameOf, requireDeliverable } from "./routes.js";

export interface AccountChange extends PlanChange {
  readonly name?: string | undefined;
  readonly note?: string | undefined;
  readonly active?: boolean | undefined;
}

export interface NewAccount extends AccountChange {
  readonly hashes: readonly Bytes[];
  /** Whether it may take over the mail of an earlier owner of the address. */
  readonly adopt: boolean;
}

export interface AccountInfo extends Plan {
  readonly address: string;
  readonly name: string;
  readonly state: State;
  readonly active: boolean;
  readonly deleted: boolean;
  readonly note: string;
  /** The parts of the plan that follow the domain. */
  readonly inherited: readonly string[];
  readonly mailPath: string;
  readonly forwards: readonly string[];
  readonly aliases: readonly string[];
  readonly postmaster: boolean;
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
    ...planContent(mail, account, ACCOUNT_PLAN, change),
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
  throw new MailError(`there is no account ${address.text}`, advice);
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
  mail.requireFree(address);
  const limit = mail.reachedLimit(domain);
  if (limit)
    throw new MailError(
      `${address.domain} has reached its limit of ${limit} account${limit === 1 ? "" : "s"}`,
      `raise it with "mailtree domain set ${address.domain} --max-accounts N"`,
    );
  return domain;
}

export function addAccount(mail: MailEditor, address: Address, wanted: NewAccount): Entry {
  const domain = requireRoom(mail, requireFit(address, "account"));
  const { mailRoot } = mail.settings;
  const earlier = mail.owners(address);
  if (earlier.length > 0 && !wanted.adopt) {
    throw new MailError(
      `${address.text} is deleted, but not purged`,
      `bring it back with "mailtree user restore ${address.text}", run "mailtree purge", or add --adopt to give its mail to a new account`,
    );
  }
  if (!wanted.adopt && isOccupied(mailRoot, mailboxOf(address))) {
    throw new MailError(
      `${mailRoot}/${mailboxOf(address)} exists, and may hold an earlier owner's mail`,
      "move it away, or add --adopt to give it to the new account",
    );
  }
  for (const entry of earlier) {
    dismiss(mail, entry);
    mail.remove(entry);
  }
  const isJamm = mail.isJamm(domain);
  const account = mail.addAddress(domain, address, {
    objectClass: isJamm ? "JammMailAccount" : ["mailtreeAddress", "CourierMailAccount"],
    homeDirectory: mail.text(earlier[0], "homeDirectory") ?? mailRoot,
    mailbox: earlier[0] ? mail.text(earlier[0], "mailbox") : mailboxOf(address),
    ...contentOf(mail, undefined, isJamm, { ...wanted, active: wanted.active ?? true }),
    ...flagContent(isJamm, { deleted: false }),
    userPassword: wanted.hashes.map(toDisplay),
  });
  // A role may still list the DN from an earlier owner.
  dismiss(mail, account);
  return account;
}

export function changeAccount(mail: MailEditor, address: Address, change: AccountChange): Entry {
  const account = requireLiveAccount(mail, address);
  return mail.change(account, contentOf(mail, account, mail.isJamm(account), change));
}

/** Courier would go on accepting the old `clearPassword`, so that goes. */
export function setPassword(mail: MailEditor, address: Address, hashes: readonly Bytes[]): Entry {
  const account = requireLiveAccount(mail, address);
  if (mail.text(account, "clearPassword"))
    mail.warnings.push("the old password was also in clearPassword, which has been removed");
  return mail.change(account, { userPassword: hashes.map(toDisplay), clearPassword: undefined });
}

function aliasesOf(mail: MailTree, account: Entry): Entry[] {
  const holders = new Set(mail.addressesOf(account).flatMap((address) => mail.pointingAt(address)));
  return [...holders].filter((holder) => holder.id !== account.id && !mail.flag(holder, "deleted"));
}

function namesOf(mail: MailTree, entries: readonly Entry[]): string[] {
  return entries.map((entry) => nameOf(mail, entry));
}

export function deleteAccount(mail: MailEditor, address: Address, force: boolean): Entry {
  const account = requireLiveAccount(mail, address);
  const aliases = aliasesOf(mail, account);
  if (aliases.length > 0 && !force) {
    const names =
      namesOf(mail, aliases.slice(0, 10)).join(", ") +
      (aliases.length > 10 ? ` and ${aliases.length - 10} more` : "");
    throw new MailError(
      `mail is sent on to ${address.text} from ${names}`,
      "add --force to remove it from their destinations",
    );
  }
  const own = mail.addressesOf(account).map(({ text }) => text);
  for (const alias of aliases) dropDestinations(mail, alias, (identity) => own.includes(identity));
  return mail.change(account, flagContent(mail.isJamm(account), { deleted: true }));
}

export function restoreAccount(mail: MailEditor, given: Address): Entry {
  const address = mail.inPrimary(given);
  const account = requireAccount(mail, address);
  if (!mail.flag(account, "deleted"))
    throw new MailError(`${address.text} is not deleted`, `see "mailtree user info ${address.text}"`);
  requireRoom(mail, address);
  for (const other of mail.addressesOf(account)) mail.requireFree(other);
  const restored = mail.change(account, flagContent(mail.isJamm(account), { deleted: false }));
  // Aliases may have changed while its forwarding was at rest.
  if (mail.destinationsOf(restored).length > 0)
    requireDeliverable(mail, restored, mail.settings.expansionLimit);
  return restored;
}

export function accountInfo(mail: MailTree, account: Entry): AccountInfo {
  return {
    address: namesOf(mail, [account]).join(),
    name: mail.text(account, "cn") ?? "",
    state: mail.stateOf(account),
    active: mail.flag(account, "active"),
    deleted: mail.flag(account, "deleted"),
    note: mail.text(account, "description") ?? "",
    ...mail.planOf(account),
    inherited: Object.entries(mail.ownPlan(account)).flatMap(([part, own]) =>
      own === undefined ? part : [],
    ),
    mailPath: mail.mailPathOf(account),
    forwards: mail.destinationsOf(account),
    aliases: namesOf(mail, aliasesOf(mail, account)).sort(),
    postmaster: mail.rolesOf(account.key).length > 0,
    hasPassword: mail.texts(account, "userPassword").length > 0,
    appPasswords: appPasswordsOf(mail, account).map(({ label }) => label),
    dn: toDisplay(account.dn),
  };
}
