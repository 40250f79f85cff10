/** slapo-unique(5): no two entries in a part of the tree share a value. */

import type { Filter } from "../../ldap/filter.js";
import type { Scope } from "../../ldap/messages.js";
import { LdapError } from "../../ldap/result.js";
import { type Condition, compileFilter, evaluate } from "../../schema/condition.js";
import { type Attribute, type AttributeType, nameOf } from "../../schema/model.js";
import { isAtOrBelow, type NormalDn } from "../../schema/name.js";
import { type Bytes, toDisplay } from "../../text/bytes.js";
import { quote } from "../../text/input-error.js";
import type { Tree } from "../../tree/tree.js";
import type { Overlay, Proposal } from "./overlay.js";

export interface UniqueDomain {
  readonly base: NormalDn;
  readonly scope: Scope;
  readonly condition: Condition;
  /** If empty, every user attribute. */
  readonly types: readonly AttributeType[];
  /** The types are the ones that need not be unique. */
  readonly ignore: boolean;
  /** Emptying an attribute clashes with every entry that has it. */
  readonly strict: boolean;
}

function covers({ types, ignore }: UniqueDomain, { type, options }: Attribute): boolean {
  return !type.operational && (types.length === 0 || (options === "" && types.includes(type)) !== ignore);
}

function checkDomain(domain: UniqueDomain, tree: Tree, { name, newName, brought, newEntry }: Proposal): void {
  const { base, scope, condition } = domain;
  if (!isAtOrBelow(name.key, base) && !isAtOrBelow(newName.key, base)) return;
  if (newEntry && evaluate(condition, newEntry) === false) return;
  const requireFree = (attribute: string, filter: Filter, value?: Bytes): void => {
    const both: Condition = { kind: "and", conditions: [compileFilter(filter, tree.schema), condition] };
    for (const other of tree.select(base, scope, both)) {
      if (other.key === name.key) continue;
      throw new LdapError(
        "constraintViolation",
        `${attribute} must be unique, and another entry has this value`,
        {
          reason: `${attribute} must be unique, and ${quote(toDisplay(other.dn))} has this value`,
          culprit: { attribute, value },
        },
      );
    }
  };
  for (const given of brought.filter((one) => covers(domain, one))) {
    const attribute = nameOf(given);
    if (given.values.length === 0 && domain.strict) requireFree(attribute, { kind: "present", attribute });
    for (const value of given.values) requireFree(attribute, { kind: "equal", attribute, value }, value);
  }
}

export function uniqueOverlay(domains: readonly UniqueDomain[]): Overlay {
  return {
    indexes: domains.flatMap(({ types, ignore }) => (ignore ? [] : types)),
    check(tree: Tree, proposal: Proposal): void {
      for (const domain of domains) checkDomain(domain, tree, proposal);
    },
  };
}
