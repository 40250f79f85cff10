/** Search (RFC 4511, section 4.5). It does no I/O and makes no promise: the caller decides when to go on. */
import type { Rights } from "../../../access/rights.js";
import { type Controls, pageResponse, SORTED } from "../../../ldap/controls.js";
import type { FoundEntry, Response, ResponseControl } from "../../../ldap/encode.js";
import { countTerms } from "../../../ldap/filter.js";
import type { SearchRequest } from "../../../ldap/messages.js";
import { LdapError, SUCCESS } from "../../../ldap/result.js";
import { compileFilter, evaluate } from "../../../schema/condition.js";
import type { Name } from "../../../schema/name.js";
import { selectionOf } from "../../../schema/selection.js";
import { NO_BYTES } from "../../../text/bytes.js";
import type { Entry } from "../../../tree/entry.js";
import { Cursor } from "../../../tree/planner.js";
import type { Tree } from "../../../tree/tree.js";
import { isServerEntry } from "../../server-entries.js";
import { type Actor, rightsOf, type Site } from "../../site.js";
import { requireAssertion } from "../assertion.js";
import { admitRead, concealed, locate } from "../locate.js";
import { readable } from "../readable.js";
import { entriesAllowed, type SearchLimits, secondsAllowed, UNLIMITED } from "./limits.js";
import { FIRST_PAGE, type Paging } from "./paging.js";
import { orderingsOf, type Ranked, rank, sorted } from "./sort.js";

/** Yields undefined now and then while it finds nothing, so that a long scan can give way. */
export type SearchResults = Generator<FoundEntry | undefined, Response>;

export interface SearchContext {
  readonly controls: Controls;
  readonly paging: Paging;
  /** In milliseconds. */
  readonly now: () => number;
}

const TERMS_PER_PAUSE = 64;

export function* search(
  site: Site,
  tree: Tree,
  actor: Actor,
  request: SearchRequest,
  context: SearchContext,
): SearchResults {
  const { schema } = site;
  const { controls, paging, now } = context;
  const { scope, typesOnly } = request;
  const orderings = controls.sort && orderingsOf(controls.sort, schema);
  const name = baseOf(site, request);
  admitRead(site, actor, "search", name);
  // RFC 2696, section 3: a page that can hold all that the client wants is no page.
  const page =
    request.sizeLimit > 0 && (controls.page?.size ?? 0) >= request.sizeLimit ? undefined : controls.page;
  const limits = isServerEntry(name) ? UNLIMITED : limitsFor(site, tree, actor, name);
  const allowed = entriesAllowed(limits, request, page);
  const { entry: base, rights } = locate(site, tree, actor, name);
  const condition = compileFilter(request.filter, schema, (type, value) =>
    site.hosting.synonymOf(tree, type, value),
  );
  const selects = selectionOf(request.attributes, schema);
  const isFound = (entry: Entry): boolean =>
    evaluate(condition, entry, rights) === true && rights.allows("read", entry, "entry");

  if (isServerEntry(name)) {
    requireAssertion(controls, base, rights, schema);
    if (isFound(base)) yield readable(base, rights, selects, typesOnly);
    return SUCCESS;
  }
  if (!rights.allows("search", base, "entry")) {
    const refusal = new LdapError("insufficientAccessRights", "no search access to the base entry");
    throw rights.disclosesBase(base) ? refusal : concealed(refusal);
  }
  requireAssertion(controls, base, rights, schema);

  const deadline = now() + 1000 * secondsAllowed(limits, request);
  const candidatesPerPause = Math.ceil(TERMS_PER_PAUSE / countTerms(request.filter));
  let examined = 0;
  const isTimeToPause = (): boolean => {
    if (++examined % candidatesPerPause !== 0) return false;
    if (now() > deadline) throw new LdapError("timeLimitExceeded", "");
    return true;
  };
  const found = (id: number): Entry | undefined => {
    const entry = tree.get(id);
    return entry && tree.isInScope(entry, base, scope) && isFound(entry) ? entry : undefined;
  };

  let { sent, next, order } = page ? paging.open(page.cookie) : FIRST_PAGE;
  if (page?.size === 0 && page.cookie !== "") {
    paging.forget();
    return SUCCESS;
  }
  const cursor = new Cursor(tree, base, scope, condition, order ? 0 : next);
  const advance = (count: number): number | undefined => (count > 0 ? cursor.next() : cursor.nextOrChanged());
  if (orderings && !order && next === 0) {
    const ranked: Ranked[] = [];
    for (let id = advance(0); id !== undefined && ranked.length <= allowed; id = advance(ranked.length)) {
      const entry = found(id);
      if (entry) ranked.push(rank(entry, orderings, rights, schema));
      if (isTimeToPause()) yield undefined;
    }
    // The one beyond the limit stays last, where it ends the search.
    const excess = ranked.splice(allowed).map(({ id }) => id);
    order = (yield* sorted(ranked, orderings)).concat(excess);
  }

  const extras: ResponseControl[] = order ? [SORTED] : [];
  const endOfPage = sent + (page?.size ?? Infinity);
  for (
    let id = order ? order[next] : advance(sent);
    id !== undefined;
    id = order ? order[++next] : advance(sent)
  ) {
    const entry = found(id);
    if (entry && sent === endOfPage) {
      const cookie = paging.keep({ sent, next: order ? next : id, order });
      return { ...SUCCESS, controls: [...extras, pageResponse(cookie, order ? order.length - next : 0)] };
    }
    if (entry && sent++ >= allowed) throw new LdapError("sizeLimitExceeded", "");
    if (entry) yield readable(entry, rights, selects, typesOnly);
    if (isTimeToPause()) yield undefined;
  }
  if (page) {
    paging.forget();
    extras.push(pageResponse(NO_BYTES, 0));
  }
  return extras.length > 0 ? { ...SUCCESS, controls: extras } : SUCCESS;
}

function baseOf(site: Site, { dn, scope }: SearchRequest): Name {
  const name = site.schema.names.require(dn);
  if (scope === "base" || !isServerEntry(name)) return name;
  if (name.key === "" && site.defaultBase) return site.defaultBase;
  throw new LdapError("noSuchObject", "", { reason: "the base of the search is not under the suffix" });
}

function limitsFor(site: Site, tree: Tree, actor: Actor, base: Name): SearchLimits {
  if (actor.isRoot) return UNLIMITED;
  if (site.limitsRules.length === 0) return site.limits;
  const groups: Rights = rightsOf(site, actor, tree);
  const entry = tree.find(base.key) ?? { key: base.key, values: () => [] };
  const question = { requester: actor, entry, aspect: "entry", value: undefined, groups } as const;
  return site.limitsRules.find((rule) => rule.applies(question))?.limits ?? site.limits;
}
