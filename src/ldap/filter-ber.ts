/** The wire form of a filter. */

import type { Bytes } from "../text/bytes.js";
import { BerError, type BerReader } from "./ber.js";
import { countTerms, type ExtensibleFilter, type Filter, type ValueFilter } from "./filter.js";
import { LdapError } from "./result.js";

/** Testing one entry cannot pause for other clients. */
const MAX_TERMS = 20_000;

export function decodeFilter(reader: BerReader, maxDepth: number): Filter {
  const filter = decodeNested(reader, maxDepth, 1);
  if (countTerms(filter) <= MAX_TERMS) return filter;
  throw new LdapError("adminLimitExceeded", `the filter has more than ${MAX_TERMS} terms`);
}

function decodeNested(reader: BerReader, maxDepth: number, depth: number): Filter {
  if (depth > maxDepth) {
    throw new LdapError("adminLimitExceeded", `the filter is nested more than ${maxDepth} deep`);
  }
  const tag = reader.peek();
  switch (tag) {
    case undefined:
      throw new BerError("a filter is missing");
    case 0xa0:
    case 0xa1:
      return {
        kind: tag === 0xa0 ? "and" : "or",
        filters: reader.list(tag, (list) => decodeNested(list, maxDepth, depth + 1)),
      };
    case 0xa2: {
      const inner = reader.enter(tag);
      const filter = decodeNested(inner, maxDepth, depth + 1);
      if (!inner.done) throw new BerError('a "not" holds more than one filter');
      return { kind: "not", filter };
    }
    case 0xa3:
      return decodeAssertion("equal", reader.enter(tag));
    case 0xa4:
      return decodeSubstrings(reader.enter(tag));
    case 0xa5:
      return decodeAssertion("greaterOrEqual", reader.enter(tag));
    case 0xa6:
      return decodeAssertion("lessOrEqual", reader.enter(tag));
    case 0x87:
      return { kind: "present", attribute: reader.bytes(tag) };
    case 0xa8:
      return decodeAssertion("approximate", reader.enter(tag));
    case 0xa9:
      return decodeExtensible(reader.enter(tag));
    default:
      reader.enter(tag);
      return { kind: "unknown" };
  }
}

function decodeAssertion(kind: ValueFilter["kind"], reader: BerReader): ValueFilter {
  return { kind, attribute: reader.bytes(), value: reader.bytes() };
}

/** With no substrings, or with them out of order, the filter is Undefined. */
function decodeSubstrings(reader: BerReader): Filter {
  const attribute = reader.bytes();
  const parts = reader.enter();
  if (parts.done) return { kind: "unknown" };
  const initial = parts.optionalBytes(0x80);
  const any: Bytes[] = [];
  while (parts.peek() === 0x81) any.push(parts.bytes(0x81));
  const final = parts.optionalBytes(0x82);
  if (!parts.done) return { kind: "unknown" };
  return { kind: "substrings", attribute, initial, any, final };
}

function decodeExtensible(reader: BerReader): ExtensibleFilter {
  const rule = reader.optionalBytes(0x81);
  const attribute = reader.optionalBytes(0x82);
  const value = reader.bytes(0x83);
  return { kind: "extensible", rule, attribute, value, inDn: reader.peek() === 0x84 && reader.boolean(0x84) };
}
