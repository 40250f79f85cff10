/**
 * Alias domains: other names of a domain. They are values on the primary's entry. One that is a domain too may have
 * addresses of its own, and those come first.
 */

import type { Entry } from "../../tree/entry.js";
import type { MailEditor } from "../editor.js";
import { MailError, NotFoundError } from "../mail-error.js";
import type { MailTree, State } from "../mail-tree.js";
import { warnOfSenders } from "../removal.js";
import { requireUnusedName } from "./domains.js";

export interface AliasDomainInfo {
  readonly aliasDomain: string;
  readonly primary: string;
  readonly state: State;
}

function requirePrimary(mail: MailTree, name: string): Entry {
  const primary = mail.aliasTargetOf(name);
  if (primary) return primary;
  throw new NotFoundError(`${name} is not an alias domain`, 'see "mailtree list domains"');
}

export function aliasDomainInfo(mail: MailTree, name: string): AliasDomainInfo {
  const primary = requirePrimary(mail, name);
  return { aliasDomain: name, primary: mail.domainNameOf(primary), state: mail.stateOf(primary) };
}

/** A lookup takes one step from an alias domain, and no second. */
function link(mail: MailEditor, name: string, primaryName: string): void {
  const primary = mail.requireLiveDomain(primaryName);
  if (name === primaryName) throw new MailError(`${name} cannot be an alias domain of itself`);
  const further = mail.aliasTargetOf(primaryName);
  if (further)
    throw new MailError(
      `${primaryName} is an alias domain itself`,
      `use its primary, ${mail.domainNameOf(further)}`,
    );
  const [other] = mail.texts(mail.domainNamed(name), "mailtreeAliasDomain");
  if (other) throw new MailError(`${name} has the alias domain ${other}, so it cannot be one itself`);
  mail.change(primary, { mailtreeAliasDomain: [...mail.texts(primary, "mailtreeAliasDomain"), name] });
}

/** Makes the name an alias domain of the primary, or of none. */
export function linkAliasDomain(mail: MailEditor, name: string, primaryName: string | undefined): void {
  const present = mail.aliasTargetOf(name);
  if (present && mail.domainNameOf(present) === primaryName) return;
  if (present) {
    const others = mail.texts(present, "mailtreeAliasDomain").filter((one) => one.toLowerCase() !== name);
    mail.change(present, { mailtreeAliasDomain: others });
  }
  if (primaryName !== undefined) link(mail, name, primaryName);
}

export function setAliasOf(mail: MailEditor, domain: Entry, primaryName: string | undefined): void {
  linkAliasDomain(mail, mail.domainNameOf(domain), primaryName);
}

export function addAliasDomain(mail: MailEditor, name: string, primaryName: string): AliasDomainInfo {
  requireUnusedName(mail, name);
  link(mail, name, primaryName);
  return aliasDomainInfo(mail, name);
}

export function deleteAliasDomain(mail: MailEditor, name: string): AliasDomainInfo {
  const info = aliasDomainInfo(mail, name);
  linkAliasDomain(mail, name, undefined);
  if (mail.domainNamed(name)) mail.warnings.push(`${name} stays a domain, with the addresses of its own`);
  else warnOfSenders(mail, [name]);
  return info;
}

export function switchAliasDomain(mail: MailEditor, name: string, primaryName: string): AliasDomainInfo {
  const present = aliasDomainInfo(mail, name);
  if (present.primary === primaryName) return present;
  linkAliasDomain(mail, name, primaryName);
  if (!mail.domainNamed(name)) warnOfSenders(mail, [name]);
  return aliasDomainInfo(mail, name);
}
