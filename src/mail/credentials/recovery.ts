/** An account's recovery address and its duty to change the password, and what a write means for those and its links. */

import type { Actor } from "../../directory/site.js";
import type { Entry } from "../../tree/entry.js";
import type { Change } from "../../tree/tree.js";
import { parseRecipient } from "../address.js";
import type { MailEditor } from "../editor.js";
import { MailError } from "../mail-error.js";
import type { MailTree } from "../mail-tree.js";
import { changesPassword, without } from "./password-content.js";
import { isWithin, LINKS, linksOf, listIn, type Scope } from "./password-links.js";

const ADDRESS = "mailtreeRecoveryAddress";
const SCOPE = "mailtreeRecoveryScope";
const MUST_CHANGE = "mailtreeMustChangePassword";

export interface RecoveryInfo {
  /** Empty for none. */
  readonly recovery: string;
  readonly mustChangePassword: boolean;
  /** When the last of its password links stops working. */
  readonly linkExpires: string | null;
}

/** "" for "none". */
export function parseRecovery(text: string): string {
  return text.trim().toLowerCase() === "none" ? "" : parseRecipient(text);
}

export function mustChangePassword(mail: MailTree, entry: Entry | undefined): boolean {
  return mail.text(entry, MUST_CHANGE) === "TRUE";
}

export function recoveryOf(mail: MailTree, account: Entry): RecoveryInfo {
  const ends = linksOf(mail, account).map(({ expires }) => expires);
  return {
    recovery: mail.text(account, ADDRESS) ?? "",
    mustChangePassword: mustChangePassword(mail, account),
    linkExpires: ends.length > 0 ? new Date(Math.max(...ends)).toISOString() : null,
  };
}

export function recoveryScopeOf(mail: MailTree, account: Entry): Scope {
  const json = mail.text(account, SCOPE);
  return json === undefined ? undefined : listIn(json).map(String);
}

/** Whether a postmaster set the address, and the account has since gained a role that they had no say in. */
export function isRecoverySuspended(mail: MailTree, account: Entry): boolean {
  return !isWithin(mail, account, recoveryScopeOf(mail, account));
}

/** For a writer who is known to have the right to the password. */
export function setRecovery(mail: MailEditor, account: Entry, address: string, scope: Scope): Entry {
  if (address && mail.addressesOf(account).some((own) => mail.leadsTo(address, own)))
    throw new MailError(
      `${address} is the account's own mailbox`,
      "give an address that can be read without this password",
    );
  return mail.asRoot().change(account, {
    [ADDRESS]: address,
    [SCOPE]: address && scope ? JSON.stringify(scope) : undefined,
  });
}

/** For a writer who is known to have the right to the password. */
export function setMustChange(mail: MailEditor, account: Entry, must: boolean): Entry {
  return mail.asRoot().change(account, { [MUST_CHANGE]: must ? "TRUE" : undefined });
}

function endsLinks(mail: MailTree, before: Entry, after: Entry): boolean {
  const differs = (name: string): boolean =>
    mail.texts(before, name).join() !== mail.texts(after, name).join();
  return (
    changesPassword(mail, before, after) ||
    [ADDRESS, "mail"].some(differs) ||
    mail.stateOf(before) !== "active" ||
    mail.stateOf(after) !== "active"
  );
}

/** The entries of a domain that the change switches off or deletes, without their links. */
function unlinkedBelow(mail: MailTree, { id, entry: after }: Change): Change[] {
  const before = mail.tree.get(id);
  if (!before || !after || mail.kindOf(before) !== "domain") return [];
  const isOn = (domain: Entry): boolean => mail.flag(domain, "active") && !mail.flag(domain, "deleted");
  if (!isOn(before) || isOn(after)) return [];
  return mail
    .below(before)
    .filter((entry) => mail.text(entry, LINKS))
    .map((entry) => ({ id: entry.id, entry: without(mail, entry, [LINKS]) }));
}

/**
 * The changes of a write from any face, amended so that they end the links which they outdate, and so that the owner's
 * own change of the password fulfils the duty to change it. The tree does not show the changes yet.
 */
export function guardRecovery(mail: MailTree, actor: Actor, changes: readonly Change[]): readonly Change[] {
  const guarded = changes.map((change) => {
    const [before, after] = [mail.tree.get(change.id), change.entry];
    if (!before || !after) return change;
    const isOwner = !actor.isLocal && actor.name.key === before.key;
    const ended = [
      mail.text(after, LINKS) && endsLinks(mail, before, after) ? LINKS : [],
      isOwner && mustChangePassword(mail, after) && changesPassword(mail, before, after) ? MUST_CHANGE : [],
    ].flat();
    return ended.length > 0 ? { id: change.id, entry: without(mail, after, ended) } : change;
  });
  const unlinked = changes.flatMap((change) => unlinkedBelow(mail, change));
  return [...guarded, ...unlinked.filter(({ id }) => !changes.some((change) => change.id === id))];
}
