/** What a write means for the API tokens that entries hold, whichever way it came in. */

import type { Actor } from "../../directory/site.js";
import type { NormalDn } from "../../schema/name.js";
import { type Bytes, fromText } from "../../text/bytes.js";
import { Entry } from "../../tree/entry.js";
import type { Change } from "../../tree/tree.js";
import type { MailEditor } from "../editor.js";
import type { MailTree } from "../mail-tree.js";
import { administeredBy, isRoleKey } from "../tenants/roles.js";
import { changesPassword, without } from "./password-content.js";

export interface Token {
  readonly label: string;
  readonly created: string;
  readonly hash: string;
  /**
   * The most that it may administer. The root's and a site admin's have no such bound. Nor have those of mailtree 0.1.0, until
   * their owner is about to gain a role.
   */
  readonly domains?: readonly string[] | undefined;
}

const TOKENS = "mailtreeApiTokens";

/** What the root has stored there by hand need not be a list of tokens. */
export function tokensOf(mail: MailTree, entry: Entry): readonly Token[] {
  try {
    const stored: unknown = JSON.parse(mail.text(entry, TOKENS) ?? "[]");
    return Array.isArray(stored) ? stored.filter((one) => typeof one?.hash === "string") : [];
  } catch {
    return [];
  }
}

/** Of the domains that its owner administers now, those that the token does. */
export function reachOf({ domains }: Token, owners: readonly string[]): string[] {
  return owners.filter((name) => domains?.includes(name) ?? true);
}

function withTokens({ tree }: MailTree, entry: Entry, tokens: readonly Token[]): Entry {
  const type = tree.schema.systemType(TOKENS);
  const own = tokens.length > 0 ? [{ type, options: "", values: [fromText(JSON.stringify(tokens))] }] : [];
  const others = entry.stored((held) => held.type !== type);
  return new Entry(tree, entry.id, entry.parentId, entry.name, [...others, ...own]);
}

/**
 * For a reset that the writer is known to be allowed. In a scheme without salt, the same password stores the
 * same value, and `guardTokens` then sees no change.
 */
export function revokeTokens(mail: MailEditor, owner: Entry): Entry {
  return mail.asRoot().change(owner, { [TOKENS]: undefined });
}

function isReset(mail: MailTree, actor: Actor, before: Entry, after: Entry): boolean {
  return (actor.isLocal || actor.name.key !== before.key) && changesPassword(mail, before, after);
}

function occupantsOf({ tree }: MailTree, role: Entry): Bytes[] {
  return tree.schema.systemType("roleOccupant").family.flatMap((type) => role.values(type));
}

/** Those to whom the change gives a role, by listing them, or by moving the role to another domain. */
function appointedBy(mail: MailTree, { id, entry }: Change): NormalDn[] {
  if (!entry || !isRoleKey(entry.key)) return [];
  const { tree } = mail;
  const before = tree.get(id);
  const were = new Set(before?.key === entry.key ? occupantsOf(mail, before) : []);
  return occupantsOf(mail, entry).flatMap((dn) =>
    were.has(dn) ? [] : (tree.schema.names.parse(dn)?.key ?? []),
  );
}

/**
 * The changes, amended so that a password which someone else sets ends the owner's tokens, and a new role
 * reaches no token, even one that had that domain once. The tree does not show the changes yet.
 */
export function guardTokens(mail: MailTree, actor: Actor, changes: readonly Change[]): readonly Change[] {
  const guarded = changes.map((change): Change => {
    const [before, after] = [mail.tree.get(change.id), change.entry];
    const ends = before && after && mail.text(after, TOKENS) && isReset(mail, actor, before, after);
    return ends ? { id: change.id, entry: without(mail, after, [TOKENS]) } : change;
  });
  for (const key of changes.flatMap((change) => appointedBy(mail, change))) {
    const stored = mail.tree.find(key);
    const owner = stored && (guarded.findLast(({ id }) => id === stored.id) ?? { entry: stored }).entry;
    const tokens = owner ? tokensOf(mail, owner) : [];
    if (!owner || tokens.length === 0) continue;
    const held = administeredBy(mail, key);
    if (tokens.every(({ domains }) => domains?.every((name) => held.includes(name)))) continue;
    const bounded = tokens.map((token) => ({ ...token, domains: reachOf(token, held) }));
    guarded.push({ id: owner.id, entry: withTokens(mail, owner, bounded) });
  }
  return guarded;
}

/** For `work` that removes a role and adds it again, which `guardTokens` takes for new appointments. */
export function keepingTokens(root: MailEditor, role: Entry, work: () => void): void {
  const owners = occupantsOf(root, role).flatMap((dn) => {
    const key = root.tree.schema.names.parse(dn)?.key;
    return (key !== role.key && key && root.tree.find(key)) || [];
  });
  work();
  for (const owner of owners) root.change(owner, { [TOKENS]: root.text(owner, TOKENS) });
}
