/** Search (RFC 4511, section 4.5). It does no I/O and makes no promise: the caller decides when to go on. */
import { type Controls, pageResponse, SORTED } from "../../../ldap/controls.js";
import type { FoundEntry, Response } from "../../../ldap/encode.js";
import type { SearchRequest } from "../../../ldap/messages.js";
import { LdapError, SUCCESS } from "../../../ldap/result.js";
import type { Schema } from "../../../schema/schema.js";
import { NO_BYTES } from "../../../text/bytes.js";
import type { Tree } from "../../../tree/tree.js";
import type { Actor, Site } from "../../site.js";
import { readable } from "../readable.js";
import { type Bookmark, FIRST_PAGE, type Paging } from "./paging.js";
import { finds, type Query, queryOf } from "./query.js";
import { Scan } from "./scan.js";
import { type Ordering, type Ranked, rank, sorted } from "./sort.js";

/** Yields undefined now and then while it finds nothing, so that a long scan can give way. */
export type SearchResults = Generator<FoundEntry | undefined, Response>;

export interface SearchContext {
  readonly controls: Controls;
  readonly paging: Paging;
  /** In milliseconds. */
  readonly now: () => number;
}

export function* search(
  site: Site,
  tree: Tree,
  actor: Actor,
  request: SearchRequest,
  { controls, paging, now }: SearchContext,
): SearchResults {
  const query = queryOf(site, tree, actor, request, controls);
  const { base, rights, selects, orderings, page } = query;
  if (query.isOfServer) {
    if (finds(query, base)) yield readable(base, rights, selects, request.typesOnly);
    return SUCCESS;
  }

  const from = page ? paging.open(page.cookie) : FIRST_PAGE;
  if (page?.size === 0 && page.cookie !== "") {
    paging.forget();
    return SUCCESS;
  }
  const scan = new Scan(tree, query, from.order ? 0 : from.next, now);
  const mustSort = orderings && !from.order && from.next === 0;
  const order = mustSort ? yield* sortedIds(scan, query, orderings, site.schema) : from.order;
  const rest = yield* send(scan, query, { sent: from.sent, next: from.next, order });
  return conclusion(query, paging, order !== undefined, rest);
}

/** Yields the entries of one page, or all if there are no pages. Returns where the next page begins, if one does. */
function* send(
  scan: Scan,
  query: Query,
  { sent, next, order }: Bookmark,
): Generator<FoundEntry | undefined, Bookmark | undefined> {
  const { request, rights, selects, recipient, page, maxEntries } = query;
  const endOfPage = sent + (page?.size ?? Infinity);
  for (
    let id = order ? order[next] : scan.next(sent);
    id !== undefined;
    id = order ? order[++next] : scan.next(sent)
  ) {
    const entry = scan.found(id);
    if (entry) {
      if (sent === endOfPage) return { sent, next: order ? next : id, order };
      if (sent++ >= maxEntries) throw new LdapError("sizeLimitExceeded", "");
      yield readable(entry, rights, selects, request.typesOnly, recipient);
    }
    if (scan.isTimeToPause()) yield undefined;
  }
  return undefined;
}

/** All that the search finds, up to one beyond its size limit. That one stays last, where it ends the search. */
function* sortedIds(
  scan: Scan,
  { rights, maxEntries }: Query,
  orderings: readonly Ordering[],
  schema: Schema,
): Generator<undefined, number[]> {
  const ranked: Ranked[] = [];
  for (
    let id = scan.next(0);
    id !== undefined && ranked.length <= maxEntries;
    id = scan.next(ranked.length)
  ) {
    const entry = scan.found(id);
    if (entry) ranked.push(rank(entry, orderings, rights, schema));
    if (scan.isTimeToPause()) yield undefined;
  }
  const excess = ranked.splice(maxEntries).map(({ id }) => id);
  return (yield* sorted(ranked, orderings)).concat(excess);
}

/** The response to a search that went well. `rest` is where its next page begins, if it has one. */
function conclusion(
  { page }: Query,
  paging: Paging,
  isSorted: boolean,
  rest: Bookmark | undefined,
): Response {
  if (!page && !isSorted) return SUCCESS;
  const controls = isSorted ? [SORTED] : [];
  if (rest) {
    controls.push(pageResponse(paging.keep(rest), rest.order ? rest.order.length - rest.next : 0));
  } else if (page) {
    paging.forget();
    controls.push(pageResponse(NO_BYTES, 0));
  }
  return { ...SUCCESS, controls };
}
