/** The recovery address and the duty to change the password. They are for those who may set the password. */

import { parseRecovery, recoveryOf, setMustChange, setRecovery } from "../../mail/credentials/recovery.js";
import type { MailEditor, MailTask } from "../../mail/editor.js";
import type { Entry } from "../../tree/entry.js";
import type { Context } from "../context.js";
import { yesOrNo } from "../fields.js";
import type { Field } from "../operation.js";
import { Refusal, refusalOf } from "../refusal.js";
import { confirmReset, requirePassword } from "./confirmation.js";
import { scopeOf } from "./links.js";

export interface RecoveryChange {
  readonly recovery?: string | undefined;
  readonly mustChangePassword?: boolean | undefined;
}

export const RECOVERY_FIELDS: {
  readonly recovery: Field<string>;
  readonly mustChangePassword: Field<boolean>;
} = {
  recovery: {
    type: "string",
    about: 'Where a link for a forgotten password is mailed, or "none"',
    read: parseRecovery,
    fromWeb: (given) => given.trim() || "none",
    valueName: "address|none",
    label: "Recovery address",
    hint: "Whoever reads that mailbox can choose this account’s password.",
  },
  mustChangePassword: yesOrNo("Whether the owner must change the password before using the web admin", {
    role: "postmaster",
    label: "Must change the password",
    hint: "At the next login here. Mail programs go on working.",
  }),
};

/** Before an account that exists is changed. The owner always confirms, or a stolen token would give the password. */
export async function confirmRecovery(
  context: Context,
  find: MailTask<Entry>,
  { recovery }: RecoveryChange,
  current: string | undefined,
): Promise<void> {
  if (recovery === undefined || context.person.actor.isLocal) return;
  const { key } = await context.look(find);
  if (key !== context.person.entry?.key) return confirmReset(context, find, current);
  if (!current) throw new Refusal(403, "enter your present password to confirm this", "current");
  await requirePassword(context, current);
}

/** Within a task. Gives the entry as it is afterwards. */
export function applyRecovery(
  context: Context,
  mail: MailEditor,
  account: Entry,
  { recovery, mustChangePassword }: RecoveryChange,
): Entry {
  if (recovery === undefined && mustChangePassword === undefined) return account;
  context.requirePasswordRight(account);
  if (
    mustChangePassword !== undefined &&
    mustChangePassword !== recoveryOf(mail, account).mustChangePassword
  ) {
    if (account.key === context.person.entry?.key)
      throw new Refusal(
        403,
        "this is your own login; change your password under Security",
        "mustChangePassword",
      );
    setMustChange(mail, account, mustChangePassword);
  }
  try {
    if (recovery !== undefined) setRecovery(mail, account, recovery, scopeOf(context, mail, account));
  } catch (error) {
    throw refusalOf(error, "recovery") ?? error;
  }
  return mail.current(account);
}
