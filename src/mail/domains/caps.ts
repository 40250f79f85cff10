/**
 * A domain's caps: on its accounts, its aliases, one account's quota, and the sum of the quotas. Only growth is
 * refused, so a domain that is over a cap keeps what it has, and may come down by steps.
 */

import type { Transition } from "../../directory/overlays/overlay.js";
import type { Entry } from "../../tree/entry.js";
import type { Content } from "../editor.js";
import { MailError } from "../mail-error.js";
import type { MailTree } from "../mail-tree.js";
import { formatSize } from "../quota.js";
import { DEFAULT_NAMES, isDefaultAlias } from "./default-aliases.js";
import { heldBy, type Share, shareOf } from "./shares.js";

/** 0 is unlimited, and -1 allows none. The last two are in bytes. */
export interface Caps {
  readonly maxAccounts: number;
  readonly maxAliases: number;
  readonly maxQuota: number;
  readonly maxStorage: number;
}

const ATTRIBUTES: Readonly<Record<keyof Caps, string>> = {
  maxAccounts: "mailtreeMaxAccounts",
  maxAliases: "mailtreeMaxAliases",
  maxQuota: "mailtreeMaxQuota",
  maxStorage: "mailtreeMaxStorage",
};
const NAMES = Object.keys(ATTRIBUTES) as (keyof Caps)[];

export function capsOf(mail: MailTree, domain: Entry): Caps {
  const cap = (name: keyof Caps): number => Number(mail.text(domain, ATTRIBUTES[name]) ?? 0);
  return {
    maxAccounts: cap("maxAccounts"),
    maxAliases: cap("maxAliases"),
    maxQuota: cap("maxQuota"),
    maxStorage: cap("maxStorage"),
  };
}

export function capsContent(change: Partial<Caps>): Content {
  return Object.fromEntries(
    NAMES.flatMap((name) => {
      const cap = change[name];
      return cap === undefined ? [] : [[ATTRIBUTES[name], cap === 0 ? undefined : String(Math.max(cap, -1))]];
    }),
  );
}

/** Under such a cap, the domain's postmasters set quotas. */
export function hasQuotaCap(mail: MailTree, domain: Entry): boolean {
  const { maxQuota, maxStorage } = capsOf(mail, domain);
  return maxQuota !== 0 || maxStorage !== 0;
}

/** Undefined for anything but an account that is not deleted. */
function quotaOf(mail: MailTree, entry: Entry | undefined): number | undefined {
  const isLive = entry && mail.kindOf(entry) === "account" && !mail.flag(entry, "deleted");
  return isLive ? mail.mailboxSettingsOf(entry).quota : undefined;
}

export function storageOf(mail: MailTree, domain: Entry): number {
  return heldBy(mail, domain).storage;
}

function exceeds(amount: number, cap: number): boolean {
  return cap !== 0 && amount > cap;
}

/** The quotas that are new or larger. An unlimited one is Infinity. */
function raisedQuotas(mail: MailTree, steps: readonly Transition[]): number[] {
  return steps.flatMap(({ before, after }) => {
    const [was, is] = [quotaOf(mail, before), quotaOf(mail, after)];
    const isRaised = is !== undefined && (was === undefined || (is || Infinity) > (was || Infinity));
    return isRaised ? is || Infinity : [];
  });
}

/** postmaster@ and abuse@ can always be added again, so one that takes another address makes no room for that. */
function leavesDefaultName(mail: MailTree, { before, after }: Transition): boolean {
  const [address, ...others] = before && mail.kindOf(before) === "alias" ? mail.addressesOf(before) : [];
  return (
    DEFAULT_NAMES.includes(address?.local ?? "") &&
    others.length === 0 &&
    !mail.addressesOf(after).some(({ text }) => text === address?.text)
  );
}

/** `steps` are those of one domain. The tree may show them already, or not yet. */
function excessIn(mail: MailTree, domain: Entry, steps: readonly Transition[]): MailError | undefined {
  const { maxAccounts, maxAliases, maxQuota, maxStorage } = capsOf(mail, domain);
  if (!(maxAccounts || maxAliases || maxQuota || maxStorage)) return undefined;
  const name = mail.domainNameOf(domain);
  const afters = steps.map(({ after }) => after);
  const held = (): Share => heldBy(mail, domain, steps);
  const [lost, gained] = [
    shareOf(
      mail,
      domain,
      steps.map((step) => (leavesDefaultName(mail, step) ? undefined : step.before)),
    ),
    // The aliases that every domain needs are never refused.
    shareOf(
      mail,
      domain,
      afters.filter((after) => !after || !isDefaultAlias(mail, after)),
    ),
  ];
  const raise = (flag: string): string => `raise it with "mailtree domain set ${name} --max-${flag}"`;
  for (const [what, one, cap] of [
    ["accounts", "account", maxAccounts],
    ["aliases", "alias", maxAliases],
  ] as const) {
    if (cap === 0 || gained[what] <= lost[what] || !exceeds(held()[what], cap)) continue;
    const cause =
      cap < 0 ? `may have no new ${what}` : `has reached its limit of ${cap} ${cap === 1 ? one : what}`;
    return new MailError(`${name} ${cause}`, raise(`${what} N`));
  }
  const largest = raisedQuotas(mail, steps).reduce((most, quota) => Math.max(most, quota), 0);
  if (largest === 0) return undefined;
  if (maxQuota < 0 || maxStorage < 0)
    return new MailError(
      `${name} may have no more storage`,
      raise(maxQuota < 0 ? "quota SIZE" : "storage SIZE"),
    );
  if (exceeds(largest, maxQuota))
    return new MailError(
      `an account of ${name} needs a quota of at most ${formatSize(maxQuota)}`,
      `give it one with --quota, or ${raise("quota SIZE")}`,
    );
  if (maxStorage === 0) return undefined;
  const { storage } = held();
  if (largest < Infinity && storage <= maxStorage) return undefined;
  const left = formatSize(Math.max(0, maxStorage - (storage - gained.storage)));
  return new MailError(
    `the quotas of ${name} may add up to ${formatSize(maxStorage)}, so an account needs a quota within the ${left} that is left`,
    `give it one with --quota, or ${raise("storage SIZE")}`,
  );
}

/** Over a whole write, since a rename adds nothing, and the move of a subtree may add much. */
export function excessOf(mail: MailTree, transitions: readonly Transition[]): MailError | undefined {
  const byDomain = new Map<Entry, Transition[]>();
  const note = (domain: Entry | undefined, step: Transition): void => {
    if (domain) (byDomain.get(domain) ?? byDomain.set(domain, []).get(domain))?.push(step);
  };
  for (const { before, after } of transitions) {
    const [from, to] = [before && mail.domainOf(before), after && mail.domainOf(after)];
    if (from !== to) note(from, { before, after: undefined });
    note(to, { before: from === to ? before : undefined, after });
  }
  for (const [domain, steps] of byDomain) {
    const excess = excessIn(mail, domain, steps);
    if (excess) return excess;
  }
  return undefined;
}

/** For a task that has just added or changed the entry, which it gives back. Throwing undoes the task. */
export function withinCaps(mail: MailTree, before: Entry | undefined, after: Entry): Entry {
  const excess = excessOf(mail, [{ before, after }]);
  if (excess) throw excess;
  return after;
}

/** What to say when the domain holds more than the caps that `change` names, or than its new quota leaves room for. */
export function overruns(
  mail: MailTree,
  domain: Entry,
  change: Partial<Caps> & { readonly quota?: number },
): string[] {
  const [name, caps] = [mail.domainNameOf(domain), capsOf(mail, domain)];
  const isAsked = (cap: keyof Caps, also?: number): boolean =>
    caps[cap] !== 0 && (change[cap] ?? also) !== undefined;
  const [quota, storage] = [isAsked("maxQuota", change.quota), isAsked("maxStorage", change.quota)];
  if (!(isAsked("maxAccounts") || isAsked("maxAliases") || quota || storage)) return [];
  const entries = mail.below(domain);
  const held = heldBy(mail, domain);
  const isOver = (amount: number, cap: number): boolean => amount > Math.max(cap, 0);
  const most = caps.maxQuota > 0 ? caps.maxQuota : Number.MAX_SAFE_INTEGER;
  const isLarge = (entry: Entry): boolean =>
    (quotaOf(mail, entry) ?? -1) === 0 || (quotaOf(mail, entry) ?? 0) > most;
  const large = quota || storage ? entries.filter(isLarge).length : 0;
  return [
    isAsked("maxAccounts") &&
      isOver(held.accounts, caps.maxAccounts) &&
      `${name} holds ${held.accounts} accounts already; they stay, but no more can be added`,
    isAsked("maxAliases") &&
      isOver(held.aliases, caps.maxAliases) &&
      `${name} holds ${held.aliases} aliases already; they stay, but no more can be added`,
    large > 0 &&
      `${large} of the accounts of ${name} ${large === 1 ? "has" : "have"} a quota that is unlimited or above the cap; it stays until you lower it`,
    storage &&
      isOver(held.storage, caps.maxStorage) &&
      `the quotas of ${name} add up to ${formatSize(held.storage)} already; they stay, but none can be raised or added`,
  ].filter((warning) => warning !== false);
}
