/** Renames an account. */

import * as renames from "../../mail/renames/addresses.js";
import { ADDRESS, flag } from "../fields.js";
import { type Operation, operation } from "../operation.js";
import {
  NEW_ADDRESS,
  oldAddressField,
  RENAMED,
  renamedMessage,
  showRenamed,
  targetOf,
} from "../rename-fields.js";

export const renameAccount: Operation<renames.RenamedAddress> = operation({
  summary: "Give an account another address; it keeps its mail, passwords, roles and aliases",
  role: "postmaster",
  fields: {
    address: ADDRESS,
    newAddress: NEW_ADDRESS,
    oldAddress: oldAddressField("alias"),
    moved: flag("You have moved the mail to the folder of the new address", { role: "root" }),
  },
  run: (context, { address, newAddress, oldAddress = "alias", moved }) =>
    context.change((mail) =>
      renames.renameAccount(mail, address, targetOf(context, mail, address, newAddress), {
        oldAddress,
        moved,
      }),
    ),
  route: "POST /accounts/:address/rename",
  returns: RENAMED,
  blames: "newAddress",
  command: {
    usage: "user rename <address> <new-address>",
    examples: [
      "ann@example.org ann.jones@example.org",
      "ann@example.org ann@example.net --old-address relocated",
    ],
    show: showRenamed,
  },
  form: {
    button: "Rename the account",
    done: (renamed) => ({ message: renamedMessage(renamed), to: ["accounts", renamed.address] }),
  },
});
