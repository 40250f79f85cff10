/** Search (RFC 4511, section 4.5). It does no I/O and makes no promise: the caller decides when to go on. */
import type { Rights } from "../access/rights.js";
import type { FoundEntry } from "../ldap/encode.js";
import type { PartialAttribute, Scope, SearchRequest } from "../ldap/messages.js";
import { LdapError } from "../ldap/result.js";
import { compileFilter, evaluate } from "../schema/condition.js";
import { nameOf } from "../schema/model.js";
import { type Selector, selectionOf } from "../schema/selection.js";
import type { Entry } from "./entry.js";
import { discreetly, locate } from "./locate.js";
import { Cursor } from "./planner.js";
import { isServerEntry } from "./server-entries.js";
import type { Actor, Site } from "./site.js";
import type { Tree } from "./tree.js";

/** Yields undefined now and then while it finds nothing, so that a long scan can give way. */
export type SearchResults = Generator<FoundEntry | undefined, void>;

const CANDIDATES_PER_PAUSE = 32;

export function* search(
  site: Site,
  tree: Tree,
  actor: Actor,
  request: SearchRequest,
  now: () => number,
): SearchResults {
  const { schema } = site;
  const { scope, typesOnly } = request;
  const name = schema.names.require(request.dn);
  if (name.key === "" && scope !== "base") {
    throw new LdapError("noSuchObject", "", { reason: "the search has an empty base" });
  }
  const located = locate(site, tree, actor, name);
  const { entry: base, rights } = located;
  const condition = compileFilter(request.filter, schema);
  const selects = selectionOf(request.attributes, schema);
  const isFound = (entry: Entry): boolean =>
    evaluate(condition, entry, rights) === true && rights.allows("read", entry, "entry");

  if (isServerEntry(name)) {
    if (isFound(base)) yield readable(base, rights, selects, typesOnly);
    return;
  }
  if (!rights.allows("search", base, "entry")) {
    throw discreetly(
      located,
      new LdapError("insufficientAccessRights", "no search access to the base entry"),
    );
  }

  const exempt = actor.isRoot || (!site.limitsServiceAccounts && actor.name.parent?.key === site.suffix.key);
  let room = Math.min(request.sizeLimit || Infinity, exempt ? Infinity : site.sizeLimit);
  const deadline =
    now() + 1000 * Math.min(request.timeLimit || Infinity, actor.isRoot ? Infinity : site.timeLimit);
  const cursor = new Cursor(tree, base, scope, condition);
  for (let examined = 1, id = cursor.next(); id !== undefined; examined++, id = cursor.next()) {
    const entry = tree.get(id);
    if (entry && isInScope(tree, entry, base, scope) && isFound(entry)) {
      if (room-- === 0) throw new LdapError("sizeLimitExceeded", "");
      yield readable(entry, rights, selects, typesOnly);
    }
    if (examined % CANDIDATES_PER_PAUSE === 0) {
      if (now() > deadline) throw new LdapError("timeLimitExceeded", "");
      yield undefined;
    }
  }
}

function isInScope(tree: Tree, entry: Entry, base: Entry, scope: Scope): boolean {
  if (entry.id === base.id) return scope === "base" || scope === "subtree";
  return scope === "one" ? entry.parentId === base.id : scope !== "base" && tree.isBelow(entry, base);
}

function readable(entry: Entry, rights: Rights, selects: Selector, typesOnly: boolean): FoundEntry {
  const attributes: PartialAttribute[] = [];
  for (const attribute of entry.attributes(selects)) {
    const values = typesOnly ? [] : rights.permitted("read", entry, attribute);
    const shown = typesOnly ? rights.allows("read", entry, attribute) : values.length > 0;
    if (shown) attributes.push({ name: nameOf(attribute), values });
  }
  return { dn: entry.dn, attributes };
}
