/**
 * Aliases that name their members by DN. Postfix could follow the DNs itself (special_result_attribute), but it would
 * follow them into any tenant, and to deleted accounts. So mailtree turns them into addresses, within the group's domain.
 */
import { isBelow, type NormalDn } from "../../schema/name.js";
import { fromText } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import type { MailTree } from "../mail-tree.js";
import { dnIn, GROUP_CLASSES, MEMBER_ATTRIBUTES } from "./attributes.js";

export function isGroup(mail: MailTree, entry: Entry): boolean {
  return mail.hasClass(entry, GROUP_CLASSES) && mail.kindOf(entry) === "alias";
}

/** A class may need a member, so a group that has none lists itself. */
export function memberDnsOf(mail: MailTree, entry: Entry): NormalDn[] {
  if (!isGroup(mail, entry)) return [];
  const values = MEMBER_ATTRIBUTES.flatMap((name) => mail.texts(entry, name));
  const dns = values.flatMap((value) => dnIn(fromText(value), mail.tree.schema) ?? []);
  return [...new Set(dns)].filter((dn) => dn !== entry.key);
}

/** The account or alias that the DN stands for in that group, even if it is deleted. */
export function memberAt(mail: MailTree, group: Entry, dn: NormalDn): Entry | undefined {
  const domain = mail.domainOf(group);
  const entry = domain && isBelow(dn, domain.key) ? mail.tree.find(dn) : undefined;
  const kind = entry && mail.kindOf(entry);
  return (kind === "account" || kind === "alias") && mail.addressesOf(entry)[0]?.local ? entry : undefined;
}

/** The addresses of the members that are named by DN. */
export function membersOf(mail: MailTree, entry: Entry): string[] {
  const dns = memberDnsOf(mail, entry);
  if (dns.length === 0) return [];
  mail.tree.prefetch(dns, (dn) => memberAt(mail, entry, dn));
  return dns
    .flatMap((dn) => memberAt(mail, entry, dn) ?? [])
    .filter((member) => !mail.flag(member, "deleted"))
    .map((member) => mail.nameOf(member));
}

/** The stored destinations. A class may need one, so a group that has only DNs names itself, which does not count. */
export function namedBy(mail: MailTree, entry: Entry): string[] {
  const stored = mail.destinationsOf(entry);
  if (stored.length === 0 || !isGroup(mail, entry)) return stored;
  const own = mail.nameOf(entry);
  return stored.filter((value) => value.toLowerCase() !== own);
}

/** All that the entry sends its mail on to. */
export function targetsOf(mail: MailTree, entry: Entry): string[] {
  if (!isGroup(mail, entry)) return mail.destinationsOf(entry);
  const named = namedBy(mail, entry);
  const known = new Set(named.map((value) => value.toLowerCase()));
  return [...named, ...membersOf(mail, entry).filter((address) => !known.has(address))];
}
