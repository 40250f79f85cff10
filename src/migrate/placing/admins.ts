/** Brings an old site's admins in. A second run with the same admin changes nothing. */

import { parseAddress } from "../../mail/address.js";
import {
  addAdmin,
  findAdmin,
  type Reach,
  setAdminPassword,
  setReach,
  setRoles,
  switchAdmin,
} from "../../mail/admins.js";
import type { MailEditor } from "../../mail/editor.js";
import { MailError } from "../../mail/mail-error.js";
import type { Bytes } from "../../text/bytes.js";
import { counted } from "../../text/layout.js";
import type { Entry } from "../../tree/entry.js";

export { allAdmins, findAdmin, removeAdmin } from "../../mail/admins.js";

export interface PlacedAdmin {
  readonly login: string;
  readonly active: boolean;
  /** With "account", the admin is the account of that address. */
  readonly hashes: readonly Bytes[] | "account";
  readonly domains: Reach;
}

/** An account is never a site admin: the postmasters of its domain can set its password. */
function placeAccount(
  mail: MailEditor,
  { login, active, domains }: PlacedAdmin,
  imported: readonly string[],
): Entry {
  const address = mail.inPrimary(parseAddress(login));
  const account = mail.owner(address);
  if (!account || mail.kindOf(account) !== "account")
    throw new MailError(`the admin ${address.text} logs in as an account, and there is no such account`);
  if (active && domains === "all")
    mail.warnings.push(
      `${address.text} is a postmaster of every imported domain; to make a site admin, run "mailtree admin add ${address.text}"`,
    );
  setRoles(mail, account, !active ? [] : domains === "all" ? imported : domains, imported);
  return mail.current(account);
}

/** Gives the admin's own entry, or the account. Its roles outside the `imported` domains stay. */
export function placeAdmin(mail: MailEditor, admin: PlacedAdmin, imported: readonly string[]): Entry {
  const { login, active, hashes, domains } = admin;
  if (hashes === "account") return placeAccount(mail, admin, imported);
  const others = active && domains === "all" ? mail.domains().length - imported.length : 0;
  if (others > 0)
    mail.warnings.push(
      `it is a site admin, and so also runs ${counted(others, "domain", "domains")} that the source does not have; to narrow that, run "mailtree admin set ${login} --domains LIST"`,
    );
  const entry = findAdmin(mail, login) ?? addAdmin(mail, login);
  setAdminPassword(mail, entry, hashes);
  switchAdmin(mail, entry, active);
  return setReach(mail, entry, domains, imported);
}
