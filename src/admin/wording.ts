/** What several operations say afterwards. */

import { quote } from "../text/input-error.js";
import type { Context } from "./context.js";
import type { Outcome } from "./operation.js";

export const KEPT_UNTIL_PURGE = "The mail stays on disk, and it can be restored, until the next purge.";

export function saved(): Outcome {
  return { message: "Saved" };
}

export function domainPageOf(address: string): string[] {
  return ["domains", address.slice(address.lastIndexOf("@") + 1)];
}

export function passwordLines(password: string | undefined): string[] {
  return password ? [`Password: ${password}`] : [];
}

export function passwordSecret(password: string | undefined): Outcome["secret"] {
  return password
    ? { value: password, advice: "Give this password to its owner, who can change it here." }
    : undefined;
}

export function quotedList(labels: readonly string[]): string {
  return labels.map((label) => quote(label)).join(", ");
}

/** For what a change of the password has left as it was. */
export function warnOfSurvivors(
  context: Context,
  what: string,
  labels: readonly string[],
  advice?: string,
): void {
  if (labels.length > 0) {
    const rest = `${what} still work: ${quotedList(labels)}`;
    context.warn(`these ${rest}`, advice && `its ${rest}; ${advice}`);
  }
}
