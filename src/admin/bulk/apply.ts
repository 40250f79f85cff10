/** Changes the settings of one among many addresses, by the rules of the operations that change a single one. */

import * as accounts from "../../mail/accounts.js";
import type { Address } from "../../mail/address.js";
import * as aliases from "../../mail/aliases.js";
import type { MailEditor } from "../../mail/editor.js";
import { changeAliasSettings } from "../../mail/lists/settings.js";
import { MailError } from "../../mail/mail-error.js";
import { type Holder, headingOf, namesIn, type Settings } from "../../mail/settings.js";
import type { Entry } from "../../tree/entry.js";
import type { Context } from "../context.js";
import { aliasAt } from "../logins/lookup.js";
import { applyRecovery, type RecoveryChange } from "../logins/recovery.js";
import { changeAccount } from "../operations/accounts.js";
import { Refusal } from "../refusal.js";

/** The same whether the domain exists or not. */
export function requireAdministered(context: Context, { domain }: Address): void {
  if (!context.administers(domain)) throw new MailError(`you are not a postmaster of ${domain}`);
}

/** The access rules would refuse it too, but in LDAP's words. */
export function requireEditable({ person }: Context, mail: MailEditor, address: Address): void {
  const domain = mail.domainNamed(address.domain);
  if (!person.actor.isRoot && domain && !mail.flag(domain, "editAccounts"))
    throw new MailError("this domain's postmasters may not edit accounts, but only reset passwords");
}

/** For a postmaster of the address's domain. It goes by the roles that the fields are declared with. */
export function requireMaySet(
  context: Context,
  mail: MailEditor,
  address: Address,
  settings: Settings,
): void {
  if (context.person.actor.isRoot) return;
  for (const name of namesIn(settings)) {
    const field = changeAccount.fields[name];
    if (field?.role === "root" && !field.delegated?.(mail, mail.requireDomain(address.domain)))
      throw new MailError(`only the site admin may set ${headingOf(name)}`);
  }
}

/** Its refusals are about this one address, like any other rule's. */
function withRecovery(context: Context, mail: MailEditor, account: Entry, change: RecoveryChange): Entry {
  const { actor } = context.person;
  if (change.recovery !== undefined && account.key === actor.name.key && !actor.isLocal)
    throw new MailError("this is your own login", "change its recovery address on its page");
  try {
    return applyRecovery(context, mail, account, change);
  } catch (error) {
    throw error instanceof Refusal ? (error.cause ?? new MailError(error.message)) : error;
  }
}

export function applySettings(
  context: Context,
  mail: MailEditor,
  address: Address,
  holder: Holder,
  settings: Settings,
): void {
  if (namesIn(settings).length === 0) return;
  requireMaySet(context, mail, address, settings);
  const { destinations, ...change } = settings;
  const entry =
    holder === "account"
      ? withRecovery(context, mail, accounts.changeAccount(mail, address, change), change)
      : changeAliasSettings(mail, aliasAt(mail, address), change);
  if (destinations) aliases.setDestinations(mail, entry, address, destinations);
  if (destinations && holder === "account") aliases.warnOfNoCopy(mail, entry, address);
}
