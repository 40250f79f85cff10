/** slapd.conf's `index`, and the indexes that every site has. */

import type { Overlay } from "../../directory/overlays/overlay.js";
import { mailKeys } from "../../mail/derived-keys.js";
import { MAIL_INDEXES } from "../../mail/mail-tree.js";
import type { Schema } from "../../schema/schema.js";
import { InputError, quote } from "../../text/input-error.js";
import type { IndexedTypes } from "../../tree/indexes.js";
import type { SlapdConf } from "./slapd-conf.js";
import { named } from "./statement.js";

const ALWAYS_INDEXED = ["objectClass", "uid", ...MAIL_INDEXES];

export function indexesOf(
  { database }: SlapdConf,
  schema: Schema,
  overlays: readonly Overlay[],
): IndexedTypes {
  const equality = [
    ...ALWAYS_INDEXED.flatMap((name) => schema.attributeType(name) ?? []),
    ...overlays.flatMap(({ indexes }) => indexes),
  ];
  const substrings = [];
  let defaultKinds = "";
  for (const {
    place,
    words: [list, kinds, extra],
  } of named(database, "index")) {
    if (!list) throw new InputError('"index" needs the names of attributes', place);
    if (extra)
      throw new InputError(
        '"index" takes attributes and their kinds of index; is this line indented by mistake?',
        extra,
      );
    for (const name of list.text.split(",").filter(Boolean)) {
      if (name.toLowerCase() === "default") {
        defaultKinds = kinds?.text ?? "";
        continue;
      }
      const type = schema.describe(name)?.type;
      if (!type) throw new InputError(`the attribute ${quote(name)} is not in the schema`, list);
      equality.push(type);
      if (/(?:^|,)sub/i.test(kinds?.text ?? defaultKinds)) substrings.push(type);
    }
  }
  return { equality, substrings, derived: mailKeys(schema) };
}
