/** Accounts, and the forwarding of their mail. */

import * as accounts from "../../mail/accounts.js";
import { setDestinations, warnOfNoCopy } from "../../mail/aliases.js";
import type { MailTask } from "../../mail/editor.js";
import { usageOf } from "../../mail/storage/maildir.js";
import { namesStorage } from "../../mail/storage/moves.js";
import { maildirMaker } from "../../mail/storage/new-maildir.js";
import { mailPathsOf, outermost, placementOf } from "../../mail/storage/placement.js";
import { troubleFinder } from "../../mail/storage/troubles.js";
import { activityOf } from "../../mail/usage/activity.js";
import type { Bytes } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import type { Account } from "../account-view.js";
import { ACCOUNT, changingAccount, describeAccount, showAccount } from "../account-view.js";
import { EXPIRES } from "../expiry-field.js";
import {
  ADDRESS,
  CONFIRMATION,
  DESTINATIONS,
  flag,
  NEW_PASSWORD,
  newAddressFields,
  newAddressOf,
  only,
  text,
  yesOrNo,
} from "../fields.js";
import {
  INVITATION_FIELDS,
  isInvitation,
  linkFailure,
  linkLines,
  linkSecret,
  sendWelcome,
} from "../logins/invitation.js";
import { deliverLink, draftLink, issueLink } from "../logins/links.js";
import { applyRecovery, confirmRecovery, RECOVERY_FIELDS } from "../logins/recovery.js";
import { ACCOUNT_MAILBOX_FIELDS } from "../mailbox-fields.js";
import type { Operation } from "../operation.js";
import { operation } from "../operation.js";
import { STORAGE_FIELDS } from "../storage-fields.js";
import { KEPT_UNTIL_PURGE, passwordLines, passwordSecret, saved } from "../wording.js";

const SETTINGS = {
  name: text("The person's name", { label: "Name" }),
  ...ACCOUNT_MAILBOX_FIELDS,
  ...STORAGE_FIELDS,
  note: text("A note", { role: "postmaster", label: "Note" }),
  active: yesOrNo("Whether it takes mail and logins", { role: "postmaster", label: "Active" }),
  expires: EXPIRES,
  ...RECOVERY_FIELDS,
} as const;

export const addAccount: Operation<Account> = operation({
  summary: "Add an account",
  role: "postmaster",
  fields: {
    ...newAddressFields(),
    password: { ...NEW_PASSWORD, label: "Password" },
    ...SETTINGS,
    ...INVITATION_FIELDS,
    adopt: only("command", flag("Take over the mail that an earlier owner of the address left")),
  },
  async run(
    context,
    { domain, address: given, password, invite, sendTo, welcome, adopt = false, ...change },
  ) {
    const address = newAddressOf(domain, given);
    const link =
      isInvitation(context, { password, invite, sendTo, welcome }) && draftLink(context, address.text);
    const makeMaildir = maildirMaker(context.settings.storage, (message) => context.log(message));
    const adding =
      (hashes: readonly Bytes[]): MailTask<Entry> =>
      (mail) => {
        // A path that names nothing is "not found", whatever else is wrong with the request.
        if (domain !== undefined) mail.requireDomain(domain);
        const entry = applyRecovery(
          context,
          mail,
          accounts.addAccount(mail, address, { ...change, adopt, hashes }),
          change,
        );
        if (link) issueLink(context, mail, entry, link);
        return entry;
      };
    const { hashes, generated } = link
      ? { hashes: [], generated: undefined }
      : await context.newPassword(password, () => context.rehearse(adding([])));
    const { account, placement } = await context.changeAndLook(adding(hashes), (mail, entry) => ({
      account: describeAccount(context, mail, entry),
      placement: placementOf(mail.asRoot(), entry),
    }));
    makeMaildir(placement);
    if (namesStorage(change)) {
      const troubles = await context.look((mail) =>
        troubleFinder(mail, context.settings.storage)(accounts.requireAccount(mail, address)),
      );
      for (const trouble of troubles) context.warn(`${address.text} ${trouble}`);
    }
    const delivered = link && (await deliverLink(context, "invitation", address, link, sendTo));
    await sendWelcome(context, address, account, welcome);
    return { ...account, ...delivered, password: generated };
  },
  route: "POST /domains/:domain/accounts",
  returns: ACCOUNT,
  blames: "address",
  creates: true,
  command: {
    usage: "user add <address>",
    examples: [
      'ann@example.org --name "Ann Smith" --generate',
      "ann@example.org --password-stdin < password.txt",
      "ann@example.org --send-to ann@example.net --recovery ann@example.net",
    ],
    show: (added) => [`Added ${added.address}.`, ...passwordLines(added.password), ...linkLines(added)],
    failure: (added, { sendTo }) => linkFailure(added, sendTo),
  },
  form: {
    page: {
      path: "/domains/:domain/new-account",
      title: "Add an account",
      fields: ["address", "name", "password", "invite", "sendTo", "quota"],
    },
    button: "Add the account",
    done: (added) => ({
      message: `Added ${added.address}${added.sentTo ? `, and sent a link to ${added.sentTo}` : ""}`,
      to: ["accounts", added.address],
      secret: passwordSecret(added.password) ?? linkSecret(added),
    }),
  },
});

export const getAccount: Operation<Account & { readonly diskUsage?: number | undefined }> = operation({
  summary: "Show an account",
  role: "owner",
  fields: { address: ADDRESS, du: only("command", flag("Sum up its mail on disk")) },
  async run(context, { address, du }) {
    const { entry, info, placement } = await context.look((mail) => {
      const entry = accounts.requireAccount(mail, address);
      return { entry, info: describeAccount(context, mail, entry), placement: placementOf(mail, entry) };
    });
    const account = { ...info, ...activityOf(await context.activity([entry]), entry) };
    if (!du) return account;
    const sizes = outermost(mailPathsOf(placement)).map((path) =>
      usageOf(context.settings.storage.root, path),
    );
    return { ...account, diskUsage: sizes.reduce((sum, size) => sum + size) };
  },
  route: "GET /accounts/:address",
  returns: ACCOUNT,
  command: { usage: "user info <address>", show: showAccount },
});

export const changeAccount: Operation<Account> = operation({
  summary: "Change an account",
  role: "owner",
  fields: {
    address: ADDRESS,
    ...SETTINGS,
    moved: flag("The files are already where, how and whose the new storage says", {
      role: "root",
      label: "The files have been moved, converted or given to the new owner",
    }),
    current: CONFIRMATION,
  },
  async run(context, { address, current, ...change }) {
    await confirmRecovery(context, (mail) => accounts.requireLiveAccount(mail, address), change, current);
    return changingAccount(context, (mail) =>
      applyRecovery(context, mail, accounts.changeAccount(mail, address, change), change),
    );
  },
  route: "PATCH /accounts/:address",
  returns: ACCOUNT,
  command: {
    usage: "user set <address>",
    examples: [
      "ann@example.org --quota 5G",
      "ann@example.org --expires 2027-08-31",
      "ann@example.org --services smtp --quota domain",
      "ann@example.org --mail-path /srv/mail/ann --mail-format mdbox --moved",
    ],
    needsOption: true,
    show: showAccount,
  },
  form: { button: "Save", done: saved },
});

export const setForwarding: Operation<Account> = operation({
  summary: "Say where an account's mail is forwarded; with no destinations, it is not",
  role: "owner",
  fields: {
    address: ADDRESS,
    destinations: {
      ...DESTINATIONS,
      label: "Forward to",
      hint: `${DESTINATIONS.hint} Empty it to stop forwarding.`,
    },
    keepCopy: flag("The mailbox keeps a copy", { label: "Keep a copy in the mailbox" }),
  },
  run: (context, { address, destinations = [], keepCopy }) =>
    changingAccount(context, (mail) => {
      const own = mail.inPrimary(address);
      const account = accounts.requireLiveAccount(mail, own);
      const copy = keepCopy && destinations.length > 0 && !destinations.includes(own.text) ? [own.text] : [];
      setDestinations(mail, account, own, [...destinations, ...copy]);
      if (keepCopy === undefined) warnOfNoCopy(mail, account, own);
      return account;
    }),
  route: "PUT /accounts/:address/forwarding",
  returns: ACCOUNT,
  blames: "destinations",
  command: {
    usage: "user forward <address> [destinations...]",
    examples: ["ann@example.org ann@example.net --keep-copy"],
    show: showAccount,
  },
  form: {
    button: "Save",
    done: ({ forwards }) => ({
      message: forwards.length > 0 ? "Mail is forwarded" : "Mail is not forwarded",
    }),
  },
});

export const deleteAccount: Operation<Account> = operation({
  summary: "Stop an account at once, and mark it for the purge",
  role: "postmaster",
  fields: { address: ADDRESS, force: flag("Also take it out of the aliases that point at it") },
  run: (context, { address, force = false }) =>
    changingAccount(context, (mail) => accounts.deleteAccount(mail, address, force)),
  route: "DELETE /accounts/:address",
  returns: ACCOUNT,
  command: {
    usage: "user delete <address>",
    show: ({ address }) => [
      `Deleted ${address}. Its mail stays until "mailtree purge", and "mailtree user restore" brings it back.`,
    ],
  },
  form: {
    button: "Delete the account…",
    async ask(input, perform) {
      const { address, aliases } = await perform(getAccount, { address: input.address });
      return {
        title: `Delete ${address}?`,
        consequence: `It stops getting mail at once. ${KEPT_UNTIL_PURGE}`,
        affected: {
          about: "It is taken out of these aliases. Restoring the account puts it back.",
          names: aliases,
        },
        button: "Delete the account",
      };
    },
    done: ({ address }) => ({ message: `Deleted ${address}` }),
  },
});

export const restoreAccount: Operation<Account> = operation({
  summary: "Bring back a deleted account",
  role: "postmaster",
  fields: { address: ADDRESS },
  run: (context, { address }) => changingAccount(context, (mail) => accounts.restoreAccount(mail, address)),
  route: "POST /accounts/:address/restore",
  returns: ACCOUNT,
  command: { usage: "user restore <address>", show: ({ address }) => [`Restored ${address}.`] },
  form: { button: "Restore the account", done: ({ address }) => ({ message: `Restored ${address}` }) },
});
