/** Relocated users: Postfix rejects the old address, and names the new one. */

import type { Entry } from "../tree/entry.js";
import { type Address, requireFit } from "./address.js";
import { parseDestination } from "./aliases.js";
import type { MailEditor } from "./editor.js";
import { MailError, NotFoundError } from "./mail-error.js";
import { removeAddress, warnOfAliases } from "./removal.js";

export interface RelocatedInfo {
  readonly address: string;
  readonly newAddress: string;
}

function requireRelocated(mail: MailEditor, address: Address): Entry {
  mail.requireDomain(address.domain);
  const entry = mail.owner(address);
  if (entry && mail.kindOf(entry) === "relocated") return entry;
  throw new NotFoundError(
    `${address.text} is not relocated`,
    `see "mailtree list relocated ${address.domain}"`,
  );
}

export function relocatedInfo(mail: MailEditor, given: Address): RelocatedInfo {
  const address = mail.inPrimary(given);
  return {
    address: address.text,
    newAddress: mail.text(requireRelocated(mail, address), "mailtreeRelocatedTo") ?? "",
  };
}

export function addRelocated(mail: MailEditor, address: Address, given: Address): RelocatedInfo {
  const domain = mail.requireLiveDomain(address.domain);
  if (requireFit(address, "alias").local === "")
    throw new MailError("a catch-all cannot be relocated", "give each address on its own");
  const newAddress = parseDestination(mail, given.text);
  if (mail.inPrimary(newAddress).text === address.text) throw new MailError("the new address is the old one");
  mail.requireFree(address);
  const entry = mail.addAddress(domain, address, {
    objectClass: "mailtreeRelocated",
    mailtreeRelocatedTo: newAddress.text,
  });
  warnOfAliases(mail, entry);
  return relocatedInfo(mail, address);
}

export function deleteRelocated(mail: MailEditor, address: Address): RelocatedInfo {
  const info = relocatedInfo(mail, address);
  removeAddress(mail, requireRelocated(mail, mail.inPrimary(address)));
  return info;
}
