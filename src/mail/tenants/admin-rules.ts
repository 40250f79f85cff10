/**
 * An admin's entry is the root's, but for the admin's own password. This holds on every site, with or without the
 * tenant rules: a slapd.conf's rules know nothing of admins, and whoever could move one elsewhere and back could set
 * its password on the way.
 */
import type { Overlay, Transition } from "../../directory/overlays/overlay.js";
import { differences } from "../../directory/persistence/audit.js";
import type { Actor } from "../../directory/site.js";
import { nameOf } from "../../schema/model.js";
import { isAtOrBelow, type Name } from "../../schema/name.js";
import type { Tree } from "../../tree/tree.js";
import { MailTree } from "../mail-tree.js";
import { adminsKey, isAdminKey } from "./admin-names.js";
import { forbid, requireActive, writableOperational } from "./write.js";

function isOwnPassword({ name }: Actor, { before, after }: Transition): boolean {
  return (
    before?.key === name.key &&
    after?.key === name.key &&
    writableOperational(before) === writableOperational(after) &&
    differences(before, after).every(({ attribute }) => nameOf(attribute) === "userPassword")
  );
}

export function adminRules(base: Name): Overlay {
  const admins = adminsKey(base);
  const concernsAdmins = ({ before, after }: Transition): boolean =>
    [before, after].some((entry) => entry && isAtOrBelow(entry.key, admins));
  return {
    indexes: [],
    judge(tree: Tree, transitions: readonly Transition[], actor: Actor): void {
      if (actor.isRoot) return;
      if (isAdminKey(base, actor.name.key)) requireActive(new MailTree(tree, base), actor);
      if (transitions.some((one) => concernsAdmins(one) && !isOwnPassword(actor, one)))
        forbid("only the root may change admins");
    },
  };
}
