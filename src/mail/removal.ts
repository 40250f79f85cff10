/** Takes an address out of the directory, with what else refers to it. */

import { fromText, toDisplay } from "../text/bytes.js";
import type { Entry } from "../tree/entry.js";
import type { MailEditor } from "./editor.js";
import { isFallback, recipientOf } from "./routing/destinations.js";

/** Jamm's class needs an occupant, so the role lists itself when the last one goes. */
export function dismiss(mail: MailEditor, { key }: Entry, roles: readonly Entry[] = mail.rolesOf(key)): void {
  for (const role of roles) {
    const others = mail
      .texts(mail.current(role), "roleOccupant")
      .filter((dn) => mail.tree.schema.names.parse(fromText(dn))?.key !== key);
    mail.change(role, { roleOccupant: others.length > 0 ? others : toDisplay(role.dn) });
  }
}

/** Warns of the aliases that send mail to the entry, which takes none any more. */
export function warnOfAliases(mail: MailEditor, entry: Entry): void {
  for (const holder of mail.aliasesOf(entry))
    mail.warnings.push(`${mail.nameOf(holder)} still sends mail to ${mail.nameOf(entry)}`);
}

export function removeAddress(mail: MailEditor, entry: Entry): void {
  warnOfAliases(mail, entry);
  mail.remove(entry);
  dismiss(mail, entry);
}

/** Warns of the aliases that send mail to any address in those domains, the catch-all's included. */
export function warnOfSenders(mail: MailEditor, names: readonly string[], fate: string = ""): void {
  const { myorigin = "", postmaster } = mail.settings;
  const isThere = (destination: string): boolean =>
    names.includes(recipientOf(destination).domain || myorigin);
  if (isThere(postmaster)) mail.warnings.push(`aliases.postmaster names ${postmaster}${fate}`);
  mail.tree.requireWhole();
  for (const holder of mail.domains().flatMap((domain) => mail.below(domain))) {
    for (const destination of mail.recipientsOf(holder))
      if (!isFallback(destination) && isThere(destination) && mail.stateOf(holder) === "active")
        mail.warnings.push(`${mail.nameOf(holder)} still sends mail to ${destination}${fate}`);
  }
}
