/** For `--update`: takes away what the earlier import brought and the source no longer has. No mail is removed. */
import { setRoles } from "../mail/admins.js";
import { linkAliasDomain } from "../mail/alias-domains.js";
import { flagContent } from "../mail/editor.js";
import { dismiss } from "../mail/removal.js";
import type { Entry } from "../tree/entry.js";
import { removeAdmin } from "./admins.js";
import { MARK, type Marked } from "./marks.js";
import type { Placing } from "./placing.js";

/** Whether there was anything to do. */
function takeAway({ mail, marks, plan }: Placing, entry: Entry, { thing, name }: Marked): boolean {
  if (thing === "admin" && mail.kindOf(entry) === "account") {
    setRoles(mail, entry, [], [...plan.domains.keys()]);
    mail.change(entry, { [MARK]: marks.without(mail.current(entry), thing, name) });
  } else if (thing === "admin") {
    removeAdmin(mail, entry);
  } else if (thing === "alias-domain") {
    if (mail.aliasTargetOf(name) === entry) linkAliasDomain(mail, name, undefined);
    mail.change(entry, { [MARK]: marks.without(entry, thing, name) });
  } else if (thing === "domain" && plan.aliasDomains.has(name)) {
    // It has lost its own addresses. Deleted, it would stop being an alias domain too.
    return false;
  } else if (thing === "domain" || thing === "account") {
    if (mail.flag(entry, "deleted")) return false;
    mail.change(entry, flagContent(mail.isJamm(entry), { deleted: true }));
  } else if (mail.kindOf(entry) === "account") {
    mail.change(entry, { mailtreeForward: undefined, [MARK]: marks.without(entry, thing) });
  } else {
    mail.remove(entry);
    dismiss(mail, entry);
  }
  return true;
}

export function removeDeparted(placing: Placing): void {
  const { mail, marks, findings, placed } = placing;
  for (const mark of marks.departed) {
    const { id, thing, name } = mark;
    const entry = mail.tree.get(id);
    if (
      entry &&
      findings.attempt({ origin: "the earlier import" }, name, () => takeAway(placing, entry, mark))
    )
      placed.push({ thing, name, fate: "removed" });
  }
}
