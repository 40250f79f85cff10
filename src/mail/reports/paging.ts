/**
 * One page of a long list. A page is found by one pass over the entries, which keeps only the nearest, so it
 * takes the same time wherever in the list it lies, and in whichever order.
 */
import { setImmediate } from "node:timers/promises";
import type { Entry } from "../../tree/entry.js";
import { EntryCache } from "../../tree/entry-cache.js";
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
  /** In lower case. */
  readonly name: string;
  readonly deleted: boolean;
}

export interface PageQuery {
  readonly q?: string | undefined;
  readonly after?: string | undefined;
  readonly before?: string | undefined;
  readonly size?: number | undefined;
  readonly test?: ((entry: Entry) => boolean) | undefined;
  /** The lower, the earlier. Entries of one rank are in the order of their keys. */
  readonly rank?: ((entry: Entry) => number) | undefined;
  /** Whether the keys fall. */
  readonly descending?: boolean | undefined;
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

const summaries = new EntryCache<Summary>();

function summarize(mail: MailTree, entry: Entry): Summary {
  const kind = mail.kindOf(entry);
  const names =
    kind === "domain"
      ? [mail.domainNameOf(entry), ...mail.texts(entry, "mailtreeAliasDomain")]
      : mail.texts(entry, "mail");
  const name = mail.texts(entry, "cn").join("\n").toLowerCase();
  const text = [...names, name, ...mail.texts(entry, "maildrop")].join("\n").toLowerCase();
  const deleted = mail.flag(entry, "deleted");
  return { kind, key: `${names[0]?.toLowerCase()} ${entry.id}`, text, name, deleted };
}

export function summaryOf(mail: MailTree, entry: Entry): Summary {
  return summaries.get(entry) ?? summaries.set(entry, summarize(mail, entry));
}

/** A place in the list. */
interface Place {
  readonly rank: number;
  readonly key: string;
}

/** A cursor is the key, which in a ranked list has the rank before it. */
function placeOf(cursor: string, isRanked: boolean): Place {
  const [, rank, key = ""] = (isRanked && /^(\S+) (.*)$/s.exec(cursor)) || [];
  return isRanked ? { rank: Number(rank) || 0, key } : { rank: 0, key: cursor };
}

/**
 * `mail` must show the tree as it is, since what it shows is remembered for everyone. `reader` is the tree as
 * the asker may read it: the words must occur there too, or a match would give a hidden value away.
 */
export async function pageOf(
  mail: MailTree,
  entries: Iterable<Entry>,
  kinds: readonly Kind[],
  { q = "", after, before, size = PAGE_SIZE, test, rank: rankOf, descending = false }: PageQuery,
  reader?: MailTree,
): Promise<Page<Entry>> {
  const words = q.toLowerCase().split(/\s+/).filter(Boolean);
  const matches = (text: string): boolean => words.every((word) => text.includes(word));
  const backwards = before !== undefined && after === undefined;
  const cursor = after ?? before;
  const from = cursor === undefined ? undefined : placeOf(cursor, rankOf !== undefined);
  const precedes = (left: Place, right: Place): boolean => {
    if (left.rank !== right.rank) return left.rank < right.rank !== backwards;
    return backwards === descending ? left.key < right.key : left.key > right.key;
  };
  const nearest: (Place & { readonly entry: Entry })[] = [];
  /** Nothing from here on can be on the page. */
  let bound: Place | undefined;
  const trim = (): void => {
    nearest.sort((left, right) => (precedes(left, right) ? -1 : 1));
    nearest.length = Math.min(nearest.length, size);
    bound = nearest.at(-1);
  };
  let [total, passed, seen] = [0, 0, 0];
  for (const entry of entries) {
    if (++seen % ENTRIES_PER_TURN === 0) await setImmediate();
    const { kind, key, text } = summaryOf(mail, entry);
    if (!kind || !kinds.includes(kind) || !matches(text) || (test && !test(entry))) continue;
    if (reader && words.length > 0 && !matches(summarize(reader, entry).text)) continue;
    total++;
    const place = { rank: rankOf ? rankOf(entry) : 0, key, entry };
    if (from && !precedes(from, place)) passed++;
    else if ((!bound || precedes(place, bound)) && nearest.push(place) >= size * 8) trim();
  }
  trim();
  if (backwards) nearest.reverse();
  const offset = backwards ? total - passed - nearest.length : passed;
  const cursorAt = (place: Place | undefined): string | null =>
    place ? (rankOf ? `${place.rank} ${place.key}` : place.key) : null;
  return {
    items: nearest.map(({ entry }) => entry),
    total,
    offset,
    next: offset + nearest.length < total ? cursorAt(nearest.at(-1)) : null,
    previous: offset > 0 ? cursorAt(nearest[0]) : null,
  };
}
