/** Changes to the members that a group names by DN. */
import { fromText, toDisplay } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import type { MailEditor } from "../editor.js";
import { dnIn, MEMBER_ATTRIBUTES } from "./attributes.js";
import { isGroup, memberAt, namedBy } from "./groups.js";

/** Gives the members that were dropped. */
export function dropMembers(mail: MailEditor, stale: Entry, isDropped: (member: Entry) => boolean): Entry[] {
  const group = mail.current(stale);
  const dropped = new Set<Entry>();
  for (const name of isGroup(mail, group) ? MEMBER_ATTRIBUTES : []) {
    const values = mail.texts(group, name);
    const kept = values.filter((value) => {
      const dn = dnIn(fromText(value), mail.tree.schema);
      const member = dn && dn !== group.key ? memberAt(mail, group, dn) : undefined;
      return !(member && isDropped(member) && dropped.add(member));
    });
    if (kept.length < values.length)
      mail.change(group, { [name]: kept.length > 0 ? kept : toDisplay(group.dn) });
  }
  return [...dropped];
}

function nameByAddress(mail: MailEditor, group: Entry, isChosen: (member: Entry) => boolean): void {
  const named = namedBy(mail, mail.current(group));
  const fresh = dropMembers(mail, group, (member) => isChosen(member) && !mail.flag(member, "deleted"))
    .map((member) => mail.nameOf(member))
    .filter((address) => !named.some((value) => value.toLowerCase() === address));
  if (fresh.length > 0) mail.change(group, { [mail.destinationAttribute(group)]: [...named, ...fresh] });
}

/** For an entry that is about to leave its domain, beyond which no DN counts. Its DNs become destinations. */
export function listByAddress(mail: MailEditor, entry: Entry): void {
  for (const group of mail.groupsListing(entry)) nameByAddress(mail, group, ({ id }) => id === entry.id);
  nameByAddress(mail, entry, () => true);
}
