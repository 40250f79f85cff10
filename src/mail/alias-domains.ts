/** Alias domains: other names of a domain. They are values on the primary's entry, and have none of their own. */

import type { Entry } from "../tree/entry.js";
import { requireUnusedName } from "./domains.js";
import type { MailEditor } from "./editor.js";
import { NotFoundError } from "./mail-error.js";
import type { MailTree, State } from "./mail-tree.js";
import { warnOfSenders } from "./removal.js";

export interface AliasDomainInfo {
  readonly aliasDomain: string;
  readonly primary: string;
  readonly state: State;
}

function requirePrimary(mail: MailTree, name: string): Entry {
  const primary = mail.primaryOf(name);
  if (primary) return primary;
  throw new NotFoundError(`${name} is not an alias domain`, 'see "mailtree list domains"');
}

export function aliasDomainInfo(mail: MailTree, name: string): AliasDomainInfo {
  const primary = requirePrimary(mail, name);
  return { aliasDomain: name, primary: mail.domainNameOf(primary), state: mail.stateOf(primary) };
}

export function addAliasDomain(mail: MailEditor, name: string, primaryName: string): AliasDomainInfo {
  requireUnusedName(mail, name);
  const primary = mail.requireLiveDomain(primaryName);
  mail.change(primary, { mailtreeAliasDomain: [...mail.texts(primary, "mailtreeAliasDomain"), name] });
  return aliasDomainInfo(mail, name);
}

export function deleteAliasDomain(mail: MailEditor, name: string): AliasDomainInfo {
  const info = aliasDomainInfo(mail, name);
  const primary = requirePrimary(mail, name);
  mail.change(primary, {
    mailtreeAliasDomain: mail
      .texts(primary, "mailtreeAliasDomain")
      .filter((one) => one.toLowerCase() !== name),
  });
  warnOfSenders(mail, [name]);
  return info;
}

export function switchAliasDomain(mail: MailEditor, name: string, primaryName: string): AliasDomainInfo {
  const present = aliasDomainInfo(mail, name);
  if (present.primary === primaryName) return present;
  deleteAliasDomain(mail, name);
  return addAliasDomain(mail, name, primaryName);
}
