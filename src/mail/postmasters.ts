/** A domain's postmasters: the `roleOccupant`s of its cn=postmaster, which is also the alias postmaster@. */
import type { Entry } from "../directory/entry.js";
import { fromText, toDisplay } from "../ldap/bytes.js";
import { type Address, joinAddress } from "./address.js";
import { aliasContent, LOCAL_POSTMASTER } from "./aliases.js";
import type { MailEditor } from "./editor.js";
import { MailError } from "./mail-error.js";
import type { MailTree } from "./mail-tree.js";
import { dismiss } from "./removal.js";

export function addRole(mail: MailEditor, domain: Entry): Entry {
  const isJamm = mail.isJamm(domain);
  const dn = mail.childDn(domain, "cn", "postmaster");
  const address = joinAddress("postmaster", mail.domainNameOf(domain));
  const own = { cn: "postmaster", roleOccupant: toDisplay(dn) };
  if (mail.owner(address)) return mail.add(dn, { objectClass: "organizationalRole", ...own });
  const objectClass = isJamm
    ? ["JammPostmaster", "JammMailAlias"]
    : ["organizationalRole", "CourierMailAlias"];
  return mail.add(dn, {
    ...aliasContent(isJamm, [LOCAL_POSTMASTER]),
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
