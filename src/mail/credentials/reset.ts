/** A new password for an account, in place of one that whoever sets it need not know. */

import { readForeignPassword } from "../../passwords/foreign.js";
import { type Bytes, toDisplay } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import type { MailEditor } from "../editor.js";
import type { MailTree } from "../mail-tree.js";
import { revokeTokens } from "./api-tokens.js";
import { storeLinks } from "./password-links.js";

/**
 * Courier would go on accepting the old `clearPassword`, so that goes. Tokens and links end even if the stored value
 * stays the same, as it does for the same password in a scheme without salt.
 */
export function replacePassword(mail: MailEditor, account: Entry, hashes: readonly Bytes[]): Entry {
  if (mail.text(account, "clearPassword"))
    mail.warnings.push("the old password was also in clearPassword, which has been removed");
  const changed = mail.change(account, { userPassword: hashes.map(toDisplay), clearPassword: undefined });
  return storeLinks(mail, revokeTokens(mail, changed), []);
}

/** Whether an administrator or an import has barred its logins, by a mark such as "!" before the hash. */
export function hasLockedPassword(mail: MailTree, account: Entry): boolean {
  const values = mail.texts(account, "userPassword");
  return values.length > 0 && values.every((value) => readForeignPassword(value).kind === "locked");
}
