/** What LDAP clients and LDIF imports may not do about renames. One request cannot say all that a rename has to do. */
import type { Overlay, Transition } from "../../directory/overlays/overlay.js";
import { LdapError } from "../../ldap/result.js";
import type { Name } from "../../schema/name.js";
import type { Entry } from "../../tree/entry.js";
import { MailTree } from "../mail-tree.js";
import { renamedUserOf } from "../storage/sharing.js";

const COMMANDS = { domain: "domain", account: "user", alias: "alias" } as const;

/** Roles and API tokens go by the DN. */
function isKnownByDn(mail: MailTree, entry: Entry): boolean {
  return mail.rolesOf(entry.key).length > 0 || mail.text(entry, "mailtreeApiTokens") !== undefined;
}

/** A new first address, another domain, or a new DN for someone who is known by theirs. The tree does not show it yet. */
export function refuseRename(mail: MailTree, { before, after }: Transition): void {
  if (!before || !after) return;
  const [was, is] = [before, after].map((entry) => mail.addressesOf(entry)[0]?.text);
  if (was === is && before.key === after.key) return;
  const kind = mail.kindOf(before);
  if (!kind || kind === "relocated") return;
  const isRename =
    (was !== undefined && is !== undefined && was !== is) ||
    mail.domainNameOf(before) !== mail.domainNameOf(after) ||
    (before.key !== after.key && isKnownByDn(mail, before));
  if (isRename)
    throw new LdapError(
      "unwillingToPerform",
      `a rename over LDAP or in LDIF would leave aliases and roles behind; use "mailtree ${COMMANDS[kind]} rename", the API or the web admin`,
    );
}

/** On every site and for the root too: a tool that makes an account's folder from its address knows of no rename. */
export function renamedMailboxes(base: Name): Overlay {
  return {
    indexes: [],
    judge(tree, transitions): void {
      const mail = new MailTree(tree, base);
      for (const { before, after } of transitions) {
        if (!after) continue;
        const path = mail.mailPathOf(after);
        if (before && mail.mailPathOf(before) === path && mail.kindOf(before) === mail.kindOf(after))
          continue;
        if (renamedUserOf(mail, after) && mail.kindOf(after) === "account")
          throw new LdapError(
            "constraintViolation",
            `an account that was renamed keeps its mail in ${path}; choose another folder, as "mailtree user add" does`,
          );
      }
    },
  };
}
