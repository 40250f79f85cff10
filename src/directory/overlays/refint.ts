/** slapo-refint(5): values that name an entry follow it when it is renamed, and go when it is deleted. */
import type { Bytes } from "../../ldap/bytes.js";
import { compileFilter } from "../../schema/condition.js";
import type { AttributeType } from "../../schema/model.js";
import type { NormalDn } from "../../schema/name.js";
import type { Edit } from "../edit.js";
import type { Entry } from "../entry.js";
import type { Tree } from "../tree.js";
import type { Amend, Overlay, Transition } from "./overlay.js";

export interface Refint {
  readonly suffix: NormalDn;
  readonly types: readonly AttributeType[];
  /** Takes the place of an attribute's last value. */
  readonly nothing: Bytes | undefined;
  readonly author: Bytes;
}

/** Puts `replacement`, if there is one, in the place of the value `gone`. */
export function replacing(type: AttributeType, gone: Bytes, replacement: Bytes | undefined): Edit[] {
  const removal: Edit = { operation: "drop", type, options: "", values: [gone] };
  return replacement === undefined
    ? [removal]
    : [removal, { ...removal, operation: "ensure", values: [replacement] }];
}

export function refintOverlay({ suffix, types, nothing, author }: Refint): Overlay {
  return {
    indexes: types,
    follow(tree: Tree, transitions: readonly Transition[], amend: Amend): void {
      for (const { before, after } of transitions) {
        if (!before || before.dn === after?.dn) continue;
        for (const type of types) {
          const names = compileFilter({ kind: "equal", attribute: type.name, value: before.dn }, tree.schema);
          const editsFor = (entry: Entry): Edit[] =>
            replacing(type, before.dn, after?.dn ?? (entry.values(type).length === 1 ? nothing : undefined));
          for (const { key } of [...tree.select(suffix, "subtree", names)]) amend(key, author, editsFor);
        }
      }
    },
  };
}
