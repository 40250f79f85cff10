/** The controls that requests may carry, and those that responses carry back. */

import type { Bytes } from "../text/bytes.js";
import { BerError, BerReader, element, integer, octetString, Tag } from "./ber.js";
import { encodeEntryContent, type FoundEntry, type ResponseControl } from "./encode.js";
import type { Filter } from "./filter.js";
import { decodeFilter } from "./filter-ber.js";
import type { Control, Operation } from "./messages.js";
import { LdapError } from "./result.js";
import { decodeSelection } from "./selection-ber.js";

export interface SortKey {
  readonly attribute: string;
  readonly rule: string | undefined;
  readonly reverse: boolean;
}

export interface ReadRequest {
  readonly attributes: readonly string[];
  readonly critical: boolean;
}

export interface PageRequest {
  readonly size: number;
  readonly cookie: Bytes;
}

export interface Controls {
  readonly assertion?: Filter;
  readonly preRead?: ReadRequest;
  readonly postRead?: ReadRequest;
  readonly permissive?: true;
  readonly treeDelete?: true;
  readonly page?: PageRequest;
  readonly sort?: readonly SortKey[];
}

export const NO_CONTROLS: Controls = {};

export const ControlOid = {
  /** RFC 3296. It asks that referral entries be treated as plain ones, which they always are. */
  manageDsaIt: "2.16.840.1.113730.3.4.2",
  /** RFC 4528. */
  assertion: "1.3.6.1.1.12",
  /** RFC 4527. */
  preRead: "1.3.6.1.1.13.1",
  postRead: "1.3.6.1.1.13.2",
  permissive: "1.2.840.113556.1.4.1413",
  treeDelete: "1.2.840.113556.1.4.805",
  /** RFC 2696. */
  page: "1.2.840.113556.1.4.319",
  /** RFC 2891. */
  sort: "1.2.840.113556.1.4.473",
} as const;

const SORT_RESPONSE_OID = "1.2.840.113556.1.4.474";

interface Known {
  readonly operations: readonly Operation[];
  readonly read: (control: Control, maxFilterDepth: number) => Controls;
}

function flag(controls: Controls): Known["read"] {
  return ({ value }) => {
    if (value !== undefined) throw new BerError("it takes no value");
    return controls;
  };
}

function readerOf({ value }: Control): BerReader {
  if (!value) throw new BerError("it needs a value");
  return new BerReader(value);
}

function readRequestOf(control: Control): ReadRequest {
  return {
    attributes: decodeSelection(readerOf(control)),
    critical: control.critical,
  };
}

function readPage(control: Control): Controls {
  const reader = readerOf(control).enter();
  const size = reader.integer();
  if (size < 0) throw new BerError("the page size is negative");
  return { page: { size, cookie: reader.bytes() } };
}

function readSortKey(list: BerReader): SortKey {
  const reader = list.enter();
  const attribute = reader.bytes();
  return {
    attribute,
    rule: reader.optionalBytes(0x80),
    reverse: reader.peek() === 0x81 && reader.boolean(0x81),
  };
}

const ON_ENTRIES: readonly Operation[] = ["add", "compare", "delete", "modify", "rename", "search"];

const KNOWN: ReadonlyMap<string, Known> = new Map<string, Known>([
  [ControlOid.manageDsaIt, { operations: ON_ENTRIES, read: flag(NO_CONTROLS) }],
  [
    ControlOid.assertion,
    { operations: ON_ENTRIES, read: (one, depth) => ({ assertion: decodeFilter(readerOf(one), depth) }) },
  ],
  [
    ControlOid.preRead,
    { operations: ["delete", "modify", "rename"], read: (one) => ({ preRead: readRequestOf(one) }) },
  ],
  [
    ControlOid.postRead,
    { operations: ["add", "modify", "rename"], read: (one) => ({ postRead: readRequestOf(one) }) },
  ],
  [ControlOid.permissive, { operations: ["modify"], read: flag({ permissive: true }) }],
  [ControlOid.treeDelete, { operations: ["delete"], read: flag({ treeDelete: true }) }],
  [ControlOid.page, { operations: ["search"], read: readPage }],
  [
    ControlOid.sort,
    { operations: ["search"], read: (one) => ({ sort: readerOf(one).list(Tag.sequence, readSortKey) }) },
  ],
]);

/** One that is unknown, or does not go with the operation, is passed over unless it is critical. */
export function readControls(
  given: readonly Control[],
  operation: Operation,
  maxFilterDepth: number,
): Controls {
  if (given.length === 0) return NO_CONTROLS;
  const controls: Controls = {};
  const seen = new Set<string>();
  for (const control of given) {
    const known = KNOWN.get(control.oid);
    if (!known?.operations.includes(operation)) {
      if (!control.critical) continue;
      throw new LdapError(
        "unavailableCriticalExtension",
        `critical extension is ${known ? "unavailable" : "not recognized"}`,
      );
    }
    try {
      if (seen.has(control.oid)) throw new BerError("it is given twice");
      seen.add(control.oid);
      Object.assign(controls, known.read(control, maxFilterDepth));
    } catch (error) {
      throw error instanceof BerError
        ? new LdapError("protocolError", `control ${control.oid}: ${error.message}`)
        : error;
    }
  }
  return controls;
}

/** An empty cookie ends the search. `estimate` is the number of entries to come, or 0 if unknown. */
export function pageResponse(cookie: Bytes, estimate: number): ResponseControl {
  return { oid: ControlOid.page, value: element(Tag.sequence, integer(estimate) + octetString(cookie)) };
}

export const SORTED: ResponseControl = {
  oid: SORT_RESPONSE_OID,
  value: element(Tag.sequence, integer(0, Tag.enumerated)),
};

export function readResponse(which: "preRead" | "postRead", entry: FoundEntry): ResponseControl {
  return { oid: ControlOid[which], value: encodeEntryContent(entry) };
}
