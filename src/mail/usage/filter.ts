/** Narrowing and ordering a list of addresses by state, name, usage and last login. */
import { quote } from "../../text/input-error.js";
import type { Entry } from "../../tree/entry.js";
import { EntryCache } from "../../tree/entry-cache.js";
import { MailError } from "../mail-error.js";
import type { MailTree, State } from "../mail-tree.js";
import { parseSize } from "../quota.js";
import { summaryOf } from "../reports/paging.js";
import { idleSince, type Limits, percentOf } from "./activity.js";
import type { ActivityTable } from "./table.js";

export type Threshold = { readonly percent: number } | { readonly bytes: number };

export interface Filter {
  readonly over?: Threshold | undefined;
  /** In seconds. */
  readonly idle?: number | undefined;
  readonly state?: State | undefined;
  readonly name?: string | undefined;
}

export const SORTS = ["address", "used", "percent", "login"] as const;
export type Sort = (typeof SORTS)[number];

/** A bare number is a percentage, since the sign is a bother in a URL. */
export function parseThreshold(given: string): Threshold {
  const [, percent] = /^(\d{1,4}(?:\.\d+)?) *%?$/.exec(given.trim()) ?? [];
  if (percent !== undefined) return { percent: Number(percent) };
  if (/^[\d.]+ *(?:[kmgt](?:i?b)?|b)$/i.test(given.trim())) return { bytes: parseSize(given) };
  throw new MailError(`${quote(given)} is not a share of the quota or a size`, "write it like 90% or 5G");
}

/** What also depends on an entry's domain, and so holds only while that is unchanged. */
interface FromDomain {
  readonly domain: Entry;
}

const limits = new EntryCache<FromDomain & Limits>();
/** `until` is when the state changes by itself. */
const states = new EntryCache<FromDomain & { readonly state: State; readonly until: number }>();

function holds(mail: MailTree, { domain }: FromDomain): boolean {
  return mail.tree.get(domain.id) === domain;
}

function limitsOf(mail: MailTree, entry: Entry): Limits {
  const known = limits.get(entry);
  if (known && holds(mail, known)) return known;
  const domain = mail.domainOf(entry) ?? entry;
  const own = mail.ownMailboxSettings(entry);
  const { quota, messages } = domain === entry ? mail.mailboxSettingsOf(domain) : limitsOf(mail, domain);
  return limits.set(entry, { domain, quota: own.quota ?? quota, messages: own.messages ?? messages });
}

function stateOf(mail: MailTree, entry: Entry): State {
  const known = states.get(entry);
  if (known && holds(mail, known) && (known.until === Infinity || Date.now() < known.until))
    return known.state;
  const expiry = mail.expiryOf(entry) ?? Infinity;
  const until = expiry > Date.now() ? expiry : Infinity;
  return states.set(entry, { domain: mail.domainOf(entry) ?? entry, state: mail.stateOf(entry), until })
    .state;
}

function percentIn(mail: MailTree, table: ActivityTable, entry: Entry): number {
  const bytes = table.get(entry, "usedBytes");
  return Number.isNaN(bytes)
    ? bytes
    : percentOf(bytes, table.get(entry, "usedMessages"), limitsOf(mail, entry));
}

/** `mail` and `reader` are as for `pageOf`. What is not known passes no test. */
export function testOf(
  mail: MailTree,
  table: ActivityTable,
  { over, idle, state, name }: Filter,
  reader?: MailTree,
): (entry: Entry) => boolean {
  const tests: ((entry: Entry) => boolean)[] = [];
  if (over && "bytes" in over) tests.push((entry) => table.get(entry, "usedBytes") >= over.bytes);
  if (over && "percent" in over) tests.push((entry) => percentIn(mail, table, entry) >= over.percent);
  if (idle !== undefined) {
    const latest = Date.now() - idle * 1000;
    tests.push((entry) => idleSince(table, entry) <= latest);
  }
  if (state) tests.push((entry) => stateOf(mail, entry) === state);
  if (name) {
    const wanted = name.toLowerCase();
    tests.push((entry) => summaryOf(mail, entry).name.includes(wanted));
    if (reader)
      tests.push((entry) => reader.texts(entry, "cn").some((one) => one.toLowerCase().includes(wanted)));
  }
  return (entry) => tests.every((test) => test(entry));
}

/**
 * Lower ranks come first: the largest, the fullest, or the longest without a login, unless reversed. What is not
 * known comes last either way. Undefined for the order of addresses.
 */
export function rankOf(
  mail: MailTree,
  table: ActivityTable,
  sort: Sort = "address",
  reverse: boolean = false,
): ((entry: Entry) => number) | undefined {
  if (sort === "address") return undefined;
  const value = {
    used: (entry: Entry): number => -table.get(entry, "usedBytes"),
    percent: (entry: Entry): number => -percentIn(mail, table, entry),
    // Those with no login on record come before all others.
    login: (entry: Entry): number =>
      table.get(entry, "lastLogin") || table.get(entry, "watchedSince") - Number.MAX_SAFE_INTEGER,
  }[sort];
  return (entry) => {
    const rank = value(entry);
    return Number.isNaN(rank) ? Infinity : reverse ? -rank : rank;
  };
}
