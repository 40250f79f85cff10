/** Between entries in memory and rows in the store. */

import { nameOf } from "../../schema/model.js";
import { attributesFromJson, attributesToJson } from "../../store/attributes-json.js";
import type { Row } from "../../store/store.js";
import { fromText, toDisplay } from "../../text/bytes.js";
import { InputError, quote } from "../../text/input-error.js";
import { Entry } from "../../tree/entry.js";
import type { Tree } from "../../tree/tree.js";

export function toRow(entry: Entry): Row {
  const attributes = entry
    .stored()
    .map((attribute) => ({ name: nameOf(attribute), values: attribute.values }));
  const { id, parentId, dn } = entry;
  return { id, parentId, dn: toDisplay(dn), attributes: attributesToJson(attributes) };
}

export function unusable(row: Row, cause: string): InputError {
  return new InputError(`the stored entry ${quote(row.dn)} ${cause}; use the schema that it was stored with`);
}

/**
 * Refuses an entry that the schema no longer covers. Filters on what is unknown would find nothing,
 * and mail servers would take that for "no such user".
 */
export function toEntry(tree: Tree, row: Row): Entry {
  const { schema } = tree;
  const attributes = attributesFromJson(row.attributes).map(({ name, values }) => {
    const description = schema.describe(name);
    if (!description) throw unusable(row, `has the unknown attribute ${quote(name)}`);
    const { type, options } = description;
    const unknown =
      type === schema.system.objectClass ? values.find((value) => !schema.objectClass(value)) : undefined;
    if (unknown !== undefined) throw unusable(row, `has the unknown object class ${quote(unknown)}`);
    return { type, options, values };
  });
  const name = schema.names.parse(fromText(row.dn));
  if (!name) throw unusable(row, "has a DN that is not valid");
  return new Entry(tree, row.id, row.parentId, name, attributes);
}
