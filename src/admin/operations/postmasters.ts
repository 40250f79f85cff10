/** Who administers a domain. */

import { requireAccount, requireLiveAccount } from "../../mail/accounts.js";
import { addPostmaster, removePostmaster } from "../../mail/postmasters.js";
import type { Account } from "../account-view.js";
import { ACCOUNT, changingAccount } from "../account-view.js";
import { ADDRESS, CONFIRMATION } from "../fields.js";
import { confirmIfOld } from "../logins/confirmation.js";
import type { Operation } from "../operation.js";
import { operation } from "../operation.js";

export const appoint: Operation<Account> = operation({
  summary: "Make an account a postmaster of its domain",
  role: "postmaster",
  fields: { address: ADDRESS, current: CONFIRMATION },
  async run(context, { address, current }) {
    await confirmIfOld(context, current);
    return changingAccount(context, (mail) => {
      const account = requireLiveAccount(mail, address);
      addPostmaster(mail, account, address);
      return account;
    });
  },
  route: "PUT /accounts/:address/postmaster",
  returns: ACCOUNT,
  command: {
    usage: "postmaster add <address>",
    examples: ["ann@example.org"],
    show: ({ address }) => [`${address} is now a postmaster of its domain.`],
  },
  form: { button: "Make postmaster", done: ({ address }) => ({ message: `${address} is now a postmaster` }) },
});

export const dismiss: Operation<Account> = operation({
  summary: "Take the role of postmaster away",
  role: "postmaster",
  fields: { address: ADDRESS },
  run: (context, { address }) =>
    changingAccount(context, (mail) => {
      const account = requireAccount(mail, address);
      removePostmaster(mail, account, address);
      return account;
    }),
  route: "DELETE /accounts/:address/postmaster",
  returns: ACCOUNT,
  command: {
    usage: "postmaster remove <address>",
    show: ({ address }) => [`${address} is no longer a postmaster of its domain.`],
  },
  form: {
    button: "Remove the role…",
    ask: ({ address }) => ({
      title: `Take the role from ${address}?`,
      consequence: "They keep their account, but can no longer administer the domain.",
      button: "Remove the role",
    }),
    done: ({ address }) => ({ message: `${address} is no longer a postmaster` }),
  },
});
