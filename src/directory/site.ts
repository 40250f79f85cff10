/** Everything that configuration decides about a directory. */
import type { Policy } from "../access/policy.js";
import { type EntrySource, Rights } from "../access/rights.js";
import type { Requester } from "../access/rule.js";
import type { Filter } from "../ldap/filter.js";
import type { WritableScheme } from "../passwords/schemes/all.js";
import type { ThrottleRules } from "../passwords/throttle.js";
import type { Condition, Term } from "../schema/condition.js";
import type { AttributeType, EntryView } from "../schema/model.js";
import { EMPTY_NAME, isAtOrBelow, type Name } from "../schema/name.js";
import type { Schema } from "../schema/schema.js";
import type { Selector } from "../schema/selection.js";
import type { EntryRules } from "../schema/validate.js";
import type { Bytes } from "../text/bytes.js";
import type { ComputedAttributes, Entry } from "../tree/entry.js";
import type { IndexedTypes } from "../tree/indexes.js";
import type { Change, Tree } from "../tree/tree.js";
import type { LimitsRule, SearchLimits } from "./operations/search/limits.js";
import type { Overlay } from "./overlays/overlay.js";
import type { Admission } from "./restrictions.js";
import type { Review } from "./review.js";

export interface Policies {
  /** For the entries under the suffix. */
  readonly policy: Policy;
  /** For the root DSE and the subschema entry. */
  readonly globalPolicy: Policy;
}

/** What the directory needs to know about mail. The mail layer supplies it. */
export interface Hosting {
  readonly computed: ComputedAttributes;
  /** If the search asks where the mail for one address goes, that address. The answer may depend on it. */
  recipientIn(filter: Filter, selects: Selector): Bytes | undefined;
  synonymOf(tree: Tree, type: AttributeType, value: Bytes, isRecipient: boolean): Bytes | undefined;
  /** What a comparison in a search's filter stands for. */
  refine(term: Term): Condition;
  whyNoLogin(tree: Tree, entry: Entry): string | undefined;
  /** Throws LdapError to refuse a change by an LDAP client or an import. The tree does not show it yet. */
  admit(tree: Tree, before: Entry | undefined, after: Entry | undefined): void;
  /** Whether this change by an LDAP client goes to `review`. Every task does. */
  needsReview(before: Entry | undefined, after: Entry | undefined): boolean;
  /** Throws InputError to refuse the write. */
  review(write: Review): void;
  /** The changes of a write that the tree does not show yet, with what they mean for API tokens and password links. */
  guardTokens(tree: Tree, actor: Actor, changes: readonly Change[]): readonly Change[];
  /** The tree, as if only these domains had postmasters. */
  withRolesOf(tree: Tree, domains: readonly string[]): EntrySource;
  /** The addresses and domains under which the audit trail lists a change. */
  subjectsOf(before: Entry | undefined, after: Entry | undefined): string[];
  /** The `entryUUID`s of the domains in which a change lies. A later domain of the same name has another. */
  domainsOf(tree: Tree, before: Entry | undefined, after: Entry | undefined): string[];
}

/** Keeps someone from some attributes of an entry, whatever the access rules grant. Binding is not affected. */
export interface HiddenValues {
  readonly types: readonly AttributeType[];
  readonly cause: string;
  hides(tree: Tree, actor: Actor, entry: EntryView): boolean;
}

export interface PasswordPolicy {
  readonly hashClearText: boolean;
  readonly rehash: boolean;
  /** Whether the tenant rules are on. */
  readonly forTenants: boolean;
  /** In characters. */
  readonly minLength: number;
  readonly refusesCommon: boolean;
  /** Never below `minLength`. */
  readonly generatedLength: number;
  /** Whether a command that is given no password makes one up, and does not ask. */
  readonly generates: boolean;
}

export interface Site extends Policies {
  readonly hosting: Hosting;
  readonly passwordPolicy: PasswordPolicy;
  /** It covers the web login in any case. */
  readonly throttle: ThrottleRules & { readonly coversLdap: boolean };
  /** In seconds. With 0 there is no audit trail. */
  readonly auditRetention: number;
  readonly schema: Schema;
  readonly suffix: Name;
  readonly rootName: Name | undefined;
  readonly rootPassword: Bytes | undefined;
  readonly indexes: IndexedTypes;
  readonly entryRules: EntryRules;
  /** Password Modify stores a value in each. */
  readonly passwordSchemes: readonly WritableScheme[];
  readonly cryptFormat: string;
  readonly admission: Admission;
  readonly overlays: readonly Overlay[];
  readonly hiddenValues: ReadonlyMap<AttributeType, HiddenValues>;
  /** Whether an add needs access to each of its values. */
  readonly addContentAcl: boolean;
  /** For a search below the empty DN. */
  readonly defaultBase: Name | undefined;
  readonly allowV2: boolean;
  readonly offersTls: boolean;
  /** Whether a new site starts with the suffix entry and `o=hosting`. */
  readonly startsWithBase: boolean;
  /** For a search that none of the rules selects. */
  readonly limits: SearchLimits;
  readonly limitsRules: readonly LimitsRule[];
}

export interface Actor extends Requester {
  /** No access rule or search limit binds the root. */
  readonly isRoot: boolean;
  /** Not a client, but a command run on the data folder. */
  readonly isLocal: boolean;
  /** The LDAP version of the last bind, failed or not. 0 before the first. */
  readonly version: number;
  /** Such a client has proved who it is, but has only the rights of an anonymous one. */
  readonly byAppPassword?: boolean;
  /** Of the entry that it has bound as. After a rename, another entry may have that DN. */
  readonly entryId?: number | undefined;
  /** For an API token: the domains whose postmaster it may act as. */
  readonly confinedTo?: readonly string[];
  /** For the audit trail, where the DN does not say who it is. */
  readonly person?: string;
}

/** Whoever runs a command on the data folder. They could edit the store, so they are the root. */
export function localAdministrator(
  site: Site,
  person: string = "mailtree",
  origin: string = "server",
): Actor {
  const channel = { peerName: origin, socketName: "", url: "", transportSsf: 0, tlsSsf: 0 };
  return { name: site.rootName ?? EMPTY_NAME, channel, isRoot: true, isLocal: true, version: 0, person };
}

export function rightsOf(site: Site, actor: Actor, tree: Tree): Rights {
  const requester = actor.byAppPassword ? { ...actor, name: EMPTY_NAME } : actor;
  const source = actor.confinedTo ? site.hosting.withRolesOf(tree, actor.confinedTo) : tree;
  return new Rights(actor.isRoot ? "unrestricted" : site.policy, requester, source, (entry, type) => {
    const hidden = site.hiddenValues.get(type);
    return hidden?.hides(tree, requester, entry) ? hidden.cause : undefined;
  });
}

/** The entries directly below the suffix, as which mail servers bind. */
export function isServiceAccount({ suffix }: Pick<Site, "suffix">, name: Name): boolean {
  return name.parent?.key === suffix.key;
}

export function isUnderSuffix(site: Site, name: Name): boolean {
  return isAtOrBelow(name.key, site.suffix.key);
}
