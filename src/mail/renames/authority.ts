/**
 * Who may rename an address. The rename itself is made as the root, since it keeps a folder that a tenant could not
 * choose, and changes other tenants' aliases. So the access rules and the tenant rules are asked first, by rehearsal.
 */
import { LdapError } from "../../ldap/result.js";
import type { Entry } from "../../tree/entry.js";
import type { Address } from "../address.js";
import { hasQuotaCap } from "../domains/caps.js";
import { flagContent, type MailEditor } from "../editor.js";

/** It takes what switching the entry off takes, and the right to write its addresses. */
export function requireMayRename(mail: MailEditor, entry: Entry): void {
  if (mail.isRoot) return;
  mail.requireWritable(entry, "mail");
  const switched = flagContent(mail.isJamm(entry), { active: !mail.flag(entry, "active") });
  mail.rehearse((trial) => trial.change(entry, switched));
}

/** With a relocated user, which no cap counts. The address must be free. */
export function requireMayAdd(mail: MailEditor, domain: Entry, address: Address): void {
  if (mail.isRoot) return;
  const content = { objectClass: "mailtreeRelocated", mailtreeRelocatedTo: address.text };
  mail.rehearse((trial) => trial.addAddress(domain, address, content));
}

/** A postmaster of both domains brings nothing into the new one that they could not give an entry there. */
export function requireMayBringIn(mail: MailEditor, entry: Entry, domain: Entry): void {
  if (mail.isRoot) return;
  const root = mail.asRoot();
  const refuse = (what: string): never => {
    throw new LdapError("insufficientAccessRights", `only the site admin may move ${what} to another domain`);
  };
  if (root.rolesOf(entry.key).some((role) => role !== root.roleOf(domain))) refuse("a postmaster");
  const [own, most] = [root.ownMailboxSettings(entry), root.mailboxSettingsOf(domain)];
  const exceeds = (part: "quota" | "messages"): boolean =>
    own[part] !== undefined && (own[part] || Infinity) > (most[part] || Infinity);
  if (exceeds("messages") || (exceeds("quota") && !hasQuotaCap(root, domain)))
    refuse("an account with so large a quota");
}
