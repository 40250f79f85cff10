/**
 * One page of a long list. A page is found by one pass over the entries, with no sort, so it takes the same
 * time wherever in the list it lies.
 */
import { setImmediate } from "node:timers/promises";
import type { Entry } from "../../tree/entry.js";
import type { Kind, MailTree } from "../mail-tree.js";

export const PAGE_SIZE = 50;
/** Between turns, mail lookups are answered. */
const ENTRIES_PER_TURN = 500;

export interface Summary {
  readonly kind: Kind | undefined;
  /** Unique, and in the order of the list. */
  readonly key: string;
  /** What a search looks in, in lower case. */
  readonly text: string;
  readonly deleted: boolean;
}

export interface PageQuery {
  readonly q?: string | undefined;
  readonly after?: string | undefined;
  readonly before?: string | undefined;
  readonly size?: number | undefined;
}

export interface Page<T> {
  readonly items: readonly T[];
  /** Of all pages. */
  readonly total: number;
  /** How many come before this page. */
  readonly offset: number;
  /** The values of `after` and `before` that give the neighbouring pages. */
  readonly next: string | null;
  readonly previous: string | null;
}

/** An entry never changes, so this never goes stale. */
const summaries = new WeakMap<Entry, Summary>();

function summarize(mail: MailTree, entry: Entry): Summary {
  const kind = mail.kindOf(entry);
  const names =
    kind === "domain"
      ? [mail.domainNameOf(entry), ...mail.texts(entry, "mailtreeAliasDomain")]
      : mail.texts(entry, "mail");
  const text = [...names, ...mail.texts(entry, "cn"), ...mail.texts(entry, "maildrop")]
    .join("\n")
    .toLowerCase();
  const deleted = mail.flag(entry, "deleted");
  return { kind, key: `${names[0]?.toLowerCase()} ${entry.id}`, text, deleted };
}

export function summaryOf(mail: MailTree, entry: Entry): Summary {
  let summary = summaries.get(entry);
  if (!summary) {
    summary = summarize(mail, entry);
    summaries.set(entry, summary);
  }
  return summary;
}

/** By bisection. `holds` is true from some place in the list on. */
function firstWhere<T>(list: readonly T[], holds: (one: T) => boolean): number {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (holds(list[middle] as T)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/**
 * `mail` must show the tree as it is, since what it shows is remembered for everyone. `reader` is the tree as
 * the asker may read it: the words must occur there too, or a match would give a hidden value away.
 */
export async function pageOf(
  mail: MailTree,
  entries: Iterable<Entry>,
  kinds: readonly Kind[],
  { q = "", after, before, size = PAGE_SIZE }: PageQuery,
  reader?: MailTree,
): Promise<Page<Entry>> {
  const words = q.toLowerCase().split(/\s+/).filter(Boolean);
  const matches = (text: string): boolean => words.every((word) => text.includes(word));
  const backwards = before !== undefined && after === undefined;
  const from = after ?? before;
  const precedes = (left: string, right: string): boolean => (backwards ? left > right : left < right);
  const nearest: { readonly key: string; readonly entry: Entry }[] = [];
  let [total, passed, seen] = [0, 0, 0];
  for (const entry of entries) {
    if (++seen % ENTRIES_PER_TURN === 0) await setImmediate();
    const { kind, key, text } = summaryOf(mail, entry);
    if (!kind || !kinds.includes(kind) || !matches(text)) continue;
    if (reader && words.length > 0 && !matches(summarize(reader, entry).text)) continue;
    total++;
    if (from !== undefined && !precedes(from, key)) {
      passed++;
    } else if (nearest.length < size || precedes(key, nearest.at(-1)?.key ?? "")) {
      nearest.splice(
        firstWhere(nearest, (one) => precedes(key, one.key)),
        0,
        { key, entry },
      );
      nearest.length = Math.min(nearest.length, size);
    }
  }
  if (backwards) nearest.reverse();
  const offset = backwards ? total - passed - nearest.length : passed;
  return {
    items: nearest.map(({ entry }) => entry),
    total,
    offset,
    next: (offset + nearest.length < total && nearest.at(-1)?.key) || null,
    previous: (offset > 0 && nearest[0]?.key) || null,
  };
}
