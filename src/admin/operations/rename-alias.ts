/** Renames an alias. */

import * as renames from "../../mail/renames/addresses.js";
import { ADDRESS } from "../fields.js";
import { type Operation, operation } from "../operation.js";
import {
  NEW_ADDRESS,
  oldAddressField,
  RENAMED,
  renamedMessage,
  showRenamed,
  targetOf,
} from "../rename-fields.js";

export const renameAlias: Operation<renames.RenamedAddress> = operation({
  summary: "Give an alias another address; the aliases that lead to it follow",
  role: "postmaster",
  fields: { address: ADDRESS, newAddress: NEW_ADDRESS, oldAddress: oldAddressField("none") },
  run: (context, { address, newAddress, oldAddress = "none" }) =>
    context.change((mail) =>
      renames.renameAlias(mail, address, targetOf(context, mail, address, newAddress), { oldAddress }),
    ),
  route: "POST /aliases/:address/rename",
  returns: RENAMED,
  blames: "newAddress",
  command: {
    usage: "alias rename <address> <new-address>",
    examples: ["sales@example.org orders@example.org --old-address alias"],
    show: showRenamed,
  },
  form: {
    button: "Rename the alias",
    done: (renamed) => ({ message: renamedMessage(renamed), to: ["aliases", renamed.address] }),
  },
});
