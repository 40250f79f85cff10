/** Which domains someone administers. Whoever came with an API token may have fewer than their roles say. */
import type { EntrySource } from "../../access/rights.js";
import type { Actor } from "../../directory/site.js";
import type { NormalDn } from "../../schema/name.js";
import type { Entry } from "../../tree/entry.js";
import type { MailTree } from "../mail-tree.js";

const ROLE_RDN = "cn=postmaster,";

export function isRoleKey(key: NormalDn): boolean {
  return key.startsWith(ROLE_RDN);
}

export function domainKeyOfRole({ key }: Entry): NormalDn {
  return key.slice(ROLE_RDN.length) as NormalDn;
}

export function administeredBy(mail: MailTree, key: NormalDn): string[] {
  return mail
    .rolesOf(key)
    .map((role) => mail.domainNameOf(role))
    .sort();
}

export function rolesHeldBy(mail: MailTree, { name, confinedTo }: Actor): Entry[] {
  const roles = name.key === "" ? [] : mail.rolesOf(name.key);
  return confinedTo ? roles.filter((role) => confinedTo.includes(mail.domainNameOf(role))) : roles;
}

/** The tree for the access rules to look at, without the roles of other domains. */
export function withRolesOf(mail: MailTree, domains: readonly string[]): EntrySource {
  const { tree } = mail;
  const counts = (entry: Entry): boolean =>
    !isRoleKey(entry.key) || !mail.isHosted(entry) || domains.includes(mail.domainNameOf(entry));
  return {
    schema: tree.schema,
    find: (key) => [tree.find(key)].find((entry) => entry && counts(entry)),
    select: (base, scope, condition) => [...tree.select(base, scope, condition)].filter(counts),
  };
}
