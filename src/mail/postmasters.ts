/** A domain's postmasters: the `roleOccupant`s of its cn=postmaster, which as a rule is also the alias postmaster@. */

import { fromText, toDisplay } from "../text/bytes.js";
import type { Entry } from "../tree/entry.js";
import { type Address, joinAddress } from "./address.js";
import { aliasContent } from "./aliases.js";
import { keepingTokens } from "./credentials/api-tokens.js";
import { DEFAULT_NAMES, isDefaultAlias, needsDefaultAliases } from "./domains/default-aliases.js";
import type { MailEditor } from "./editor.js";
import { MailError } from "./mail-error.js";
import type { MailTree } from "./mail-tree.js";
import { dismiss } from "./removal.js";
import { FALLBACK } from "./routing/destinations.js";
import { isAdminKey, loginIn } from "./tenants/admin-names.js";

/** One that is not the alias too. Jamm's access rules look for its own class, which needs an occupant. */
export function addBareRole(mail: MailEditor, domain: Entry, occupants?: readonly string[]): Entry {
  const dn = mail.childDn(domain, "cn", "postmaster");
  const objectClass = ["organizationalRole", mail.isJamm(domain) ? "JammPostmaster" : ""];
  return mail.add(dn, { objectClass, cn: "postmaster", roleOccupant: occupants ?? toDisplay(dn) });
}

/** An account may take the place of such an alias. The postmasters stay who they are. */
export function yieldDefaultAlias(mail: MailEditor, address: Address): void {
  const root = mail.asRoot();
  const alias = mail.owner(address);
  if (!alias || !isDefaultAlias(root, alias) || root.childrenOf(alias).length > 0) return;
  const domain = root.domainOf(alias) as Entry;
  if (root.roleOf(domain) === alias) {
    keepingTokens(root, alias, () => {
      root.remove(alias);
      addBareRole(root, domain, root.texts(alias, "roleOccupant"));
    });
    return;
  }
  root.remove(alias);
  dismiss(root, alias);
}

/** When the account that took its place is deleted, the alias is needed again. */
export function restoreDefaultAlias(mail: MailEditor, account: Entry): void {
  const domain = mail.domainOf(account) as Entry;
  if (!needsDefaultAliases(mail.asRoot(), domain)) return;
  for (const address of mail.addressesOf(account)) {
    if (!DEFAULT_NAMES.includes(address.local) || mail.owner(address)) continue;
    mail.addAddress(domain, address, aliasContent(mail.isJamm(domain), [FALLBACK]));
    mail.warnings.push(`every domain needs ${address.text}, so it goes to ${mail.settings.postmaster}`);
  }
}

/** Gives the domain those of postmaster@ and abuse@ that it lacks. A domain with no role gets one. */
export function addDefaultAliases(mail: MailEditor, domain: Entry): void {
  const isJamm = mail.isJamm(domain);
  for (const local of DEFAULT_NAMES) {
    const address = joinAddress(local, mail.domainNameOf(domain));
    if (mail.owner(address)) continue;
    const content = aliasContent(isJamm, [FALLBACK]);
    if (local !== "postmaster" || mail.roleOf(domain)) {
      mail.addAddress(domain, address, content);
      continue;
    }
    const dn = mail.childDn(domain, "cn", local);
    const objectClass = isJamm
      ? ["JammPostmaster", "JammMailAlias"]
      : ["organizationalRole", "CourierMailAlias"];
    mail.add(dn, { ...content, objectClass, mail: address.text, cn: local, roleOccupant: toDisplay(dn) });
  }
}

/** Those that nobody has touched. */
export function removeDefaultAliases(mail: MailEditor, domain: Entry): void {
  for (const local of DEFAULT_NAMES) yieldDefaultAlias(mail, joinAddress(local, mail.domainNameOf(domain)));
}

export interface Postmasters {
  /** Accounts by address, admins by login, and anything else by DN. */
  readonly postmasters: readonly string[];
  /** Those of them that are admins. One may have the name of an account. */
  readonly admins: readonly string[];
}

/** The role itself, which every domain lists, is left out. */
export function postmastersOf(mail: MailTree, domain: Entry): Postmasters {
  const role = mail.roleOf(domain);
  const admins: string[] = [];
  const postmasters = mail.texts(role, "roleOccupant").flatMap((dn) => {
    const name = mail.tree.schema.names.parse(fromText(dn));
    if (name?.key === role?.key) return [];
    const entry = name && mail.tree.find(name.key);
    if (!entry || !isAdminKey(mail.base, entry.key)) return mail.addressesOf(entry)[0]?.text ?? dn;
    admins.push(loginIn(entry.name));
    return loginIn(entry.name);
  });
  return { postmasters, admins };
}

/** For an account or an admin that does not hold the role. */
export function appoint(mail: MailEditor, holder: Entry, domain: Entry): void {
  const role = mail.roleOf(domain) ?? addBareRole(mail, domain);
  mail.change(role, { roleOccupant: [...mail.texts(role, "roleOccupant"), toDisplay(holder.dn)] });
}

/** Without `name`, of its own domain. */
export function addPostmaster(mail: MailEditor, account: Entry, address: Address, name?: string): void {
  const domain = mail.requireLiveDomain(name ?? mail.domainNameOf(account));
  if (mail.rolesOf(account.key).includes(mail.roleOf(domain) as Entry)) {
    mail.warnings.push(`${address.text} is a postmaster already`);
    return;
  }
  appoint(mail, account, domain);
  const home = mail.domainOf(account) as Entry;
  if (
    home.id !== domain.id &&
    postmastersOf(mail, home).postmasters.some((one) => one !== mail.nameOf(account))
  )
    mail.warnings.push(
      `the postmasters of ${mail.domainNameOf(home)} may know the password of ${address.text}, so have its owner choose a new one`,
    );
}

/** Without `name`, of every domain. */
export function removePostmaster(mail: MailEditor, account: Entry, address: Address, name?: string): void {
  const role = name === undefined ? undefined : mail.roleOf(mail.requireDomain(name));
  const roles = mail.rolesOf(account.key).filter((one) => name === undefined || one === role);
  if (roles.length === 0)
    throw new MailError(
      `${address.text} is not a postmaster${name === undefined ? "" : ` of ${name}`}`,
      `"mailtree domain info ${name ?? address.domain}" lists those who are`,
    );
  dismiss(mail, account, roles);
}
