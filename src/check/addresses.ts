/** Addresses whose mail or logins go wrong whatever the access rules say. */
import type { Entry } from "../directory/entry.js";
import { splitAddress } from "../mail/address.js";
import type { MailTree } from "../mail/mail-tree.js";
import { isLocal, receiverOf, recipientsOf, whyUndeliverable } from "../mail/routes.js";
import { type Finding, Tally } from "./finding.js";

function* faultsOf(mail: MailTree, entry: Entry, limit: number): Generator<string> {
  const addresses = mail.addressesOf(entry);
  if (
    addresses.some((address) =>
      mail.owners(address).some((other) => other !== entry && !mail.flag(other, "deleted")),
    )
  ) {
    yield "Postfix would join the answers, and logins would fail, because another entry has the same address";
  }
  if (addresses.some(({ domain }) => !mail.domainNamed(domain)))
    yield "Postfix would not take the mail, because the address is in no hosted domain";
  if (mail.kindOf(entry) === "account" && !mail.text(entry, "mailbox"))
    yield "Postfix's accounts.cf would find no user, because there is no mailbox";
  const destinations = recipientsOf(mail, entry).flatMap((text) => splitAddress(text) ?? []);
  if (destinations.length === 0) return;
  const isDead = (receiver: Entry | undefined): boolean =>
    !receiver ||
    // A catch-all that gets its own mail back has no mailbox to put it in.
    (receiver === entry && mail.kindOf(entry) !== "account") ||
    mail.kindOf(receiver) === "relocated" ||
    mail.stateOf(receiver) !== "active";
  if (destinations.some((one) => one.local !== "" && isLocal(mail, one) && isDead(receiverOf(mail, one)))) {
    yield "mail would bounce, because a destination is unknown, inactive or relocated";
  }
  if (whyUndeliverable(mail, entry, limit))
    yield "Postfix would refuse the mail, because the alias loops or passes the expansion limit";
}

export function checkAddresses(mail: MailTree, entries: readonly Entry[], expansionLimit: number): Finding[] {
  const faults = new Tally<string>();
  for (const entry of entries) {
    const kind = mail.kindOf(entry);
    if (!kind || kind === "domain" || mail.stateOf(entry) !== "active") continue;
    for (const fault of faultsOf(mail, entry, expansionLimit)) faults.add(fault, entry);
  }
  return faults.described().map(([fault, who]) => ({ kind: "address", message: `for ${who}: ${fault}` }));
}
