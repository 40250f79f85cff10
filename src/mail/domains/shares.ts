/**
 * What entries take of their domain's caps. A domain is summed up once, and its sums then follow the tree's changes,
 * so that the check of a write takes the same time in a domain of any size.
 */

import type { Transition } from "../../directory/overlays/overlay.js";
import { isBelow, type NormalDn } from "../../schema/name.js";
import type { Entry } from "../../tree/entry.js";
import type { Tree } from "../../tree/tree.js";
import { MailTree } from "../mail-tree.js";

/** An unlimited quota adds nothing to `storage`. */
export interface Share {
  readonly accounts: number;
  readonly aliases: number;
  readonly storage: number;
}

interface Sums {
  accounts: number;
  aliases: number;
  /** The accounts whose quota follows the domain's. */
  followers: number;
  /** The quotas of the others. As a number, it would not come back exactly after a huge one. */
  bytes: bigint;
}

/** By the domain's name. Its key is kept too, since Jamm's entry and Courier's may have one name. */
const kept = new WeakMap<Tree, Map<string, { readonly key: NormalDn; readonly sums: Sums }>>();

/** An LDAP client can give an entry many addresses, so each further one counts as an alias. */
function count(mail: MailTree, sums: Sums, entry: Entry | undefined, sign: 1 | -1): void {
  const kind = entry && !mail.flag(entry, "deleted") ? mail.kindOf(entry) : undefined;
  if (kind !== "account" && kind !== "alias") return;
  sums.aliases += sign * Math.max(0, mail.texts(entry, "mail").length - 1);
  sums[kind === "account" ? "accounts" : "aliases"] += sign;
  if (kind === "alias") return;
  const { quota } = mail.ownMailboxSettings(entry);
  if (quota === undefined) sums.followers += sign;
  else sums.bytes += BigInt(sign * quota);
}

function sumsOf(mail: MailTree, entries: readonly (Entry | undefined)[]): Sums {
  const sums = { accounts: 0, aliases: 0, followers: 0, bytes: 0n };
  for (const entry of entries) count(mail, sums, entry, 1);
  return sums;
}

function toShare(mail: MailTree, domain: Entry, { accounts, aliases, followers, bytes }: Sums): Share {
  return { accounts, aliases, storage: Number(bytes) + followers * mail.mailboxSettingsOf(domain).quota };
}

/** `whole` must hide no value, since what it sees is remembered for everyone. */
function runningSums(whole: MailTree, domain: Entry): Sums {
  const { tree } = whole;
  const domains = kept.get(tree) ?? new Map<string, { key: NormalDn; sums: Sums }>();
  if (!kept.has(tree)) {
    kept.set(tree, domains);
    const follow = (entry: Entry | undefined, sign: 1 | -1): void => {
      const known = entry && domains.get(whole.domainNameOf(entry));
      if (known && isBelow(entry.key, known.key)) count(whole, known.sums, entry, sign);
    };
    tree.watchers.push((before, after) => {
      follow(before, -1);
      follow(after, 1);
    });
  }
  const name = whole.domainNameOf(domain);
  const known = domains.get(name);
  if (known?.key === domain.key) return known.sums;
  const sums = sumsOf(whole, whole.below(domain));
  domains.set(name, { key: domain.key, sums });
  return sums;
}

export function shareOf(mail: MailTree, domain: Entry, entries: readonly (Entry | undefined)[]): Share {
  return toShare(mail, domain, sumsOf(mail, entries));
}

/** All that the domain holds after the steps. The tree may show them already, or not yet. */
export function heldBy({ tree, base }: MailTree, domain: Entry, steps: readonly Transition[] = []): Share {
  const whole = new MailTree(tree, base);
  const sums = { ...runningSums(whole, domain) };
  for (const id of new Set(steps.flatMap(({ before, after }) => (before ?? after)?.id ?? []))) {
    const present = tree.get(id);
    if (present && isBelow(present.key, domain.key)) count(whole, sums, present, -1);
  }
  for (const { after } of steps) count(whole, sums, after, 1);
  return toShare(whole, domain, sums);
}
