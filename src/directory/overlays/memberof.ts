/** slapo-memberof(5): each member of a group lists that group. */

import { LdapError, type ResultName } from "../../ldap/result.js";
import type { AttributeType, EntryView, ObjectClass } from "../../schema/model.js";
import type { NormalDn } from "../../schema/name.js";
import type { Schema } from "../../schema/schema.js";
import { identityOf } from "../../schema/values.js";
import type { Bytes } from "../../text/bytes.js";
import type { Tree } from "../../tree/tree.js";
import type { Edit } from "../operations/edit.js";
import type { Amend, Overlay, Proposal, Transition } from "./overlay.js";

export interface MemberOf {
  readonly groupClass: ObjectClass;
  readonly member: AttributeType;
  readonly memberOf: AttributeType;
  readonly author: Bytes;
  /** What becomes of a member that does not exist: nothing, it is left out, or the write gets this result. */
  readonly dangling: "ignore" | "drop" | ResultName;
  /** Whether groups follow a member that is renamed or deleted. */
  readonly refint: boolean;
}

function keysIn(entry: EntryView | undefined, type: AttributeType, schema: Schema): Set<NormalDn> {
  return new Set(entry?.values(type).map((value) => identityOf(type, value, schema) as NormalDn));
}

export function memberOfOverlay({
  groupClass,
  member,
  memberOf,
  author,
  dangling,
  refint,
}: MemberOf): Overlay {
  const isGroup = (entry: EntryView | undefined, schema: Schema): boolean =>
    entry
      ?.values(schema.system.objectClass)
      .some((name) => schema.objectClass(name)?.lineage.includes(groupClass.name)) ?? false;
  const edit = (operation: Edit["operation"], type: AttributeType, value: Bytes): Edit[] => [
    { operation, type, options: "", values: [value] },
  ];

  function followGroup(tree: Tree, { before, after }: Transition, amend: Amend): void {
    const { schema } = tree;
    const were = keysIn(isGroup(before, schema) ? before : undefined, member, schema);
    const are = keysIn(isGroup(after, schema) ? after : undefined, member, schema);
    const renamed = before?.dn !== after?.dn;
    for (const key of were) {
      if (before && (renamed || !are.has(key))) amend(key, author, () => edit("drop", memberOf, before.dn));
    }
    for (const key of are) {
      if (!after || key === after.key || (!renamed && were.has(key))) continue;
      if (tree.find(key)) amend(key, author, () => edit("ensure", memberOf, after.dn));
      else if (dangling === "drop" && !were.has(key))
        amend(after.key, author, () => edit("drop", member, key));
    }
  }

  return {
    indexes: [],
    check(tree: Tree, { name, brought, newEntry }: Proposal): void {
      const { schema } = tree;
      if (dangling === "ignore" || dangling === "drop" || !isGroup(newEntry ?? tree.find(name.key), schema))
        return;
      for (const value of brought.flatMap(({ type, values }) => (type === member ? values : []))) {
        const key = identityOf(member, value, schema) as NormalDn;
        if (tree.find(key)) continue;
        throw new LdapError(dangling, "a member of the group does not exist", {
          culprit: { attribute: member.name, value },
        });
      }
    },
    follow(tree: Tree, transitions: readonly Transition[], amend: Amend): void {
      for (const { before, after } of refint ? transitions : []) {
        if (!before || before.dn === after?.dn) continue;
        for (const group of keysIn(before, memberOf, tree.schema)) {
          amend(group, author, () => [
            ...edit("drop", member, before.dn),
            ...(after ? edit("ensure", member, after.dn) : []),
          ]);
        }
      }
      for (const transition of transitions) followGroup(tree, transition, amend);
    },
  };
}
