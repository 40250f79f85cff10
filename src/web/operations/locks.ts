/** The logins that the throttle has locked. */

import { lifting, lockListIn, partsOf } from "../../directory/logins/lock-list.js";
import type { Kind } from "../../mail/mail-tree.js";
import type { Entry } from "../../tree/entry.js";
import { type Context, wholeTree } from "../context.js";
import { type Operation, operation } from "../operation.js";
import { Refusal } from "../refusal.js";
import { ADDRESS, entryAt, lockedUntil } from "./fields.js";

export interface LockRow {
  readonly address: string;
  readonly kind: Kind | undefined;
  readonly lockedUntil: string | null;
}

function describe(context: Context, entry: Entry): LockRow {
  const mail = wholeTree(context.web);
  return { address: mail.nameOf(entry), kind: mail.kindOf(entry), lockedUntil: lockedUntil(context, entry) };
}

function unlocking(path: string, kind: Kind): Operation<LockRow> {
  return operation({
    route: `DELETE /${path}/:address/lock`,
    summary: `Lift the lock on an ${kind}'s login, and forget its wrong passwords`,
    role: "postmaster",
    fields: { address: ADDRESS },
    returns: "Lock",
    async run(context, { address }) {
      const { actor, entry: own } = context.person;
      const find = (): Entry => context.look((mail) => entryAt(mail, address, kind));
      await context.changeMetadata((metadata, journal) => {
        const entry = find();
        // A session that was left open could else guess at its own password without end.
        if (entry.key === own?.key) throw new Refusal(403, "someone else must lift the lock on your login");
        context.requirePasswordRight(entry);
        return lifting(context.site, metadata, journal, actor, { name: entry.name, entry });
      });
      return describe(context, find());
    },
  });
}

export const unlockAccount: Operation<LockRow> = unlocking("accounts", "account");
export const unlockAlias: Operation<LockRow> = unlocking("aliases", "alias");

export const listLocks: Operation<{ readonly items: readonly LockRow[] }> = operation({
  route: "GET /locks",
  summary: "List the locked logins in the domains that you administer",
  role: "postmaster",
  fields: {},
  returns: "Locks",
  run(context) {
    const mail = wholeTree(context.web);
    const listed = Object.keys(lockListIn(context.web.services.directory.metadata).locks);
    const items = [...new Set(listed.map((key) => partsOf(key).key))]
      .flatMap((key) => mail.tree.find(key) ?? [])
      .filter((entry) => mail.kindOf(entry) && context.administers(mail.domainNameOf(entry)))
      .map((entry) => describe(context, entry));
    return { items: items.filter((row) => row.lockedUntil) };
  },
});
