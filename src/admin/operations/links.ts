/** Links by which the owner of an account chooses its password. */

import { requireAccount, requireLiveAccount } from "../../mail/accounts.js";
import { parseAddress } from "../../mail/address.js";
import { storeLinks } from "../../mail/credentials/password-links.js";
import type { MailTask } from "../../mail/editor.js";
import type { Entry } from "../../tree/entry.js";
import type { Account } from "../account-view.js";
import { ACCOUNT, changingAccount, describeAccount } from "../account-view.js";
import { ADDRESS, CONFIRMATION } from "../fields.js";
import { confirmReset } from "../logins/confirmation.js";
import { linkFailure, linkLines, linkSecret, SEND_TO } from "../logins/invitation.js";
import { deliverLink, issueLink, requireLinks } from "../logins/links.js";
import { withPasswordRight } from "../logins/secrets.js";
import type { Operation } from "../operation.js";
import { operation } from "../operation.js";
import { requireSmtp } from "../outgoing/send.js";

export const makeLink: Operation<Account> = operation({
  summary: "Make a link, good once and for a limited time, by which the owner chooses a password",
  role: "postmaster",
  fields: { address: ADDRESS, sendTo: SEND_TO, current: CONFIRMATION },
  async run(context, { address, sendTo, current }) {
    const find: MailTask<Entry> = (mail) => requireLiveAccount(mail, address);
    requireLinks(context);
    if (sendTo) requireSmtp(context, "sendTo");
    await confirmReset(context, find, current);
    const { account, issued } = await context.changeAndLook(
      (mail) => ({ entry: find(mail), issued: issueLink(context, mail, find(mail)) }),
      (mail, { entry, issued }) => ({ account: describeAccount(context, mail, entry), issued }),
    );
    const occasion = account.hasPassword ? "reset" : "invitation";
    return {
      ...account,
      ...(await deliverLink(context, occasion, parseAddress(account.address), issued, sendTo)),
    };
  },
  route: "POST /accounts/:address/link",
  returns: ACCOUNT,
  creates: true,
  command: {
    usage: "user link <address>",
    examples: ["ann@example.org --send-to ann@example.net"],
    show: (account) => linkLines(account),
    failure: (account, { sendTo }) => linkFailure(account, sendTo),
  },
  form: {
    button: "Make a link",
    done: (account) => ({
      message: account.sentTo ? `Sent a link to ${account.sentTo}` : `Made a link for ${account.address}`,
      secret: linkSecret(account),
    }),
  },
});

export const revokeLinks: Operation<Account> = operation({
  summary: "End an account's password links",
  role: "owner",
  fields: { address: ADDRESS },
  run: (context, { address }) =>
    changingAccount(
      context,
      withPasswordRight(
        context,
        (mail) => requireAccount(mail, address),
        (mail, account) => storeLinks(mail, account, []),
      ),
    ),
  route: "DELETE /accounts/:address/link",
  returns: ACCOUNT,
  command: {
    usage: "user revoke-link <address>",
    show: ({ address }) => [`${address} has no password link now.`],
  },
  form: { button: "Revoke the link", done: () => ({ message: "Revoked the link" }) },
});
