/** The names under which an entry's owner may have logged in to a mail server. A DIGEST-MD5 hash holds one of them. */
import type { Bytes } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import type { Tree } from "../../tree/tree.js";

/** Each costs a hash on the main thread, and a postmaster decides how many addresses an entry has. */
const MAX_NAMES = 500;
const MAX_NAME_BYTES = 320;

/** The entry's addresses and uids, then each local part alone and in the alias domains. Names from before a rename count too. */
export function loginNamesOf(tree: Tree, entry: Entry): Bytes[] {
  const valuesOf = (holder: Entry | undefined, name: string): readonly Bytes[] => {
    const type = tree.schema.attributeType(name);
    const values = holder && type ? holder.values(type).slice(0, MAX_NAMES) : [];
    return values.filter((value) => value.length <= MAX_NAME_BYTES);
  };
  const aliasDomains: Bytes[] = [];
  for (let name = entry.name.parent; name; name = name.parent)
    for (const attribute of ["mailtreeFormerName", "mailtreeAliasDomain"])
      aliasDomains.push(...valuesOf(tree.find(name.key), attribute));

  const addresses = [...valuesOf(entry, "mail"), ...valuesOf(entry, "mailtreeFormerName")];
  const names = new Set<string>([...addresses, ...valuesOf(entry, "uid")]);
  for (const address of addresses) {
    if (names.size >= MAX_NAMES) break;
    const local = address.replace(/@[^@]*$/, "").toLowerCase();
    names.add(address.toLowerCase()).add(local);
    for (const domain of aliasDomains) names.add(`${local}@${domain.toLowerCase()}`);
  }
  return [...names].slice(0, MAX_NAMES) as Bytes[];
}
