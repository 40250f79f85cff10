/** A session that was left open must not be enough to make a login that outlasts it, or to destroy mail. */

import type { MailTask } from "../../mail/editor.js";
import type { MailTree } from "../../mail/mail-tree.js";
import type { Entry } from "../../tree/entry.js";
import type { Context } from "../context.js";
import { Refusal } from "../refusal.js";

export async function requirePassword(context: Context, current: string): Promise<void> {
  if (!(await context.isPresentPassword(current)))
    throw new Refusal(403, "that is not your present password", "current");
}

async function confirm(context: Context, current: string | undefined, isNeeded: boolean): Promise<void> {
  if (current) await requirePassword(context, current);
  else if (isNeeded) throw new Refusal(403, "enter your present password to confirm this", "current");
}

/** Before a token or an app password is made. A client of the API has sent its secret with the request. */
export function confirmCredential(context: Context, current: string | undefined): Promise<void> {
  return confirm(context, current, context.person.sessionBegan !== undefined);
}

export function isOldSession({ settings, person: { sessionBegan } }: Context): boolean {
  return sessionBegan !== undefined && Date.now() - sessionBegan > 1000 * settings.confirmAfterSeconds;
}

/** For everyday work, where a recent login is proof enough. */
export function confirmIfOld(context: Context, current: string | undefined): Promise<void> {
  return confirm(context, current, isOldSession(context));
}

/**
 * Whoever sets the password of a postmaster can log in as one. A slapd.conf may name an account as the root,
 * and the root then changes its own password.
 */
export function resetNeedsPassword(context: Context, whole: MailTree, { key }: Entry): boolean {
  if (key === context.person.actor.name.key) return true;
  return isOldSession(context) && whole.rolesOf(key).length > 0;
}

export function requireSomeoneElse({ person }: Context, entry: Entry): void {
  if (entry.key === person.entry?.key)
    throw new Refusal(403, "this is your own login; change it under Security, with your present password");
}

/** Before someone else's password is set. A command needs no proof: whoever runs it can write to the store. */
export async function confirmReset(
  context: Context,
  find: MailTask<Entry>,
  current: string | undefined,
): Promise<void> {
  if (context.person.actor.isLocal) return;
  const isNeeded = await context.look((mail) => {
    const entry = find(mail);
    requireSomeoneElse(context, entry);
    return resetNeedsPassword(context, mail.asRoot(), entry);
  });
  await confirm(context, current, isNeeded);
}
