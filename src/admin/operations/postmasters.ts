/** Who administers a domain. */

import { requireAccount, requireLiveAccount } from "../../mail/accounts.js";
import { parseDomain } from "../../mail/address.js";
import type { MailTree } from "../../mail/mail-tree.js";
import { addPostmaster, removePostmaster } from "../../mail/postmasters.js";
import type { Entry } from "../../tree/entry.js";
import type { Account } from "../account-view.js";
import { ACCOUNT, changingAccount } from "../account-view.js";
import type { Context } from "../context.js";
import { ADDRESS, CONFIRMATION } from "../fields.js";
import { confirmIfOld } from "../logins/confirmation.js";
import type { Field, Operation } from "../operation.js";
import { operation } from "../operation.js";
import { Refusal } from "../refusal.js";

const IN_DOMAIN: Field<string> = {
  type: "string",
  about: "The domain, where it is not the account's own; that takes the site admin",
  read: parseDomain,
  valueName: "name",
};

function requireOwnDomain(
  { person }: Context,
  mail: MailTree,
  account: Entry,
  domain: string | undefined,
): void {
  if (domain !== undefined && domain !== mail.domainNameOf(account) && !person.actor.isRoot)
    throw new Refusal(403, "only the site admin may give and take the role in another domain", "domain");
}

export const appoint: Operation<Account> = operation({
  summary: "Make an account a postmaster of its domain, or of another",
  role: "postmaster",
  fields: {
    address: { ...ADDRESS, about: "The account", label: "Account" },
    domain: IN_DOMAIN,
    current: CONFIRMATION,
  },
  async run(context, { address, domain, current }) {
    await confirmIfOld(context, current);
    return changingAccount(context, (mail) => {
      const account = requireLiveAccount(mail, address);
      requireOwnDomain(context, mail, account, domain);
      addPostmaster(mail, account, address, domain);
      return account;
    });
  },
  route: "PUT /accounts/:address/postmaster",
  returns: ACCOUNT,
  blames: "address",
  command: {
    usage: "postmaster add <address>",
    examples: ["ann@example.org", "ann@example.org --domain example.com"],
    show: ({ address }, { domain = "its domain" }) => [`${address} is now a postmaster of ${domain}.`],
  },
  form: { button: "Make postmaster", done: ({ address }) => ({ message: `${address} is now a postmaster` }) },
});

export const dismiss: Operation<Account> = operation({
  summary: "Take the role of postmaster away",
  role: "postmaster",
  fields: {
    address: ADDRESS,
    domain: {
      ...IN_DOMAIN,
      about: "Only in this domain; one that is not the account's own takes the site admin",
    },
  },
  run: (context, { address, domain }) =>
    changingAccount(context, (mail) => {
      const account = requireAccount(mail, address);
      requireOwnDomain(context, mail, account, domain);
      removePostmaster(mail, account, address, domain);
      return account;
    }),
  route: "DELETE /accounts/:address/postmaster",
  returns: ACCOUNT,
  command: {
    usage: "postmaster remove <address>",
    show: ({ address }, { domain = "any domain" }) => [`${address} is no longer a postmaster of ${domain}.`],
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
