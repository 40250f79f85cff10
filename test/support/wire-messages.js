/** LDAP messages (RFC 4511) for the test client. Any DN, name or value may be a string or a Buffer. */
import {
  boolean,
  children,
  element,
  enumerated,
  integer,
  octets,
  readElement,
  readInteger,
  readText,
  sequence,
  set,
} from "./wire-ber.js";
import { encodeFilter } from "./wire-filter.js";

export const OID = {
  startTls: "1.3.6.1.4.1.1466.20037",
  noticeOfDisconnection: "1.3.6.1.4.1.1466.20036",
  whoami: "1.3.6.1.4.1.4203.1.11.3",
  passwordModify: "1.3.6.1.4.1.4203.1.11.1",
  pagedResults: "1.2.840.113556.1.4.319",
  sort: "1.2.840.113556.1.4.473",
  sortResult: "1.2.840.113556.1.4.474",
  assertion: "1.3.6.1.1.12",
  manageDsaIt: "2.16.840.1.113730.3.4.2",
  preRead: "1.3.6.1.1.13.1",
  postRead: "1.3.6.1.1.13.2",
  permissiveModify: "1.2.840.113556.1.4.1413",
  subtreeDelete: "1.2.840.113556.1.4.805",
};

const SCOPES = { base: 0, one: 1, sub: 2, children: 3 };
const CHANGES = { add: 0, delete: 1, replace: 2, increment: 3 };

const optional = (value, tag) => (value === undefined ? [] : [octets(value, tag)]);
const strings = (values) => [values].flat().map((value) => octets(value));
const attribute = (name, values) => sequence([octets(name), set(strings(values))]);

/** Each gives the operation alone; `encodeMessage` wraps it. Scopes and changes may be numbers too. */
export const requests = {
  bind(dn = "", password = "", { version = 3, mechanism } = {}) {
    const proof =
      mechanism === undefined ? octets(password, 0x80) : sequence(strings([mechanism, password]), 0xa3);
    return sequence([integer(version), octets(dn), proof], 0x60);
  },
  unbind: () => element(0x42),
  search(base, options = {}) {
    const { scope = "sub", filter = "(objectClass=*)", attributes = [], typesOnly = false } = options;
    const { deref = 0, sizeLimit = 0, timeLimit = 0 } = options;
    const where = [octets(base), enumerated(SCOPES[scope] ?? scope), enumerated(deref)];
    const limits = [integer(sizeLimit), integer(timeLimit), boolean(typesOnly)];
    return sequence([...where, ...limits, encodeFilter(filter), sequence(strings(attributes))], 0x63);
  },
  /** `changes` is a list of [kind, name, values], as in ["replace", "cn", "Ann"] or ["delete", "cn"]. */
  modify(dn, changes) {
    const encoded = changes.map(([kind, name, values = []]) =>
      sequence([enumerated(CHANGES[kind] ?? kind), attribute(name, values)]),
    );
    return sequence([octets(dn), sequence(encoded)], 0x66);
  },
  /** `attributes` is { name: values }, or a list of [name, values] where a name must come twice. */
  add(dn, attributes) {
    const pairs = Array.isArray(attributes) ? attributes : Object.entries(attributes);
    return sequence([octets(dn), sequence(pairs.map(([name, values]) => attribute(name, values)))], 0x68);
  },
  delete: (dn) => octets(dn, 0x4a),
  rename: (dn, newRdn, { deleteOldRdn = true, newSuperior } = {}) =>
    sequence([octets(dn), octets(newRdn), boolean(deleteOldRdn), ...optional(newSuperior, 0x80)], 0x6c),
  compare: (dn, name, value) => sequence([octets(dn), sequence(strings([name, value]))], 0x6e),
  abandon: (id) => integer(id, 0x50),
  extended: (oid, value) => sequence([octets(oid, 0x80), ...optional(value, 0x81)], 0x77),
  whoami: () => requests.extended(OID.whoami),
  passwordModify({ dn, oldPassword, newPassword } = {}) {
    const fields = [...optional(dn, 0x80), ...optional(oldPassword, 0x81), ...optional(newPassword, 0x82)];
    return requests.extended(OID.passwordModify, fields.length > 0 ? sequence(fields) : undefined);
  },
};

function sortKey(key) {
  const [, reverse, name, rule] = /^(-?)([^:]*)(?::(.*))?$/.exec(key);
  return sequence([octets(name), ...optional(rule, 0x80), ...(reverse ? [boolean(true, 0x81)] : [])]);
}

/** A control is { oid, critical, value }. These make the ones with a value, none of them critical. */
export const controls = {
  pagedResults: (size, cookie = "") => ({
    oid: OID.pagedResults,
    value: sequence([integer(size), octets(cookie)]),
  }),
  /** Keys are written as for ldapsearch: "cn", "-uidNumber", "sn:caseIgnoreOrderingMatch". */
  sort: (...keys) => ({ oid: OID.sort, value: sequence(keys.map(sortKey)) }),
  assertion: (filter) => ({ oid: OID.assertion, value: encodeFilter(filter) }),
  preRead: (...names) => ({ oid: OID.preRead, value: sequence(strings(names)) }),
  postRead: (...names) => ({ oid: OID.postRead, value: sequence(strings(names)) }),
};

export function encodeMessage(id, operation, requestControls = []) {
  const encoded = requestControls.map(({ oid, critical, value }) =>
    sequence([octets(oid), ...(critical ? [boolean(true)] : []), ...optional(value)]),
  );
  return sequence([integer(id), operation, ...(encoded.length > 0 ? [sequence(encoded, 0xa0)] : [])]);
}

/** Decoded on demand, since tests that compare whole directories mostly need only `bytes`. */
class Entry {
  #operation;

  constructor(operation) {
    this.#operation = operation;
    this.dn = readText(readElement(operation.content));
  }

  get bytes() {
    return this.#operation.content;
  }

  /** The attributes as they came: a list of [name, Buffers]. */
  get raw() {
    return children(children(this.#operation)[1])
      .map(children)
      .map(([name, values]) => [readText(name), children(values).map(({ content }) => content)]);
  }

  /** The attributes as { name: strings }. */
  get attributes() {
    return Object.fromEntries(this.raw.map(([name, values]) => [name, values.map(String)]));
  }
}

function decodeControlValue(oid, value) {
  if (oid === OID.preRead || oid === OID.postRead) return { entry: new Entry(readElement(value)) };
  if (oid !== OID.pagedResults && oid !== OID.sortResult) return {};
  const [first, second] = children(readElement(value));
  return oid === OID.pagedResults
    ? { size: readInteger(first), cookie: second.content }
    : { code: readInteger(first), attribute: second && readText(second) };
}

function decodeControl(control) {
  const [name, ...rest] = children(control);
  const oid = readText(name);
  const critical = rest.some(({ tag, content }) => tag === 0x01 && content[0] !== 0);
  const value = rest.find(({ tag }) => tag === 0x04)?.content;
  return { oid, critical, value, ...(value && decodeControlValue(oid, value)) };
}

function decodeResult(operation) {
  const [code, matchedDn, message, ...rest] = children(operation);
  const result = { code: readInteger(code), matchedDn: readText(matchedDn), message: readText(message) };
  for (const field of rest) {
    if (field.tag === 0xa3) result.referrals = children(field).map(readText);
    if (field.tag === 0x8a) result.oid = readText(field);
    if (field.tag === 0x8b) result.value = field.content;
  }
  return result;
}

/** Gives { id, tag, controls } with an `entry`, a `reference` or the fields of a result. */
export function decodeMessage(message) {
  const [id, operation, list] = children(message);
  const { tag } = operation;
  const envelope = { id: readInteger(id), tag, controls: list ? children(list).map(decodeControl) : [] };
  if (tag === 0x64) return { ...envelope, entry: new Entry(operation) };
  if (tag === 0x73) return { ...envelope, reference: children(operation).map(readText) };
  return { ...envelope, ...decodeResult(operation) };
}
