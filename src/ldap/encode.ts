/** LDAP responses, as whole messages ready to send. */

import { type Bytes, fromText, NO_BYTES } from "../text/bytes.js";
import { element, integer, octetString, Tag } from "./ber.js";
import { Oid, type Operation, type PartialAttribute } from "./messages.js";
import { type Result, ResultCode } from "./result.js";

const RESPONSE_TAGS: Readonly<Record<Operation, number>> = {
  bind: 0x61,
  search: 0x65,
  modify: 0x67,
  add: 0x69,
  delete: 0x6b,
  rename: 0x6d,
  compare: 0x6f,
  extended: 0x78,
};

export interface ResponseControl {
  readonly oid: string;
  readonly value: Bytes;
}

export interface Response extends Result {
  readonly controls?: readonly ResponseControl[];
  /** An extended response's name and value. */
  readonly oid?: string;
  readonly value?: Bytes;
}

export interface FoundEntry {
  readonly dn: Bytes;
  readonly attributes: readonly PartialAttribute[];
}

export function encodeResponse(id: number, operation: Operation, response: Response): Bytes {
  let content =
    integer(ResultCode[response.code], Tag.enumerated) +
    octetString(response.matchedDn) +
    octetString(fromText(response.message));
  if (response.oid !== undefined) content += element(0x8a, response.oid);
  if (response.value !== undefined) content += element(0x8b, response.value);
  const controls = response.controls?.map(({ oid, value }) =>
    element(Tag.sequence, element(Tag.octetString, oid) + octetString(value)),
  );
  const tail = controls?.length ? element(0xa0, controls.join("")) : "";
  return element(Tag.sequence, integer(id) + element(RESPONSE_TAGS[operation], content) + tail);
}

export function encodeEntry(id: number, entry: FoundEntry): Bytes {
  return element(Tag.sequence, integer(id) + encodeEntryContent(entry));
}

export function encodeEntryContent(entry: FoundEntry): Bytes {
  let attributes = "";
  for (const { name, values } of entry.attributes) {
    let set = "";
    for (const value of values) set += octetString(value);
    attributes += element(Tag.sequence, element(Tag.octetString, name) + element(Tag.set, set));
  }
  return element(0x64, octetString(entry.dn) + element(Tag.sequence, attributes));
}

/** RFC 4511, section 4.4.1. */
export function encodeNoticeOfDisconnection(cause: string): Bytes {
  return encodeResponse(0, "extended", {
    code: "protocolError",
    message: cause,
    matchedDn: NO_BYTES,
    oid: Oid.noticeOfDisconnection,
  });
}

/** The value of a Password Modify response that hands over a generated password. */
export function encodeGeneratedPassword(password: Bytes): Bytes {
  return element(Tag.sequence, element(0x80, password));
}
