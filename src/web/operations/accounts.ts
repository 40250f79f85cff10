/** Accounts, with their passwords, forwarding, roles and app passwords. */

import { generatePassword } from "../../directory/operations/password-modify.js";
import * as accounts from "../../mail/accounts.js";
import type { Address } from "../../mail/address.js";
import { setDestinations } from "../../mail/aliases.js";
import { tokensOf } from "../../mail/credentials/api-tokens.js";
import * as apps from "../../mail/credentials/app-passwords.js";
import type { MailEditor } from "../../mail/editor.js";
import type { MailTree } from "../../mail/mail-tree.js";
import { addPostmaster, removePostmaster } from "../../mail/postmasters.js";
import { maildirMaker } from "../../mail/storage/maildir.js";
import { generateAppPassword, QUICK_SCHEME } from "../../passwords/app-password.js";
import type { Entry } from "../../tree/entry.js";
import { endSessions } from "../auth/session.js";
import { type Context, wholeTree } from "../context.js";
import { type Operation, operation } from "../operation.js";
import { confirmAppointment, confirmCredential, confirmReset } from "../present-password.js";
import { Refusal } from "../refusal.js";
import { changeSecret, secretOf } from "../secrets.js";
import {
  ACCOUNT_PLAN,
  ADDRESS,
  addressIn,
  CONFIRMATION,
  DESTINATIONS,
  DOMAIN,
  domainAt,
  entryAt,
  flag,
  hashNew,
  holdsPassword,
  lockedUntil,
  NEW_ADDRESS,
  REVOKE_APP_PASSWORDS,
  required,
  secret,
  text,
  warnOfSurvivors,
} from "./fields.js";

export interface Account extends accounts.AccountInfo {
  readonly domain: string;
  readonly oneTimeCodes: boolean;
  readonly tokens: number;
  readonly lockedUntil: string | null;
  /** Only where mailtree has just made it up. */
  readonly password?: string | undefined;
  /** Only after a reset of the password. */
  readonly revokedTokens?: readonly string[];
  readonly revokedAppPasswords?: readonly string[];
}

export interface AppPasswordRow {
  readonly label: string;
  readonly created: string;
  readonly password?: string;
}

const SETTINGS = {
  name: text("The person's name"),
  note: { ...text("A note"), role: "postmaster" },
  active: { ...flag("Whether it takes mail and logins"), role: "postmaster" },
  ...ACCOUNT_PLAN,
} as const;

const NEW_PASSWORD = secret("If empty or left out, one is made up and returned");

function describe(context: Context, mail: MailTree, entry: Entry): Account {
  const { web } = context;
  return {
    ...accounts.accountInfo(mail, entry),
    domain: mail.domainNameOf(entry),
    hasPassword: holdsPassword(context, entry),
    oneTimeCodes: secretOf(web, { entry }, "codes") !== undefined,
    tokens: secretOf(web, { entry }, "tokens")?.length ?? 0,
    lockedUntil: lockedUntil(context, entry),
  };
}

function show(context: Context, address: Address): Account {
  return context.look((mail) => describe(context, mail, entryAt(mail, address, "account")));
}

async function changing(
  context: Context,
  address: Address,
  task: (mail: MailEditor, account: Entry) => unknown,
): Promise<Account> {
  await context.change((mail) => task(mail, entryAt(mail, address, "account")));
  return show(context, address);
}

/** A session that was left open must not be enough to take the account over. */
export function requireSomeoneElse({ person }: Context, entry: Entry): void {
  if (entry.key === person.entry?.key)
    throw new Refusal(403, "this is your own login; change it under Security, with your present password");
}

export const addAccount: Operation<Account> = operation({
  route: "POST /domains/:domain/accounts",
  summary: "Add an account",
  role: "postmaster",
  fields: { domain: DOMAIN, address: NEW_ADDRESS, password: NEW_PASSWORD, ...SETTINGS },
  returns: "Account",
  blames: "address",
  creates: true,
  async run(context, { domain, address: given, password, ...change }) {
    const { storage } = context.web.settings;
    const address = addressIn(domain, given);
    const makeMaildir = maildirMaker(storage, (message) => context.web.services.log.warn(message));
    context.rehearse(
      (mail) =>
        domainAt(mail, domain) && accounts.addAccount(mail, address, { ...change, adopt: false, hashes: [] }),
    );
    const generated = password ? undefined : generatePassword();
    const hashes = await hashNew(context, password || (generated as string));
    const path = await context.change((mail) =>
      mail.mailPathOf(accounts.addAccount(mail, address, { ...change, adopt: false, hashes })),
    );
    makeMaildir(address, path);
    return { ...show(context, address), password: generated };
  },
});

export const getAccount: Operation<Account> = operation({
  route: "GET /accounts/:address",
  summary: "Show an account",
  role: "owner",
  fields: { address: ADDRESS },
  returns: "Account",
  run: (context, { address }) => show(context, address),
});

export const changeAccount: Operation<Account> = operation({
  route: "PATCH /accounts/:address",
  summary: "Change an account",
  role: "owner",
  fields: { address: ADDRESS, ...SETTINGS },
  returns: "Account",
  run: (context, { address, ...change }) =>
    changing(context, address, (mail) => accounts.changeAccount(mail, address, change)),
});

export const deleteAccount: Operation<Account> = operation({
  route: "DELETE /accounts/:address",
  summary: "Stop an account at once, and mark it for the purge",
  role: "postmaster",
  fields: { address: ADDRESS, force: flag("Also take it out of the aliases that point at it") },
  returns: "Account",
  run: (context, { address, force = false }) =>
    changing(context, address, (mail) => accounts.deleteAccount(mail, address, force)),
});

export const restoreAccount: Operation<Account> = operation({
  route: "POST /accounts/:address/restore",
  summary: "Bring back a deleted account",
  role: "postmaster",
  fields: { address: ADDRESS },
  returns: "Account",
  run: (context, { address }) => changing(context, address, (mail) => accounts.restoreAccount(mail, address)),
});

export const resetPassword: Operation<Account> = operation({
  route: "PUT /accounts/:address/password",
  summary: "Reset someone else's password, which ends their sessions and API tokens",
  role: "postmaster",
  fields: {
    address: ADDRESS,
    password: NEW_PASSWORD,
    revokeAppPasswords: REVOKE_APP_PASSWORDS,
    current: CONFIRMATION,
  },
  returns: "Account",
  blames: "password",
  async run(context, { address, password, revokeAppPasswords, current }) {
    const find = (mail: MailTree): Entry => entryAt(mail, address, "account");
    const entry = find(wholeTree(context.web));
    requireSomeoneElse(context, entry);
    await confirmReset(context, entry, current);
    const generated = password ? undefined : generatePassword();
    const hashes = await hashNew(context, password || (generated as string));
    const reset = (
      mail: MailEditor,
      account: Entry,
    ): Pick<Account, "revokedTokens" | "revokedAppPasswords"> => {
      accounts.setPassword(mail, address, hashes);
      return {
        revokedTokens: tokensOf(mail, account).map(({ label }) => label),
        revokedAppPasswords: revokeAppPasswords ? apps.revokeAppPasswords(mail, account) : [],
      };
    };
    const revoked = await (revokeAppPasswords
      ? context.changeSecrets(find, reset)
      : context.changePassword(find, reset));
    const account = show(context, address);
    warnOfSurvivors(context, "app passwords", account.appPasswords);
    return { ...account, ...revoked, password: generated };
  },
});

export const resetWebAccess: Operation<Account> = operation({
  route: "DELETE /accounts/:address/web-access",
  summary: "Switch off someone else's one-time codes, revoke their API tokens, and end their sessions",
  role: "postmaster",
  fields: { address: ADDRESS },
  returns: "Account",
  async run(context, { address }) {
    const entry = entryAt(wholeTree(context.web), address, "account");
    requireSomeoneElse(context, entry);
    for (const kind of ["tokens", "codes"] as const)
      await changeSecret(context, kind, () => undefined, entry);
    await endSessions(context.web, entry.name);
    return show(context, address);
  },
});

export const setForwarding: Operation<Account> = operation({
  route: "PUT /accounts/:address/forwarding",
  summary: "Say where an account's mail is forwarded; with no destinations, it is not",
  role: "owner",
  fields: {
    address: ADDRESS,
    destinations: DESTINATIONS,
    keepCopy: flag("Whether the mailbox keeps a copy"),
  },
  returns: "Account",
  blames: "destinations",
  run: (context, { address, destinations = [], keepCopy }) =>
    changing(context, address, (mail) => {
      const own = mail.inPrimary(address);
      const copy = keepCopy && destinations.length > 0 && !destinations.includes(own.text) ? [own.text] : [];
      setDestinations(mail, accounts.requireLiveAccount(mail, own), own, [...destinations, ...copy]);
      // The form has a box for that, so it needs no warning.
      if (keepCopy === false)
        mail.warnings.splice(0, Infinity, ...mail.warnings.filter((one) => !one.includes("keeps no copy")));
    }),
});

export const appoint: Operation<Account> = operation({
  route: "PUT /accounts/:address/postmaster",
  summary: "Make an account a postmaster of its domain",
  role: "postmaster",
  fields: { address: ADDRESS, current: CONFIRMATION },
  returns: "Account",
  async run(context, { address, current }) {
    await confirmAppointment(context, current);
    return changing(context, address, (mail) =>
      addPostmaster(mail, accounts.requireLiveAccount(mail, address), address),
    );
  },
});

export const dismiss: Operation<Account> = operation({
  route: "DELETE /accounts/:address/postmaster",
  summary: "Take that role away",
  role: "postmaster",
  fields: { address: ADDRESS },
  returns: "Account",
  run: (context, { address }) =>
    changing(context, address, (mail, account) => removePostmaster(mail, account, address)),
});

export const listAppPasswords: Operation<{ readonly items: readonly AppPasswordRow[] }> = operation({
  route: "GET /accounts/:address/app-passwords",
  summary: "List an account's app passwords",
  role: "owner",
  fields: { address: ADDRESS },
  returns: "Credentials",
  run: (context, { address }) =>
    context.look((mail) => ({
      items: apps
        .appPasswordsOf(mail, entryAt(mail, address, "account"))
        .map(({ label, created }) => ({ label, created })),
    })),
});

export const addAppPassword: Operation<AppPasswordRow> = operation({
  route: "POST /accounts/:address/app-passwords",
  summary: "Make an app password, which is returned this once",
  role: "owner",
  fields: { address: ADDRESS, label: text("What it is for"), current: CONFIRMATION },
  returns: "Credential",
  blames: "label",
  creates: true,
  async run(context, { address, label: wanted, current }) {
    await confirmCredential(context, current);
    const password = generateAppPassword();
    const hash = await context.web.services.passwords.hash(password, QUICK_SCHEME);
    const { label, created } = await context.changeSecrets(
      (mail) => entryAt(mail, address, "account") && accounts.requireLiveAccount(mail, address),
      (mail, account) => apps.addAppPassword(mail, account, wanted, hash),
    );
    return { label, created, password };
  },
});

export const deleteAppPassword: Operation<AppPasswordRow> = operation({
  route: "DELETE /accounts/:address/app-passwords/:label",
  summary: "Revoke an app password",
  role: "owner",
  fields: { address: ADDRESS, label: required(text("Its label")) },
  returns: "Credential",
  async run(context, { address, label: wanted }) {
    const { label, created } = await context.changeSecrets(
      (mail) => entryAt(mail, address, "account"),
      (mail, account) => apps.deleteAppPassword(mail, account, wanted),
    );
    return { label, created };
  },
});
