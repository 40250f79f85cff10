/** What the renames of an account and of an alias have in common. */

import { oneOf } from "../config/setting-types.js";
import { type Address, parseAddress } from "../mail/address.js";
import type { MailEditor } from "../mail/editor.js";
import { OLD_ADDRESS_FATES, type OldAddressFate, type RenamedAddress } from "../mail/renames/addresses.js";
import { parseText } from "../mail/values.js";
import type { Context } from "./context.js";
import { required, unlessEmpty, verbatim } from "./fields.js";
import type { Field } from "./operation.js";
import { Refusal } from "./refusal.js";
import { type Shape, shape } from "./shapes.js";

export const RENAMED: Shape = shape<RenamedAddress>("Renamed", {
  address: "string",
  domain: "string",
  formerAddress: "string",
  oldAddress: "string",
  mailPath: "string",
  dn: "string",
});

export const NEW_ADDRESS: Field<string> & { readonly required: true } = required(
  verbatim('The new address, in any domain; or only the part before the "@"', { label: "New address" }),
);

export function oldAddressField(usual: OldAddressFate): Field<OldAddressFate> {
  return {
    type: "string",
    about: `What the old address becomes; by default ${usual}`,
    read: oneOf(OLD_ADDRESS_FATES),
    fromWeb: unlessEmpty,
    valueName: OLD_ADDRESS_FATES.join("|"),
  };
}

/** The refusal is the same whether another tenant has the domain or nobody does. */
export function targetOf(context: Context, mail: MailEditor, old: Address, given: string): Address {
  const text = parseText(given);
  const address = parseAddress(text.includes("@") ? text : `${text}@${mail.inPrimary(old).domain}`);
  if (context.administers(address.domain) || mail.primaryOf(address.domain)) return address;
  throw new Refusal(403, `you do not administer ${address.domain}`, "newAddress");
}

export function renamedMessage({ address, formerAddress }: RenamedAddress): string {
  return `Renamed ${formerAddress} to ${address}`;
}

export function showRenamed(renamed: RenamedAddress): string[] {
  const { formerAddress, oldAddress, mailPath } = renamed;
  const fates = {
    alias: [`${formerAddress} is now an alias of it.`],
    relocated: [`Mail for ${formerAddress} is rejected with the new address.`],
    none: [],
  };
  return [
    `${renamedMessage(renamed)}.`,
    ...fates[oldAddress],
    ...(mailPath ? [`Its mail is in ${mailPath}.`] : []),
  ];
}
