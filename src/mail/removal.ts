/** Takes an address out of the directory, with what else refers to it. */
import type { Entry } from "../directory/entry.js";
import { fromText, toDisplay } from "../ldap/bytes.js";
import { joinAddress } from "./address.js";
import type { MailEditor } from "./editor.js";
import { MailError } from "./mail-error.js";
import { nameOf, whyUndeliverable } from "./routes.js";

/** Beyond this many addresses, it is quicker to load everything than to look each one up. */
const MAX_LOOKUPS = 100;

/** Jamm's class needs an occupant, so the role lists itself when the last one goes. */
export function dismiss(mail: MailEditor, { key }: Entry, roles: readonly Entry[] = mail.rolesOf(key)): void {
  for (const role of roles) {
    const others = mail
      .texts(mail.current(role), "roleOccupant")
      .filter((dn) => mail.tree.schema.names.parse(fromText(dn))?.key !== key);
    mail.change(role, { roleOccupant: others.length > 0 ? others : toDisplay(role.dn) });
  }
}

/** Mail for the address falls to the catch-all afterwards, which may lead back to an alias that names it. */
export function removeAddress(mail: MailEditor, entry: Entry): void {
  const { expansionLimit } = mail.settings;
  const name = nameOf(mail, entry);
  const holders = mail
    .addressesOf(entry)
    .flatMap((address) => mail.pointingAt(address))
    .filter((holder) => holder.id !== entry.id && !mail.flag(holder, "deleted"));
  // A loop that is there already must not stand in the way of its repair.
  const sound = holders.filter((holder) => !whyUndeliverable(mail, holder, expansionLimit));
  mail.remove(entry);
  dismiss(mail, entry);
  for (const holder of sound) {
    const cause = whyUndeliverable(mail, holder, expansionLimit);
    if (cause)
      throw new MailError(
        `without ${name}, ${cause}`,
        `first run "mailtree alias delete ${nameOf(mail, holder)} ${name}"`,
      );
  }
  for (const holder of holders) mail.warnings.push(`${nameOf(mail, holder)} still sends mail to ${name}`);
}

/** Warns of the aliases that send mail to the domain's addresses under one of `names`. */
export function warnOfSenders(mail: MailEditor, domain: Entry, names: readonly string[]): void {
  const addresses = mail.below(domain).flatMap((entry) => mail.addressesOf(entry));
  if (addresses.length > MAX_LOOKUPS) mail.tree.requireWhole();
  for (const { text } of addresses.flatMap(({ local }) => names.map((name) => joinAddress(local, name)))) {
    for (const attribute of ["maildrop", "mailtreeForward"])
      for (const holder of mail.holding(attribute, fromText(text)))
        if (mail.stateOf(holder) !== "deleted")
          mail.warnings.push(`${nameOf(mail, holder)} still sends mail to ${text}`);
  }
}
