/** An account's password, its app passwords, and its access to the web admin. */

import { requireAccount, requireLiveAccount, setPassword } from "../../mail/accounts.js";
import { tokensOf } from "../../mail/credentials/api-tokens.js";
import * as apps from "../../mail/credentials/app-passwords.js";
import { setMustChange } from "../../mail/credentials/recovery.js";
import type { MailTask } from "../../mail/editor.js";
import { generateAppPassword, QUICK_SCHEME } from "../../passwords/app-password.js";
import type { Entry } from "../../tree/entry.js";
import type { Account } from "../account-view.js";
import { ACCOUNT, describeAccount } from "../account-view.js";
import {
  ADDRESS,
  CONFIRMATION,
  flag,
  NEW_PASSWORD,
  REVOKE_APP_PASSWORDS,
  required,
  text,
} from "../fields.js";
import { confirmCredential, confirmReset, requireSomeoneElse } from "../logins/confirmation.js";
import { endSessions } from "../logins/revocations.js";
import { changeSecret, withPasswordRight } from "../logins/secrets.js";
import type { Operation } from "../operation.js";
import { operation } from "../operation.js";
import type { Credential, Items } from "../shapes.js";
import { CREDENTIAL, CREDENTIALS } from "../shapes.js";
import { passwordLines, passwordSecret, quotedList, warnOfSurvivors } from "../wording.js";

function revokedBy({ revokedTokens = [], revokedAppPasswords = [] }: Account): [string, readonly string[]][] {
  const all = { "API tokens": revokedTokens, "app passwords": revokedAppPasswords };
  return Object.entries(all).filter(([, labels]) => labels.length > 0);
}

export const resetPassword: Operation<Account> = operation({
  summary: "Reset someone else's password, which ends their web sessions and API tokens",
  role: "postmaster",
  fields: {
    address: ADDRESS,
    password: NEW_PASSWORD,
    revokeAppPasswords: REVOKE_APP_PASSWORDS,
    mustChangePassword: flag("The owner must change it before using the web admin", {
      label: "The owner must change it at the next login here",
    }),
    current: CONFIRMATION,
  },
  async run(context, { address, password, revokeAppPasswords, mustChangePassword, current }) {
    const find: MailTask<Entry> = (mail) => requireLiveAccount(mail, address);
    await confirmReset(context, find, current);
    const { hashes, generated } = await context.newPassword(password, () => context.look(find));
    const reset = withPasswordRight(context, find, (mail, before) => {
      const revokedTokens = tokensOf(mail, before).map(({ label }) => label);
      const changed = setPassword(mail, address, hashes);
      const entry = mustChangePassword ? setMustChange(mail, changed, true) : changed;
      return {
        entry,
        revokedTokens,
        revokedAppPasswords: revokeAppPasswords ? apps.revokeAppPasswords(mail, entry) : [],
      };
    });
    const account = await context.changeAndLook(
      reset,
      (mail, { entry, ...revoked }) => ({ ...describeAccount(context, mail, entry), ...revoked }),
      revokeAppPasswords ? "root" : "own",
    );
    const advice = `add --revoke-app-passwords to revoke them all, or see "mailtree user app-password list ${account.address}"`;
    warnOfSurvivors(context, "app passwords", account.appPasswords, advice);
    if (account.recovery)
      context.warn(`whoever reads its recovery address, ${account.recovery}, can still choose a password`);
    return { ...account, password: generated };
  },
  route: "PUT /accounts/:address/password",
  returns: ACCOUNT,
  blames: "password",
  command: {
    usage: "user passwd <address>",
    summary: "Reset its password, which ends its web sessions and API tokens",
    examples: ["ann@example.org"],
    show: (account) => [
      `Changed the password of ${account.address}.`,
      ...revokedBy(account).map(([what, labels]) => `Revoked its ${what}: ${quotedList(labels)}.`),
      ...passwordLines(account.password),
    ],
  },
  form: {
    button: "Reset the password",
    done(account) {
      const revoked = revokedBy(account)
        .map(([what]) => what)
        .join(" and ");
      return {
        message: `Changed the password of ${account.address}${revoked && `, and revoked its ${revoked}`}`,
        secret: passwordSecret(account.password),
      };
    },
  },
});

export const resetWebAccess: Operation<Account> = operation({
  summary: "Switch off someone else's one-time codes, revoke their API tokens, and end their sessions",
  role: "postmaster",
  fields: { address: ADDRESS },
  async run(context, { address }) {
    const entry = await context.look((mail) => requireAccount(mail, address));
    requireSomeoneElse(context, entry);
    for (const kind of ["tokens", "codes"] as const)
      await changeSecret(context, entry, kind, () => undefined);
    await endSessions(context, entry.name);
    return context.look((mail) => describeAccount(context, mail, requireAccount(mail, address)));
  },
  route: "DELETE /accounts/:address/web-access",
  returns: ACCOUNT,
  command: {
    usage: "user reset-web-access <address>",
    summary: "Switch off its one-time codes, revoke its API tokens, and end its web sessions",
    show: ({ address }) => [`${address} has no one-time codes, API tokens or web sessions now.`],
  },
  form: {
    button: "Reset web access…",
    ask: ({ address }) => ({
      title: `Reset the web access of ${address}?`,
      consequence: "The password alone logs in again, and programs that use its API tokens stop working.",
      button: "Reset",
    }),
    done: () => ({ message: "Switched the one-time codes off, and revoked the API tokens" }),
  },
});

export const listAppPasswords: Operation<Items<Credential>> = operation({
  summary: "List an account's app passwords",
  role: "owner",
  fields: { address: ADDRESS },
  run: (context, { address }) =>
    context.look((mail) => ({
      items: apps
        .appPasswordsOf(mail, requireAccount(mail, address))
        .map(({ label, created }) => ({ label, created })),
    })),
  route: "GET /accounts/:address/app-passwords",
  returns: CREDENTIALS,
  command: {
    usage: "user app-password list <address>",
    json: ({ items }) => items,
    show: ({ items }) => ({
      headings: ["label", "created"],
      rows: items.map(({ label, created }) => [label, created]),
    }),
  },
});

export const addAppPassword: Operation<Credential> = operation({
  summary: "Make an app password, which is shown this once",
  role: "owner",
  fields: {
    address: ADDRESS,
    label: text("What it is for", { label: "What it is for", placeholder: "Phone" }),
    current: CONFIRMATION,
  },
  async run(context, { address, label: wanted, current }) {
    await confirmCredential(context, current);
    const password = generateAppPassword();
    const hash = await context.withPasswords((passwords) => passwords.hash(password, QUICK_SCHEME));
    const adding = withPasswordRight(
      context,
      (mail) => requireLiveAccount(mail, address),
      (mail, account) => apps.addAppPassword(mail, account, wanted, hash),
    );
    const { label, created } = await context.change(adding, "root");
    return { label, created, password };
  },
  route: "POST /accounts/:address/app-passwords",
  returns: CREDENTIAL,
  blames: "label",
  creates: true,
  command: {
    usage: "user app-password add <address> [label]",
    summary: "Make an app password, and print it alone",
    examples: ["ann@example.org phone"],
    json: (made, { address }) => ({ address: address.text, ...made }),
    show: ({ password = "" }) => [password],
  },
  form: {
    button: "Make an app password",
    done: ({ label, password = "" }) => ({
      message: `Made the app password “${label}”`,
      secret: { value: password, advice: "Type this into the mail program, in place of the main password." },
    }),
  },
});

export const deleteAppPassword: Operation<Credential> = operation({
  summary: "Revoke an app password",
  role: "owner",
  fields: { address: ADDRESS, label: required(text("Its label")) },
  async run(context, { address, label: wanted }) {
    const deleting = withPasswordRight(
      context,
      (mail) => requireAccount(mail, address),
      (mail, account) => apps.deleteAppPassword(mail, account, wanted),
    );
    const { label, created } = await context.change(deleting, "root");
    return { label, created };
  },
  route: "DELETE /accounts/:address/app-passwords/:label",
  returns: CREDENTIAL,
  command: {
    usage: "user app-password delete <address> <label>",
    json: ({ label }, { address }) => ({ address: address.text, label }),
    show: ({ label }, { address }) => [`Revoked the app password "${label}" of ${address.text}.`],
  },
  form: {
    button: "Revoke",
    ask: ({ label }) => ({
      title: `Revoke “${label}”?`,
      consequence: "The device that uses this app password can no longer log in.",
      button: "Revoke",
    }),
    done: ({ label }) => ({ message: `Revoked “${label}”` }),
  },
});
