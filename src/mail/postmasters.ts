/** A domain's postmasters: the `roleOccupant`s of its cn=postmaster, which is also the alias postmaster@. */

import { fromText, toDisplay } from "../text/bytes.js";
import type { Entry } from "../tree/entry.js";
import { type Address, joinAddress } from "./address.js";
import { aliasContent, REQUIRED_NAMES } from "./aliases.js";
import { keepingTokens } from "./credentials/api-tokens.js";
import type { MailEditor } from "./editor.js";
import { MailError } from "./mail-error.js";
import type { MailTree } from "./mail-tree.js";
import { dismiss } from "./removal.js";
import { FALLBACK, isFallback } from "./routing/destinations.js";

/** One that is not the alias too. Jamm's access rules look for its own class. */
function addBareRole(mail: MailEditor, domain: Entry, roleOccupant: readonly string[]): Entry {
  const objectClass = ["organizationalRole", mail.isJamm(domain) ? "JammPostmaster" : ""];
  return mail.add(mail.childDn(domain, "cn", "postmaster"), { objectClass, cn: "postmaster", roleOccupant });
}

/** postmaster@ or abuse@, as a new domain has them. */
function isUntouched(mail: MailTree, alias: Entry): boolean {
  const [address, ...others] = mail.addressesOf(alias);
  return (
    REQUIRED_NAMES.includes(address?.local ?? "") &&
    others.length === 0 &&
    mail.kindOf(alias) === "alias" &&
    mail.destinationsOf(alias).every(isFallback) &&
    mail.text(alias, "userPassword") === undefined &&
    mail.childrenOf(alias).length === 0
  );
}

/** An account may take the place of such an alias. The postmasters stay who they are. */
export function yieldDefaultAlias(mail: MailEditor, address: Address): void {
  const root = mail.asRoot();
  const alias = mail.owner(address);
  if (!alias || !isUntouched(root, alias)) return;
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
  for (const address of mail.addressesOf(account)) {
    if (!REQUIRED_NAMES.includes(address.local) || mail.owner(address)) continue;
    mail.addAddress(domain, address, aliasContent(mail.isJamm(domain), [FALLBACK]));
    mail.warnings.push(`every domain needs ${address.text}, so it goes to ${mail.settings.postmaster}`);
  }
}

export function addRole(mail: MailEditor, domain: Entry): Entry {
  const isJamm = mail.isJamm(domain);
  const dn = mail.childDn(domain, "cn", "postmaster");
  const address = joinAddress("postmaster", mail.domainNameOf(domain));
  const own = { cn: "postmaster", roleOccupant: toDisplay(dn) };
  if (mail.owner(address)) return addBareRole(mail, domain, [own.roleOccupant]);
  const objectClass = isJamm
    ? ["JammPostmaster", "JammMailAlias"]
    : ["organizationalRole", "CourierMailAlias"];
  return mail.add(dn, {
    ...aliasContent(isJamm, [FALLBACK]),
    objectClass,
    mail: address.text,
    ...own,
  });
}

/** By address, or by DN where there is none. The role itself, which every domain lists, is left out. */
export function postmastersOf(mail: MailTree, domain: Entry): string[] {
  const role = mail.roleOf(domain);
  return mail.texts(role, "roleOccupant").flatMap((dn) => {
    const key = mail.tree.schema.names.parse(fromText(dn))?.key;
    return key === role?.key ? [] : (mail.addressesOf(key && mail.tree.find(key))[0]?.text ?? dn);
  });
}

export function addPostmaster(mail: MailEditor, account: Entry, address: Address): void {
  const domain = mail.requireLiveDomain(mail.domainNameOf(account));
  const role = mail.roleOf(domain) ?? addRole(mail, domain);
  if (mail.rolesOf(account.key).includes(role)) mail.warnings.push(`${address.text} is a postmaster already`);
  else mail.change(role, { roleOccupant: [...mail.texts(role, "roleOccupant"), toDisplay(account.dn)] });
}

export function removePostmaster(mail: MailEditor, account: Entry, address: Address): void {
  const roles = mail.rolesOf(account.key);
  if (roles.length === 0)
    throw new MailError(
      `${address.text} is not a postmaster`,
      `"mailtree domain info ${address.domain}" lists those who are`,
    );
  dismiss(mail, account, roles);
}
