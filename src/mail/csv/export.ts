/** Accounts and aliases as the rows of a sheet. It holds no password and no hash. */

import { inert } from "../../text/csv.js";
import type { Entry } from "../../tree/entry.js";
import type { MailTree } from "../mail-tree.js";
import { headingOf, holderOf, SETTING_NAMES, settingOf } from "../settings.js";
import { anyAddressOf } from "./cells.js";

export const EXPORTED_HEADINGS: readonly string[] = ["address", "kind", ...SETTING_NAMES.map(headingOf)];

/** Undefined for an entry that no row could stand for, such as a deleted one, whose address may be in use again. */
export function exportedRow(mail: MailTree, entry: Entry): string[] | undefined {
  const holder = holderOf(mail, entry);
  const [address] = mail.addressesOf(entry);
  if (!holder || address?.domain !== mail.domainNameOf(entry) || mail.stateOf(entry) === "deleted")
    return undefined;
  if (mail.owner(address)?.id !== entry.id) return undefined;
  // An import would take "*@example.org" for the catch-all.
  if (anyAddressOf({ address: inert(address.text) })?.text !== address.text) return undefined;
  return [address.text, holder, ...SETTING_NAMES.map((name) => settingOf(mail, entry, holder, name))];
}
