/** What one requester may do, for the length of one operation. */

import type { Scope } from "../ldap/messages.js";
import { LdapError } from "../ldap/result.js";
import type { Condition, Searcher } from "../schema/condition.js";
import {
  type Attribute,
  type AttributeType,
  type Description,
  type EntryView,
  nameOf,
} from "../schema/model.js";
import type { NormalDn } from "../schema/name.js";
import type { Schema } from "../schema/schema.js";
import { identityOf } from "../schema/values.js";
import type { Bytes } from "../text/bytes.js";
import type { Policy, Step } from "./policy.js";
import { grants, type PrivilegeName } from "./privileges.js";
import type { Aspect, Groups, Requester } from "./rule.js";

export interface EntrySource extends Pick<Groups, "find" | "select"> {
  readonly schema: Schema;
}

/** Why the requester is kept from that attribute of the entry whatever the rules grant, if they are. */
export type Hiding = (entry: EntryView, type: AttributeType) => string | undefined;

export class Rights implements Searcher<EntryView>, Groups {
  private readonly policy: Policy | "unrestricted";
  private readonly requester: Requester;
  private readonly source: EntrySource;
  private readonly hiding: Hiding | undefined;
  private knownMemberships: Map<string, boolean> | undefined;

  constructor(policy: Policy | "unrestricted", requester: Requester, source: EntrySource, hiding?: Hiding) {
    this.policy = policy;
    this.requester = requester;
    this.source = source;
    this.hiding = hiding;
  }

  get memberships(): Map<string, boolean> {
    this.knownMemberships ??= new Map();
    return this.knownMemberships;
  }

  find(key: NormalDn): EntryView | undefined {
    return this.source.find(key);
  }

  select(base: NormalDn, scope: Scope, condition: Condition): Iterable<EntryView> {
    return this.source.select(base, scope, condition);
  }

  /** `value` is in normal form. */
  allows(privilege: PrivilegeName, entry: EntryView, aspect: Aspect, value?: Bytes): boolean {
    if (this.policy === "unrestricted") return true;
    if (isClosed(aspect)) return false;
    // A hidden attribute cannot be written either: the answer to "delete this value" would tell
    // whether it is there.
    if (privilege !== "auth" && this.whyHidden(entry, aspect)) return false;
    if (typeof aspect !== "string" && aspect.type.derived) {
      for (const guard of this.policy.guardsOf(aspect.type, this.source.schema))
        if (!this.allows(privilege, entry, guard)) return false;
    }
    const { anonymous, authenticated } = this.policy.coverageOf(aspect);
    if (grants(this.requester.name.key === "" ? anonymous : authenticated, privilege)) return true;
    return grants(
      this.policy.decide({ requester: this.requester, entry, aspect, value, groups: this }),
      privilege,
    );
  }

  whyHidden(entry: EntryView, aspect: Aspect): string | undefined {
    return typeof aspect === "string" ? undefined : this.hiding?.(entry, aspect.type);
  }

  /** Running out of rules after a `break` grants nothing, yet slapd then admits that a search's base exists. */
  disclosesBase(entry: EntryView): boolean {
    if (this.policy === "unrestricted") return true;
    const steps: Step[] = [];
    this.policy.decide(
      { requester: this.requester, entry, aspect: "entry", value: undefined, groups: this },
      steps,
    );
    return grants(steps.at(-1)?.privileges ?? 0, "disclose");
  }

  get mindsOptions(): boolean {
    return this.policy !== "unrestricted" && this.policy.mindsOptions;
  }

  maySearch(entry: EntryView, description: Description, assertion: Bytes | undefined): boolean {
    return this.allows("search", entry, description, assertion);
  }

  /** Those of the attribute's values to which the privilege extends. */
  permitted(privilege: PrivilegeName, entry: EntryView, attribute: Attribute): readonly Bytes[] {
    const { type, values } = attribute;
    if (this.policy === "unrestricted" || !this.policy.looksAtValues(attribute)) {
      return this.allows(privilege, entry, attribute) ? values : [];
    }
    return values.filter((value) =>
      this.allows(privilege, entry, attribute, identityOf(type, value, this.source.schema)),
    );
  }

  require(privilege: PrivilegeName, entry: EntryView, aspect: Aspect, value?: Bytes): void {
    if (!this.allows(privilege, entry, aspect, value))
      throw refusal(privilege, aspect, this.whyHidden(entry, aspect));
  }

  requireOnValues(privilege: PrivilegeName, entry: EntryView, attribute: Attribute): void {
    if (this.permitted(privilege, entry, attribute).length < attribute.values.length)
      throw refusal(privilege, attribute, this.whyHidden(entry, attribute));
  }
}

function refusal(privilege: PrivilegeName, aspect: Aspect, cause: string | undefined): LdapError {
  const what =
    aspect === "children" ? "the parent's children" : aspect === "entry" ? "the entry" : nameOf(aspect);
  return new LdapError(
    "insufficientAccessRights",
    `no ${privilege} access to ${what}${cause ? `: ${cause}` : ""}`,
  );
}

export function isClosed(aspect: Aspect): boolean {
  return typeof aspect !== "string" && aspect.type.closed;
}
