/** Relocated users: their mail is refused, and the sender is told the new address. */

import { parseAddress } from "../../mail/address.js";
import type { RelocatedInfo } from "../../mail/relocated.js";
import * as relocated from "../../mail/relocated.js";
import { ADDRESS, newAddressFields, newAddressOf, required } from "../fields.js";
import type { Operation } from "../operation.js";
import { operation } from "../operation.js";
import { shape } from "../shapes.js";
import { domainPageOf } from "../wording.js";

const RELOCATED = shape<RelocatedInfo>("Relocated", { address: "string", newAddress: "string" });

export const addRelocated: Operation<RelocatedInfo> = operation({
  summary: "Have mail for an address rejected, with the new address",
  role: "postmaster",
  fields: {
    ...newAddressFields("It must not be an account or an alias any more."),
    newAddress: required({
      type: "string",
      about: "Where they are now",
      read: (given) => parseAddress(given, "as written"),
      label: "New address",
      hint: "Mail is refused, and the sender is told this address.",
    }),
  },
  run: (context, { domain, address, newAddress }) =>
    context.change((mail) => relocated.addRelocated(mail, newAddressOf(domain, address), newAddress)),
  route: "POST /domains/:domain/relocated",
  returns: RELOCATED,
  blames: "address",
  creates: true,
  command: {
    usage: "relocated add <address> <new-address>",
    examples: ["ann@example.org ann@example.net"],
    show: ({ address, newAddress }) => [
      `Mail for ${address} is now rejected, with the new address ${newAddress}.`,
    ],
  },
  form: {
    page: {
      path: "/domains/:domain/new-relocated",
      title: "Relocate an address",
      fields: ["address", "newAddress"],
    },
    button: "Relocate",
    done: ({ address }) => ({
      message: `Mail for ${address} is now refused, with the new address`,
      to: ["relocated", address],
    }),
  },
});

export const getRelocated: Operation<RelocatedInfo> = operation({
  summary: "Show a relocated user's new address",
  role: "postmaster",
  fields: { address: ADDRESS },
  run: (context, { address }) => context.look((mail) => relocated.relocatedInfo(mail, address)),
  route: "GET /relocated/:address",
  returns: RELOCATED,
  command: {
    usage: "relocated info <address>",
    show: ({ address, newAddress }) => [`${address} has moved to ${newAddress}.`],
  },
});

export const deleteRelocated: Operation<RelocatedInfo> = operation({
  summary: "Delete a relocated user",
  role: "postmaster",
  fields: { address: ADDRESS },
  run: (context, { address }) => context.change((mail) => relocated.deleteRelocated(mail, address)),
  route: "DELETE /relocated/:address",
  returns: RELOCATED,
  command: {
    usage: "relocated delete <address>",
    show: ({ address }) => [`${address} is no longer relocated.`],
  },
  form: {
    button: "Delete…",
    ask: ({ address }) => ({
      title: `Delete ${address}?`,
      consequence: "Senders are no longer told the new address.",
      button: "Delete",
    }),
    done: ({ address }) => ({ message: `Deleted ${address}`, to: domainPageOf(address) }),
  },
});
