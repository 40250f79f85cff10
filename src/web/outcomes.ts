/** What the pages ask before an operation, and say and show after it. */
import type { Context } from "./context.js";
import { type Content, html, link } from "./markup/html.js";
import { number, roster } from "./markup/parts.js";
import { type Operation, perform, type RawInput } from "./operation.js";
import * as accounts from "./operations/accounts.js";
import * as aliases from "./operations/aliases.js";
import * as domains from "./operations/domains.js";
import * as locks from "./operations/locks.js";
import * as me from "./operations/me.js";

export interface Question {
  readonly title: string;
  readonly consequence: string;
  readonly details?: Content;
  readonly button: string;
}

export interface Outcome {
  readonly message: string;
  /** If not the page that the form was on. */
  readonly to?: string;
  /** Shown this once, in place of a redirect. */
  readonly secret?: { readonly value: string; readonly advice: string } | undefined;
  /** The operation ends the person's sessions, and this one is to go on. */
  readonly renewsSession?: true;
}

export interface Staging {
  readonly after: (result: never) => Outcome;
  readonly ask?: ((input: RawInput, context: Context) => Question | Promise<Question>) | undefined;
}

function staged<Result>(
  operation: Operation<Result>,
  after: (result: Result) => Outcome,
  ask?: Staging["ask"],
): [Operation, Staging] {
  return [operation, { after, ask }];
}

function generated(password: string | undefined): Outcome["secret"] {
  return password
    ? { value: password, advice: "Give this password to its owner, who can change it here." }
    : undefined;
}

function revocations(tokens: readonly string[], appPasswords: readonly string[]): string {
  const kinds = [tokens.length > 0 && "API tokens", appPasswords.length > 0 && "app passwords"].filter(
    Boolean,
  );
  return kinds.length > 0 ? `, and revoked its ${kinds.join(" and ")}` : "";
}

function domainPage(address: string): string {
  return link`/domains/${address.slice(address.lastIndexOf("@") + 1)}`;
}

const KEPT = "The mail stays on disk, and it can be restored, until the next purge.";

const SHOWN_ALIASES = 100;

async function askToDeleteAccount(input: RawInput, context: Context): Promise<Question> {
  const { address, aliases: names } = await perform(context, accounts.getAccount, { address: input.address });
  const more = names.length - SHOWN_ALIASES;
  const rows = [...names.slice(0, SHOWN_ALIASES), ...(more > 0 ? [`and ${number(more)} more`] : [])];
  return {
    title: `Delete ${address}?`,
    consequence: `It stops getting mail at once. ${KEPT}`,
    details:
      names.length > 0 &&
      html`<p>It is taken out of these aliases. Restoring the account puts it back.</p><div>${roster(rows.map((name) => [name, ""]))}</div>`,
    button: "Delete the account",
  };
}

/** Only these can be run by a form. */
export const STAGING: ReadonlyMap<Operation, Staging> = new Map([
  staged(domains.addDomain, ({ domain }) => ({
    message: `Added ${domain}, with postmaster@ and abuse@`,
    to: link`/domains/${domain}`,
  })),
  staged(domains.changeDomain, () => ({ message: "Saved" })),
  staged(
    domains.deleteDomain,
    ({ domain }) => ({ message: `Deleted ${domain}` }),
    ({ domain }) => ({
      title: `Delete ${domain}?`,
      consequence: `All of its addresses stop getting mail at once, and nobody in it can log in. ${KEPT}`,
      button: "Delete the domain",
    }),
  ),
  staged(domains.restoreDomain, ({ domain }) => ({ message: `Restored ${domain}` })),
  staged(domains.addOtherName, () => ({ message: "Added the alias domain" })),
  staged(
    domains.deleteOtherName,
    () => ({ message: "Removed the alias domain" }),
    ({ name }) => ({
      title: `Remove ${name}?`,
      consequence: "Mail to its addresses is refused from then on.",
      button: "Remove the alias domain",
    }),
  ),
  staged(accounts.addAccount, ({ address, password }) => ({
    message: `Added ${address}`,
    to: link`/accounts/${address}`,
    secret: generated(password),
  })),
  staged(accounts.changeAccount, () => ({ message: "Saved" })),
  staged(accounts.deleteAccount, ({ address }) => ({ message: `Deleted ${address}` }), askToDeleteAccount),
  staged(accounts.restoreAccount, ({ address }) => ({ message: `Restored ${address}` })),
  staged(accounts.resetPassword, ({ address, password, revokedTokens = [], revokedAppPasswords = [] }) => ({
    message: `Changed the password of ${address}${revocations(revokedTokens, revokedAppPasswords)}`,
    secret: generated(password),
  })),
  staged(
    accounts.resetWebAccess,
    () => ({ message: "Switched the one-time codes off, and revoked the API tokens" }),
    ({ address }) => ({
      title: `Reset the web access of ${address}?`,
      consequence: "The password alone logs in again, and programs that use its API tokens stop working.",
      button: "Reset",
    }),
  ),
  staged(accounts.setForwarding, ({ forwards }) => ({
    message: forwards.length > 0 ? "Mail is forwarded" : "Mail is not forwarded",
  })),
  staged(accounts.appoint, ({ address }) => ({ message: `${address} is now a postmaster` })),
  staged(
    accounts.dismiss,
    ({ address }) => ({ message: `${address} is no longer a postmaster` }),
    ({ address }) => ({
      title: `Take the role from ${address}?`,
      consequence: "They keep their account, but can no longer administer the domain.",
      button: "Remove the role",
    }),
  ),
  staged(accounts.addAppPassword, ({ label, password = "" }) => ({
    message: `Made the app password “${label}”`,
    secret: { value: password, advice: "Type this into the mail program, in place of the main password." },
  })),
  staged(
    accounts.deleteAppPassword,
    ({ label }) => ({ message: `Revoked “${label}”` }),
    ({ label }) => ({
      title: `Revoke “${label}”?`,
      consequence: "The device that uses this app password can no longer log in.",
      button: "Revoke",
    }),
  ),
  staged(aliases.addAlias, ({ address }) => ({ message: `Added ${address}`, to: link`/aliases/${address}` })),
  staged(aliases.changeAlias, () => ({ message: "Saved" })),
  staged(aliases.setAliasPassword, () => ({ message: "The alias can now log in with that password" })),
  staged(
    aliases.deleteAliasPassword,
    () => ({ message: "The alias can no longer log in" }),
    ({ address }) => ({
      title: `Remove the password of ${address}?`,
      consequence: "Its mail goes on as before, but it can no longer log in here.",
      button: "Remove the password",
    }),
  ),
  staged(
    aliases.deleteAlias,
    ({ address, destinations }) => ({
      message: `${destinations.length > 0 ? "Reset" : "Deleted"} ${address}`,
      to: domainPage(address),
    }),
    ({ address }) => ({
      title: `Delete ${address}?`,
      consequence: "Its destinations stop getting its mail. This cannot be undone.",
      button: "Delete the alias",
    }),
  ),
  staged(aliases.addRelocated, ({ address }) => ({
    message: `Mail for ${address} is now refused, with the new address`,
    to: link`/relocated/${address}`,
  })),
  staged(
    aliases.deleteRelocated,
    ({ address }) => ({ message: `Deleted ${address}`, to: domainPage(address) }),
    ({ address }) => ({
      title: `Delete ${address}?`,
      consequence: "Senders are no longer told the new address.",
      button: "Delete",
    }),
  ),
  staged(locks.unlockAccount, () => ({ message: "Lifted the lock" })),
  staged(locks.unlockAlias, () => ({ message: "Lifted the lock" })),
  staged(me.changePassword, () => ({
    message: "Changed your password. Your other sessions have ended",
    renewsSession: true,
  })),
  staged(me.enableCodes, ({ recoveryCodes }) => ({
    message: "One-time codes are on",
    to: "/security",
    renewsSession: true,
    secret: {
      value: recoveryCodes.join("\n"),
      advice: "Keep these recovery codes somewhere safe. Each logs you in once without the phone.",
    },
  })),
  staged(me.disableCodes, () => ({ message: "One-time codes are off", renewsSession: true })),
  staged(me.addToken, ({ label, token = "" }) => ({
    message: `Made the token “${label}”`,
    secret: {
      value: token,
      advice:
        "Send this in the header “Authorization: Bearer”. It has the rights that you have now, and gains none later.",
    },
  })),
  staged(
    me.deleteToken,
    ({ label }) => ({ message: `Revoked “${label}”` }),
    ({ label }) => ({
      title: `Revoke “${label}”?`,
      consequence: "Programs that use this token stop working.",
      button: "Revoke",
    }),
  ),
]);
