/** What a write means for the API tokens that entries hold, whichever way it came in. */
import { Entry } from "../directory/entry.js";
import type { Actor } from "../directory/site.js";
import type { Change } from "../directory/tree.js";
import { type Bytes, fromText } from "../ldap/bytes.js";
import { nameOf } from "../schema/model.js";
import type { NormalDn } from "../schema/name.js";
import type { MailTree } from "./mail-tree.js";
import { passwordTypes } from "./password-content.js";
import { administeredBy, isRoleKey } from "./roles.js";

export interface Token {
  readonly label: string;
  readonly created: string;
  readonly hash: string;
  /**
   * The most that it may administer. The root's have no such bound. Nor have those of mailtree 0.1.0, until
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

function withTokens({ tree }: MailTree, entry: Entry, tokens: readonly Token[]): Entry {
  const type = tree.schema.systemType(TOKENS);
  const own = tokens.length > 0 ? [{ type, options: "", values: [fromText(JSON.stringify(tokens))] }] : [];
  const others = entry.stored((held) => held.type !== type);
  return new Entry(tree, entry.id, entry.parentId, entry.name, [...others, ...own]);
}

function isReset(mail: MailTree, actor: Actor, before: Entry, after: Entry): boolean {
  if (!actor.isLocal && actor.name.key === before.key) return false;
  const types = passwordTypes(mail.tree.schema);
  const passwordsOf = (entry: Entry): string =>
    entry
      .stored(({ type }) => types.includes(type))
      .flatMap((attribute) => attribute.values.map((value) => `${nameOf(attribute)} ${value}`))
      .sort()
      .join("\n");
  return passwordsOf(before) !== passwordsOf(after);
}

/** Those to whom the change gives a role, by listing them, or by moving the role to another domain. */
function appointedBy({ tree }: MailTree, { id, entry }: Change): NormalDn[] {
  if (!entry || !isRoleKey(entry.key)) return [];
  const type = tree.schema.systemType("roleOccupant");
  const occupantsOf = (role: Entry): Bytes[] => type.family.flatMap((member) => role.values(member));
  const before = tree.get(id);
  const were = new Set(before?.key === entry.key ? occupantsOf(before) : []);
  return occupantsOf(entry).flatMap((dn) => (were.has(dn) ? [] : (tree.schema.names.parse(dn)?.key ?? [])));
}

/**
 * The changes, amended so that a password which someone else sets ends the owner's tokens, and a new role
 * does not reach the tokens that have no bound. The tree does not show the changes yet.
 */
export function guardTokens(mail: MailTree, actor: Actor, changes: readonly Change[]): readonly Change[] {
  const guarded = changes.map((change): Change => {
    const [before, after] = [mail.tree.get(change.id), change.entry];
    const ends = before && after && mail.text(after, TOKENS) && isReset(mail, actor, before, after);
    return ends ? { id: change.id, entry: withTokens(mail, after, []) } : change;
  });
  for (const key of changes.flatMap((change) => appointedBy(mail, change))) {
    const stored = mail.tree.find(key);
    const owner = stored && (guarded.findLast(({ id }) => id === stored.id) ?? { entry: stored }).entry;
    const tokens = owner ? tokensOf(mail, owner) : [];
    if (!owner || tokens.every(({ domains }) => domains)) continue;
    const domains = administeredBy(mail, key);
    const bounded = tokens.map((token) => ({ domains, ...token }));
    guarded.push({ id: owner.id, entry: withTokens(mail, owner, bounded) });
  }
  return guarded;
}
