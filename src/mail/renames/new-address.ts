/** The new address of a rename must be free, or lead to the entry already, as it does when a rename is taken back. */
import type { Entry } from "../../tree/entry.js";
import type { Address } from "../address.js";
import type { MailEditor } from "../editor.js";
import { MailError } from "../mail-error.js";
import type { MailTree } from "../mail-tree.js";
import { yieldDefaultAlias } from "../postmasters.js";

/** Whether it does nothing but lead to the entry. */
function onlyLeadsTo(root: MailTree, other: Entry, entry: Entry): boolean {
  const kind = root.kindOf(other);
  const targets = kind === "relocated" ? root.texts(other, "mailtreeRelocatedTo") : root.recipientsOf(other);
  return (
    kind !== "account" &&
    targets.length > 0 &&
    targets.every((target) => root.addressesOf(entry).some((own) => root.leadsTo(target, own))) &&
    root.addressesOf(other).length === 1 &&
    ["userPassword", "roleOccupant", "member", "uniqueMember"].every((name) => !root.text(other, name)) &&
    root.childrenOf(other).length === 0
  );
}

/** Gives the entries that have made way. */
export function makeRoom(mail: MailEditor, entry: Entry, to: Address): Entry[] {
  const root = mail.asRoot();
  const isAccount = root.kindOf(entry) === "account";
  if (isAccount && root.owners(to).some((other) => root.flag(other, "deleted")))
    throw new MailError(`${to.text} is deleted, but not purged`, 'run "mailtree purge" first');
  const owner = root.owner(to);
  if (!owner || owner.id === entry.id) return [];
  if (onlyLeadsTo(root, owner, entry)) {
    const kind = root.kindOf(owner) === "alias" ? "alias" : "relocated user";
    mail.remove(owner);
    mail.warnings.push(`the ${kind} ${to.text}, which led to ${root.nameOf(entry)}, has made way`);
  } else {
    yieldDefaultAlias(mail, to);
  }
  root.requireFree(to);
  return [owner];
}
