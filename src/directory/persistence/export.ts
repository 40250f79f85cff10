/** Streams the store as LDIF, as of one moment, parents first. It needs no schema, so any store can be got out. */

import { formatLdif } from "../../ldap/ldif-writer.js";
import { attributesFromJson } from "../../store/attributes-json.js";
import type { Row, Store } from "../../store/store.js";
import { fromText } from "../../text/bytes.js";
import { NO_ID } from "../../tree/entry.js";
import { ParentsFirst } from "./parents-first.js";

/** `write` also gets the number of entries so far. */
export async function exportLdif(
  store: Store,
  write: (text: string, count: number) => Promise<void>,
): Promise<void> {
  const written = new Set<number>([NO_ID]);
  const texts: string[] = [];
  const emit = (row: Row): number => {
    texts.push(formatLdif(fromText(row.dn), attributesFromJson(row.attributes)));
    written.add(row.id);
    return row.id;
  };
  const order = new ParentsFirst<number, Row>(emit);
  await store.scan(async (rows) => {
    for (const row of rows) order.push(row, written.has(row.parentId) ? undefined : row.parentId);
    await write(texts.splice(0).join(""), written.size - 1);
  });
  // Only a store edited by hand has orphans. They are still someone's data.
  order.orphans().forEach(emit);
  await write(texts.join(""), written.size - 1);
}
