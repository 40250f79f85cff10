/** The mail layer's part in searches, binds, writes and the audit trail. */

import type { Hosting } from "../directory/site.js";
import type { Name } from "../schema/name.js";
import type { Schema } from "../schema/schema.js";
import type { Entry } from "../tree/entry.js";
import { NO_INDEXES } from "../tree/indexes.js";
import { Tree } from "../tree/tree.js";
import { mailAttributes } from "./computed.js";
import { guardTokens } from "./credentials/api-tokens.js";
import { guardRecovery } from "./credentials/recovery.js";
import { MailTree } from "./mail-tree.js";
import { refuseRename } from "./renames/over-ldap.js";
import type { RoutingSettings } from "./routing/destinations.js";
import { changesRouting, refuseNewLoops } from "./routing/loops.js";
import { expiryInFilters } from "./routing/own-maps.js";
import { synonymsIn } from "./routing/synonyms.js";
import { isAdminKey } from "./tenants/admin-names.js";
import { withRolesOf } from "./tenants/roles.js";

const MAX_SUBJECTS = 100;

interface HostingRules {
  readonly refusesInactive: boolean;
  /** In LDAP writes. */
  readonly refusesLoops: boolean;
  readonly refusesRenames: boolean;
  readonly routing: RoutingSettings;
}

/** For what can be told from an entry alone. */
class LoneEntries extends MailTree {
  constructor(schema: Schema, base: Name) {
    super(new Tree(schema, NO_INDEXES), base);
  }

  protected override isDeclared(): boolean {
    return false;
  }
}

export function hostingOf(
  schema: Schema,
  base: Name,
  { refusesInactive, refusesLoops, refusesRenames, routing }: HostingRules,
): Hosting {
  const anyTree = new LoneEntries(schema, base);

  return {
    computed: mailAttributes(schema, base, routing),
    admit(tree, before, after): void {
      if (refusesRenames) refuseRename(new MailTree(tree, base), { before, after });
    },
    needsReview: (before, after) => refusesLoops && changesRouting(anyTree, { before, after }),
    review: (write) => refuseNewLoops(new MailTree(write.tree, base), routing, write),

    ...synonymsIn(schema, base),
    ...expiryInFilters(schema),

    whyNoLogin(tree: Tree, entry: Entry): string | undefined {
      if (anyTree.hasExpired(entry)) return "the account has expired";
      if (!refusesInactive && !isAdminKey(base, entry.key)) return undefined;
      const view = new MailTree(tree, base);
      const state = view.stateOf(entry);
      if (state === "active") return undefined;
      const own = view.flag(entry, "deleted") || (state === "inactive" && !view.flag(entry, "active"));
      return `the ${own ? "account" : "domain"} is ${state}`;
    },

    guardTokens(tree, actor, changes) {
      const mail = new MailTree(tree, base);
      return guardRecovery(mail, actor, guardTokens(mail, actor, changes));
    },

    withRolesOf: (tree, domains) => withRolesOf(new MailTree(tree, base), domains),

    domainsOf(tree: Tree, before: Entry | undefined, after: Entry | undefined): string[] {
      // By IDs, since the rename of a domain changes one DN after another.
      const uuidAbove = (entry: Entry | undefined): string => {
        if (!entry || !anyTree.isHosted(entry)) return "";
        const isTop = entry.key.length - base.key.length === entry.key.indexOf(",") + 1;
        return isTop ? (anyTree.text(entry, "entryUUID") ?? "") : uuidAbove(tree.get(entry.parentId));
      };
      return [...new Set([before, after].filter(Boolean).map(uuidAbove))];
    },

    subjectsOf(before: Entry | undefined, after: Entry | undefined): string[] {
      const subjects = [before, after].flatMap((entry) =>
        entry
          ? [
              anyTree.domainNameOf(entry),
              ...anyTree.addressesOf(entry).map(({ text }) => text),
              ...anyTree.texts(entry, "mailtreeAliasDomain"),
              ...anyTree.texts(entry, "mailtreeAdmin"),
            ]
          : [],
      );
      const occupantsOf = (entry: Entry | undefined): Set<string> =>
        new Set(anyTree.texts(entry, "roleOccupant"));
      const [were, are] = [occupantsOf(before), occupantsOf(after)];
      for (const dn of [...were, ...are].filter((one) => were.has(one) !== are.has(one))) {
        subjects.push(/^(?:mail|mailtreeAdmin)=([^,\\]+),/i.exec(dn)?.[1]?.toLowerCase() ?? "");
      }
      return [...new Set(subjects)].filter((subject) => /^\S+$/.test(subject)).slice(0, MAX_SUBJECTS);
    },
  };
}
