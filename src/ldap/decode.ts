/**
 * From the bytes of one LDAPMessage to a request. Throws BerError if they are malformed. Unknown elements at the
 * end of a sequence are passed over (RFC 4511, section 4).
 */

import type { Bytes } from "../text/bytes.js";
import { BerError, BerReader, Tag } from "./ber.js";
import { decodeFilter } from "./filter-ber.js";
import {
  type AddRequest,
  type BindRequest,
  type CompareRequest,
  type Control,
  type ExtendedRequest,
  type Message,
  MODIFY_OPERATIONS,
  type Modification,
  type ModifyRequest,
  type Operation,
  type PartialAttribute,
  type PasswordModifyRequest,
  type RenameRequest,
  type Request,
  SCOPES,
  type SearchRequest,
} from "./messages.js";
import { LdapError } from "./result.js";
import { decodeSelection } from "./selection-ber.js";

const CONTROLS_TAG = 0xa0;

export function decodeMessage(data: Bytes, maxFilterDepth: number): Message {
  const reader = new BerReader(data).enter();
  const id = reader.integer();
  if (id < 0) throw new BerError("the message ID is negative");
  const request = decodeRequest(reader, maxFilterDepth);
  const controls = reader.peek() === CONTROLS_TAG ? reader.list(CONTROLS_TAG, decodeControl) : [];
  return { id, request, controls };
}

function decodeRequest(reader: BerReader, maxFilterDepth: number): Request {
  const tag = reader.peek();
  switch (tag) {
    case 0x60:
      return decodeBind(reader.enter(tag));
    case 0x42:
      reader.enter(tag);
      return { kind: "unbind" };
    case 0x63:
      return orRefused("search", () => decodeSearch(reader.enter(tag), maxFilterDepth));
    case 0x66:
      return orRefused("modify", () => decodeModify(reader.enter(tag)));
    case 0x68:
      return decodeAdd(reader.enter(tag));
    case 0x4a:
      return { kind: "delete", dn: reader.bytes(tag) };
    case 0x6c:
      return decodeRename(reader.enter(tag));
    case 0x6e:
      return decodeCompare(reader.enter(tag));
    case 0x50:
      return { kind: "abandon", id: reader.integer(tag) };
    case 0x77:
      return decodeExtended(reader.enter(tag));
    default:
      throw new BerError("unknown LDAP request");
  }
}

function orRefused(operation: Operation, decode: () => Request): Request {
  try {
    return decode();
  } catch (error) {
    if (error instanceof LdapError) return { kind: "refused", operation, error };
    throw error;
  }
}

function decodeControl(list: BerReader): Control {
  const reader = list.enter();
  return {
    oid: reader.bytes(),
    critical: reader.peek() === Tag.boolean && reader.boolean(),
    value: reader.optionalBytes(Tag.octetString),
  };
}

function decodeBind(reader: BerReader): BindRequest {
  const version = reader.integer();
  const dn = reader.bytes();
  if (reader.done) throw new BerError("a bind has no credentials");
  return { kind: "bind", version, dn, password: reader.optionalBytes(0x80) };
}

function decodeSearch(reader: BerReader, maxFilterDepth: number): SearchRequest {
  const dn = reader.bytes();
  const scope = SCOPES[reader.integer(Tag.enumerated)];
  const dereference = reader.integer(Tag.enumerated);
  const sizeLimit = reader.integer();
  const timeLimit = reader.integer();
  const typesOnly = reader.boolean();
  if (!scope) throw new LdapError("protocolError", "invalid scope");
  if (dereference < 0 || dereference > 3) throw new LdapError("protocolError", "invalid derefAliases");
  if (sizeLimit < 0 || timeLimit < 0) throw new LdapError("protocolError", "a limit is negative");
  const filter = decodeFilter(reader, maxFilterDepth);
  const attributes = decodeSelection(reader);
  return { kind: "search", dn, scope, sizeLimit, timeLimit, typesOnly, filter, attributes };
}

function decodeAttribute(list: BerReader): PartialAttribute {
  const reader = list.enter();
  return { name: reader.bytes(), values: reader.list(Tag.set, (values) => values.bytes()) };
}

function decodeModification(list: BerReader): Modification {
  const reader = list.enter();
  const operation = MODIFY_OPERATIONS[reader.integer(Tag.enumerated)];
  if (!operation) throw new LdapError("protocolError", "unknown modify operation");
  return { operation, ...decodeAttribute(reader) };
}

function decodeModify(reader: BerReader): ModifyRequest {
  return { kind: "modify", dn: reader.bytes(), modifications: reader.list(Tag.sequence, decodeModification) };
}

function decodeAdd(reader: BerReader): AddRequest {
  return { kind: "add", dn: reader.bytes(), attributes: reader.list(Tag.sequence, decodeAttribute) };
}

function decodeRename(reader: BerReader): RenameRequest {
  return {
    kind: "rename",
    dn: reader.bytes(),
    newRdn: reader.bytes(),
    deleteOldRdn: reader.boolean(),
    newSuperior: reader.optionalBytes(0x80),
  };
}

function decodeCompare(reader: BerReader): CompareRequest {
  const dn = reader.bytes();
  const assertion = reader.enter();
  return { kind: "compare", dn, attribute: assertion.bytes(), value: assertion.bytes() };
}

function decodeExtended(reader: BerReader): ExtendedRequest {
  return { kind: "extended", oid: reader.bytes(0x80), value: reader.optionalBytes(0x81) };
}

/** RFC 3062, section 2. A bad value fails the operation only, since the message around it was sound. */
export function decodePasswordModify(value: Bytes | undefined): PasswordModifyRequest {
  if (value === undefined) return { dn: undefined, oldPassword: undefined, newPassword: undefined };
  try {
    const reader = new BerReader(value).enter();
    const request = {
      dn: reader.optionalBytes(0x80),
      oldPassword: reader.optionalBytes(0x81),
      newPassword: reader.optionalBytes(0x82),
    };
    if (!reader.done) throw new BerError("it has an unknown field");
    return request;
  } catch (error) {
    if (!(error instanceof BerError)) throw error;
    throw new LdapError("protocolError", `malformed Password Modify request: ${error.message}`);
  }
}
