/** A search request, checked in slapd's order and resolved against the schema, the limits and the access rules. */
import type { Rights } from "../../../access/rights.js";
import type { Controls, PageRequest } from "../../../ldap/controls.js";
import type { SearchRequest } from "../../../ldap/messages.js";
import { LdapError } from "../../../ldap/result.js";
import { type Condition, compileFilter, evaluate } from "../../../schema/condition.js";
import type { Name } from "../../../schema/name.js";
import { type Selector, selectionOf } from "../../../schema/selection.js";
import type { Bytes } from "../../../text/bytes.js";
import type { Entry } from "../../../tree/entry.js";
import type { Tree } from "../../../tree/tree.js";
import { isServerEntry } from "../../server-entries.js";
import { type Actor, rightsOf, type Site } from "../../site.js";
import { requireAssertion } from "../assertion.js";
import { admitRead, concealed, locate } from "../locate.js";
import { entriesAllowed, type SearchLimits, secondsAllowed, UNLIMITED } from "./limits.js";
import { pageOf } from "./paging.js";
import { type Ordering, orderingsOf } from "./sort.js";

export interface Query {
  readonly request: SearchRequest;
  readonly base: Entry;
  /** Whether the base is the root DSE or the subschema entry, which are not in the tree. */
  readonly isOfServer: boolean;
  readonly rights: Rights;
  readonly condition: Condition;
  readonly selects: Selector;
  readonly recipient: Bytes | undefined;
  readonly orderings: readonly Ordering[] | undefined;
  readonly page: PageRequest | undefined;
  /** Over all the pages. */
  readonly maxEntries: number;
  /** For each page. */
  readonly maxSeconds: number;
}

export function queryOf(
  site: Site,
  tree: Tree,
  actor: Actor,
  request: SearchRequest,
  controls: Controls,
): Query {
  const { schema } = site;
  const orderings = controls.sort && orderingsOf(controls.sort, schema);
  const name = baseOf(site, request);
  admitRead(site, actor, "search", name);
  const isOfServer = isServerEntry(name);
  const page = pageOf(request, controls);
  const limits = isOfServer ? UNLIMITED : limitsFor(site, tree, actor, name);
  const maxEntries = entriesAllowed(limits, request, page);
  const maxSeconds = secondsAllowed(limits, request);
  const { entry: base, rights } = locate(site, tree, actor, name);
  const selects = selectionOf(request.attributes, schema);
  const recipient = site.hosting.recipientIn(request.filter, selects);
  const condition = compileFilter(
    request.filter,
    schema,
    (type, value) => site.hosting.synonymOf(tree, type, value, value === recipient),
    site.hosting.refine,
  );
  if (!isOfServer) requireSearchable(base, rights);
  requireAssertion(controls, base, rights, schema);
  return {
    request,
    base,
    isOfServer,
    rights,
    condition,
    selects,
    recipient,
    orderings,
    page,
    maxEntries,
    maxSeconds,
  };
}

/** Whether the entry matches the filter, and the client may see it. The scope is not looked at. */
export function finds({ condition, rights }: Query, entry: Entry): boolean {
  return evaluate(condition, entry, rights) === true && rights.allows("read", entry, "entry");
}

function requireSearchable(base: Entry, rights: Rights): void {
  if (rights.allows("search", base, "entry")) return;
  const refusal = new LdapError("insufficientAccessRights", "no search access to the base entry");
  throw rights.disclosesBase(base) ? refusal : concealed(refusal);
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
