/** What a requester gets to see of an entry. */
import type { Rights } from "../../access/rights.js";
import type { FoundEntry } from "../../ldap/encode.js";
import type { PartialAttribute } from "../../ldap/messages.js";
import { nameOf } from "../../schema/model.js";
import type { Selector } from "../../schema/selection.js";
import type { Bytes } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";

export function readable(
  entry: Entry,
  rights: Rights,
  selects: Selector,
  typesOnly: boolean = false,
  recipient?: Bytes,
): FoundEntry {
  const attributes: PartialAttribute[] = [];
  for (const attribute of entry.attributes(selects, recipient)) {
    const values = typesOnly ? [] : rights.permitted("read", entry, attribute);
    const shown = typesOnly ? rights.allows("read", entry, attribute) : values.length > 0;
    if (shown) attributes.push({ name: nameOf(attribute), values });
  }
  return { dn: entry.dn, attributes };
}
