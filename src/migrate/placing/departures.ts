/** For `--update`: takes away what the earlier import brought and the source no longer has. No mail is removed. */
import { setRoles } from "../../mail/admins.js";
import { aliasContent } from "../../mail/aliases.js";
import { linkAliasDomain } from "../../mail/domains/alias-domains.js";
import { flagContent, type MailEditor } from "../../mail/editor.js";
import { dismiss } from "../../mail/removal.js";
import { recipientOf } from "../../mail/routing/destinations.js";
import type { Entry } from "../../tree/entry.js";
import type { Row } from "../old-site.js";
import { removeAdmin } from "./admins.js";
import type { Placing } from "./context.js";
import { MARK, type Marked, tableMarksOn } from "./marks.js";

export const EARLIER: Row = { origin: "the earlier import" };

/** The virtual table still has its line for the address. */
function keepForwarding(mail: MailEditor, account: Entry): void {
  const [marks, destinations] = [tableMarksOn(mail, account), mail.destinationsOf(account)];
  const [address] = mail.addressesOf(account);
  if (marks.length === 0 || destinations.length === 0 || !address) return;
  mail.change(account, {
    mailtreeForward: undefined,
    [MARK]: mail.texts(account, MARK).filter((one) => !marks.includes(one)),
  });
  const domain = mail.domainOf(account) as Entry;
  mail.addAddress(domain, address, aliasContent(mail.isJamm(domain), destinations), { [MARK]: marks });
}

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
    const deleted = mail.change(entry, flagContent(mail.isJamm(entry), { deleted: true }));
    if (thing === "account") keepForwarding(mail, deleted);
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
    if (entry && findings.attempt(EARLIER, name, () => takeAway(placing, entry, mark)))
      placed.push({ thing, name, fate: "removed" });
  }
}

/** A flat file does not say whether a domain is still hosted, so it stays. */
export function remarkOnEmptied({ mail, marks, findings, ownsDomains }: Placing): void {
  const names = new Set(ownsDomains ? [] : marks.departed.map(({ name }) => recipientOf(name).domain));
  for (const name of names) {
    const domain = mail.domainNamed(name);
    const isInUse = (entry: Entry): boolean =>
      mail.kindOf(entry) !== undefined && !mail.flag(entry, "deleted");
    if (domain && !mail.below(domain).some(isInUse))
      findings.remark(
        EARLIER,
        name,
        'it has no address left, so its mail is refused; if it has moved, run "mailtree domain delete" on it',
      );
  }
}
