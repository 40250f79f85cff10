/** App passwords: one for each device, which logs in to mail and can be revoked alone. */

import { type AppPassword, formatAppPassword, parseAppPassword } from "../../passwords/app-password.js";
import { type Bytes, toDisplay } from "../../text/bytes.js";
import { quote } from "../../text/input-error.js";
import type { Entry } from "../../tree/entry.js";
import type { MailEditor } from "../editor.js";
import { MailError } from "../mail-error.js";
import type { MailTree } from "../mail-tree.js";

/** A bind tries each. */
const MAX_APP_PASSWORDS = 50;

export function appPasswordsOf(mail: MailTree, account: Entry): AppPassword[] {
  return account.values(mail.tree.schema.system.mailtreeAppPassword).map(parseAppPassword);
}

function store(mail: MailEditor, account: Entry, passwords: readonly AppPassword[]): void {
  mail.change(account, { mailtreeAppPassword: passwords.map(formatAppPassword).map(toDisplay) });
}

function isSameLabel(left: string, right: string): boolean {
  return left.toLowerCase() === right.toLowerCase();
}

/** Without a label, it is numbered. */
export function addAppPassword(
  mail: MailEditor,
  account: Entry,
  given: string | undefined,
  hash: Bytes,
): AppPassword {
  const present = appPasswordsOf(mail, account);
  const isTaken = (label: string): boolean => present.some((one) => isSameLabel(one.label, label));
  if (present.length >= MAX_APP_PASSWORDS)
    throw new MailError(`an account may have only ${MAX_APP_PASSWORDS} app passwords`, "delete one first");
  if (given && isTaken(given))
    throw new MailError(
      `there is an app password ${quote(given)} already`,
      "delete it first, or choose another label",
    );
  let number = 1;
  while (isTaken(`app-${number}`)) number++;
  const added = {
    hash,
    label: given || `app-${number}`,
    created: mail.now.toISOString().replace(/\.\d+/, ""),
  };
  store(mail, account, [...present, added]);
  return added;
}

export function deleteAppPassword(mail: MailEditor, account: Entry, label: string): AppPassword {
  const present = appPasswordsOf(mail, account);
  const revoked = present.find((one) => isSameLabel(one.label, label));
  const advice =
    present.length > 0
      ? `there are ${present.map((one) => quote(one.label)).join(", ")}`
      : "the account has none";
  if (!revoked) throw new MailError(`there is no app password ${quote(label)}`, advice);
  store(
    mail,
    account,
    present.filter((one) => one !== revoked),
  );
  return revoked;
}

/** Gives their labels. */
export function revokeAppPasswords(mail: MailEditor, account: Entry): string[] {
  const labels = appPasswordsOf(mail, mail.current(account)).map(({ label }) => label);
  store(mail, account, []);
  return labels;
}
