/** The links by which an account's password can be chosen, as they are stored on its entry. */

import type { Entry } from "../../tree/entry.js";
import type { MailEditor } from "../editor.js";
import type { MailTree } from "../mail-tree.js";
import { administeredBy } from "../tenants/roles.js";

export const LINKS = "mailtreePasswordLinks";

/**
 * The domains in which a postmaster could decide who logs in as a postmaster, when they made a link or set a recovery
 * address. Undefined for the site admin and the owner. It keeps them from a role that the account gains later.
 */
export type Scope = readonly string[] | undefined;

export interface StoredLink {
  readonly hash: string;
  /** In milliseconds. */
  readonly expires: number;
  readonly scope?: Scope;
  /** Asked for on the page for a forgotten password. */
  readonly requested?: true;
}

export function isWithin(mail: MailTree, account: Entry, scope: Scope): boolean {
  return !scope || administeredBy(mail, account.key).every((domain) => scope.includes(domain));
}

/** What the root has stored by hand need not be a list. */
export function listIn(json: string): unknown[] {
  try {
    const stored: unknown = JSON.parse(json);
    return Array.isArray(stored) ? stored : [];
  } catch {
    return [];
  }
}

function isLink(stored: unknown): stored is StoredLink {
  const { hash, expires, scope = [] } = Object(stored) as Record<string, unknown>;
  const isTime = (time: unknown): boolean => typeof time === "number" && new Date(time).getTime() >= 0;
  return typeof hash === "string" && isTime(expires) && Array.isArray(scope);
}

/** Those that have not expired, and do not reach too far. */
export function linksOf(mail: MailTree, account: Entry): StoredLink[] {
  const json = mail.text(account, LINKS);
  return (json ? listIn(json) : [])
    .filter(isLink)
    .filter(({ expires, scope }) => expires > Date.now() && isWithin(mail, account, scope));
}

/** For a writer who is known to have the right to the password. */
export function storeLinks(mail: MailEditor, account: Entry, links: readonly StoredLink[]): Entry {
  return mail.asRoot().change(account, { [LINKS]: links.length > 0 ? JSON.stringify(links) : undefined });
}
