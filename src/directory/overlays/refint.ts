/** slapo-refint(5): values that name an entry follow it when it is renamed, and go when it is deleted. */

import { compileFilter } from "../../schema/condition.js";
import type { AttributeType } from "../../schema/model.js";
import { levelsBelow, type NormalDn } from "../../schema/name.js";
import type { Schema } from "../../schema/schema.js";
import { identityOf } from "../../schema/values.js";
import type { Bytes } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import type { Tree } from "../../tree/tree.js";
import type { Edit } from "../operations/edit.js";
import type { Amend, Overlay, Transition } from "./overlay.js";

export interface Refint {
  readonly suffix: NormalDn;
  readonly types: readonly AttributeType[];
  /** Takes the place of an attribute's last value. */
  readonly nothing: Bytes | undefined;
  readonly author: Bytes;
}

/** Below the entry that was renamed, a value keeps its own spelling. */
function moved(value: Bytes, { before, after }: Transition, top: Transition): Bytes | undefined {
  const depth = before && top.before && levelsBelow(before.key, top.before.key);
  return after && depth ? ([...value.split(",", depth), top.after?.dn].join(",") as Bytes) : after?.dn;
}

export function refintOverlay({ suffix, types, nothing, author }: Refint): Overlay {
  function editsFor(
    entry: Entry,
    type: AttributeType,
    gone: ReadonlyMap<Bytes, Transition>,
    top: Transition,
    schema: Schema,
  ): Edit[] {
    const held = entry.values(type);
    const stale = held.filter((value) => gone.has(identityOf(type, value, schema)));
    const fresh = stale.flatMap(
      (value) =>
        moved(
          type.syntax.accept(value, schema) ?? value,
          gone.get(identityOf(type, value, schema)) as Transition,
          top,
        ) ?? [],
    );
    if (nothing !== undefined && fresh.length === 0 && stale.length === held.length) fresh.push(nothing);
    const edits: Edit[] = [
      { operation: "drop", type, options: "", values: stale },
      { operation: "ensure", type, options: "", values: fresh },
    ];
    return stale.length > 0 ? edits.filter(({ values }) => values.length > 0) : [];
  }

  return {
    indexes: types,
    follow(tree: Tree, transitions: readonly Transition[], amend: Amend): void {
      const { schema } = tree;
      const [top] = transitions;
      const gone = new Map<Bytes, Transition>();
      for (const one of transitions)
        if (one.before && one.before.dn !== one.after?.dn) gone.set(one.before.key, one);
      if (!top) return;
      for (const type of types) {
        const holders = [...gone.keys()].flatMap((value) => [
          ...tree.select(
            suffix,
            "subtree",
            compileFilter({ kind: "equal", attribute: type.name, value }, schema),
          ),
        ]);
        for (const { key } of new Set(holders))
          amend(key, author, (entry) => editsFor(entry, type, gone, top, schema));
      }
    },
  };
}
