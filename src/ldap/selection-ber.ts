/** The wire form of the attributes that a search or a read control asks for (RFC 4511, section 4.5.1.8). */
import { type BerReader, Tag } from "./ber.js";
import { LdapError } from "./result.js";

/** Each name is held against each attribute of each entry found. */
const MAX_NAMES = 2000;

export function decodeSelection(reader: BerReader): string[] {
  const names = reader.list(Tag.sequence, (list) => list.bytes());
  if (names.length <= MAX_NAMES) return names;
  throw new LdapError("adminLimitExceeded", `more than ${MAX_NAMES} attributes are asked for`);
}
