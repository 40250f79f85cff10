/** A session that was left open must not be enough to make a login that outlasts it. */
import type { Entry } from "../tree/entry.js";
import { hasPassword } from "./auth/login.js";
import { type Context, wholeTree } from "./context.js";
import { Refusal } from "./refusal.js";

/** It counts for the throttle, as a login does. */
export async function requirePassword({ web, person }: Context, current: string): Promise<void> {
  if (!(await hasPassword(web, person, current)))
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

export function isOldSession({ web, person: { sessionBegan } }: Context): boolean {
  return sessionBegan !== undefined && Date.now() - sessionBegan > 1000 * web.settings.confirmAfterSeconds;
}

/** Before someone is given a postmaster's rights. That is everyday work, so a recent login is proof enough. */
export function confirmAppointment(context: Context, current: string | undefined): Promise<void> {
  return confirm(context, current, isOldSession(context));
}

/**
 * Whoever sets the password of a postmaster can log in as one. A slapd.conf may name an account as the root,
 * and the root then changes its own password.
 */
export function resetNeedsPassword(context: Context, { key }: Entry): boolean {
  if (key === context.person.actor.name.key) return true;
  return isOldSession(context) && wholeTree(context.web).rolesOf(key).length > 0;
}

export function confirmReset(context: Context, entry: Entry, current: string | undefined): Promise<void> {
  return confirm(context, current, resetNeedsPassword(context, entry));
}
