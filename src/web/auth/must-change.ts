/** A login whose password must be changed can do nothing else. API tokens do not rest on the password, and go on. */

import type { Operation } from "../../admin/operation.js";
import { changePassword, getMe } from "../../admin/operations/own-login.js";
import { Refusal } from "../../admin/refusal.js";
import { mustChangePassword } from "../../mail/credentials/recovery.js";
import type { Visitor, Web } from "../people.js";
import { wholeTree } from "../people.js";

const MUST_CHANGE_PATH = "/change-password";

function owesNewPassword(web: Web, { entry, byToken }: Visitor): boolean {
  if (!entry || byToken) return false;
  const mail = wholeTree(web);
  return mustChangePassword(mail, mail.tree.find(entry.key));
}

/** Where to go in place of the page at `pattern`. */
export function detourOf(web: Web, person: Visitor, pattern: string): string | undefined {
  const isThere = pattern === MUST_CHANGE_PATH;
  if (owesNewPassword(web, person) === isThere) return undefined;
  return isThere ? "/" : MUST_CHANGE_PATH;
}

export function requirePasswordChanged(web: Web, person: Visitor, operation: Operation): void {
  if (operation !== changePassword && operation !== getMe && owesNewPassword(web, person))
    throw new Refusal(403, "you must change your password first, on the web or with PUT /me/password");
}
