/** Adding and changing a domain, with what follows for its postmaster@ and abuse@. */

import type { Bytes } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import { addAccount } from "../accounts.js";
import { joinAddress } from "../address.js";
import type { MailEditor } from "../editor.js";
import { MailError } from "../mail-error.js";
import { addDefaultAliases, removeDefaultAliases } from "../postmasters.js";
import { linkAliasDomain } from "./alias-domains.js";
import { needsDefaultAliases } from "./default-aliases.js";
import { addBareDomain, addDomain, changeDomain, type DomainChange } from "./domains.js";

export interface DomainSetup extends DomainChange {
  /** The primary, whose addresses stand in for those that this domain lacks. Null for none. */
  readonly aliasOf?: string | null | undefined;
}

export interface NewDomain {
  readonly domain: Entry;
  /** postmaster@, if it is an account. */
  readonly account: Entry | undefined;
}

function warnOfRelaying(mail: MailEditor, domain: Entry): void {
  const name = mail.domainNameOf(domain);
  const held = mail.accountsIn(domain).length;
  if (held > 0)
    mail.warnings.push(
      `${name} holds ${held} account${held === 1 ? "" : "s"}, whose mail is now relayed too`,
    );
  mail.warnings.push(
    `Postfix relays for ${name} only if main.cf has the relay_domains line of the present client-config`,
  );
}

/** The advice of `user add` names options that `domain add` lacks. */
function addPostmasterAccount(mail: MailEditor, name: string, hashes: readonly Bytes[]): Entry {
  const address = joinAddress("postmaster", name);
  try {
    return addAccount(mail, address, { hashes, adopt: false });
  } catch (error) {
    if (!(error instanceof MailError)) throw error;
    throw new MailError(
      `domains.postmaster_account is on, and ${address.text} cannot be added: ${error.plain}`,
      `add the domain with --set domains.postmaster_account=no, and then run "mailtree user add ${address.text}"`,
    );
  }
}

/** With `hashes`, postmaster@ is an account with that password, where the domain gets that address at all. */
export function setUpDomain(
  mail: MailEditor,
  name: string,
  { aliasOf, ...change }: DomainSetup,
  hashes?: readonly Bytes[],
): NewDomain {
  if (aliasOf && mail.primaryOf(name)) linkAliasDomain(mail, name, undefined);
  const domain =
    aliasOf || change.backupMx
      ? addBareDomain(mail, name, change, mail.settings.newDomainMailbox)
      : addDomain(mail, name, change);
  if (aliasOf) linkAliasDomain(mail, name, aliasOf);
  if (change.backupMx) warnOfRelaying(mail, domain);
  const account =
    hashes && needsDefaultAliases(mail, domain) ? addPostmasterAccount(mail, name, hashes) : undefined;
  return { domain, account };
}

export function reconfigureDomain(
  mail: MailEditor,
  name: string,
  { aliasOf, ...change }: DomainSetup,
): Entry {
  const before = mail.requireDomain(name);
  const needed = needsDefaultAliases(mail, before);
  const domain = changeDomain(mail, name, change);
  if (aliasOf !== undefined) linkAliasDomain(mail, name, aliasOf ?? undefined);
  if (needsDefaultAliases(mail, domain) !== needed)
    (needed ? removeDefaultAliases : addDefaultAliases)(mail, domain);
  if (change.backupMx && !mail.flag(before, "backupMx")) warnOfRelaying(mail, domain);
  return domain;
}
