/** What tenants are kept from, beyond what access rules can say or a site's own rules do say. */
import type { HiddenValues } from "../../directory/site.js";
import { isAtOrBelow, isBelow, type Name } from "../../schema/name.js";
import type { Schema } from "../../schema/schema.js";
import { passwordTypes } from "../credentials/password-content.js";
import { MailTree } from "../mail-tree.js";
import { adminsKey } from "./admin-names.js";
import { domainKeyOfRole, rolesHeldBy } from "./roles.js";

/**
 * A postmaster who cracked the hash would gain the other domain. Mail programs that read hashes hold no
 * role, so this leaves them alone. An admin's hash is its owner's alone, with or without the tenant rules.
 */
export function widerPasswords(
  schema: Schema,
  base: Name,
  rootName: Name | undefined,
  hasTenantRules: boolean = true,
): HiddenValues {
  const admins = adminsKey(base);
  return {
    types: passwordTypes(schema),
    cause: "the entry is a postmaster of another domain, or an admin",
    hides(tree, actor, { key }) {
      if (key === actor.name.key) return false;
      if (isBelow(key, admins)) return true;
      if (!hasTenantRules) return false;
      const mail = new MailTree(tree, base);
      const own = rolesHeldBy(mail, actor);
      return (
        own.length > 0 && (key === rootName?.key || mail.rolesOf(key).some((role) => !own.includes(role)))
      );
    },
  };
}

export function privateNotes(schema: Schema, base: Name): HiddenValues {
  return {
    types: schema.systemType("description").family,
    cause: "notes are for the postmasters of their domain (access.private_notes)",
    hides: (tree, actor, { key }) =>
      isBelow(key, base.key) &&
      !rolesHeldBy(new MailTree(tree, base), actor).some((role) => isAtOrBelow(key, domainKeyOfRole(role))),
  };
}
