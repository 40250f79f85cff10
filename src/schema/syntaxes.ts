/** Attribute syntaxes (RFC 4517): which values are valid, and the form in which they are stored. */
import { type Bytes, isAscii, toText } from "../text/bytes.js";
import { KEYSTRING, NUMERIC_OID } from "./definition.js";
import { normalizeTime } from "./generalized-time.js";
import type { Schema } from "./schema.js";

export interface Syntax {
  readonly oid: string;
  readonly name: string;
  /** Such values are only sent with the `;binary` option (RFC 4522). */
  readonly binaryTransfer: boolean;
  /** The value as it is stored, or undefined if it is not valid. */
  readonly accept: (value: Bytes, schema: Schema) => Bytes | undefined;
}

const PRINTABLE = "[A-Za-z0-9'()+,./:=? -]";
const DELIVERY_METHOD = "(?:any|mhs|physical|telex|teletex|g3fax|g4fax|ia5|videotex|telephone)";

function syntax(arc: number | string, name: string, accept: Syntax["accept"]): Syntax {
  const oid = typeof arc === "number" ? `1.3.6.1.4.1.1466.115.121.1.${arc}` : arc;
  return { oid, name, accept, binaryTransfer: false };
}

function where(test: (value: Bytes) => boolean): Syntax["accept"] {
  return (value) => (test(value) ? value : undefined);
}

function matching(pattern: RegExp): Syntax["accept"] {
  return where((value) => pattern.test(value));
}

const anything: Syntax["accept"] = (value) => value;
const text = where((value) => value !== "" && toText(value) !== undefined);
const printableLines = where((value) => value.split("$").every((line) => PRINTABLE_STRING.test(line)));
const PRINTABLE_STRING = new RegExp(`^${PRINTABLE}+$`);

/** X.509 structures are stored as they come, unparsed. */
function x509(arc: number | string, name: string): Syntax {
  return { ...syntax(arc, name, anything), binaryTransfer: true };
}

/** Splits `dn#'0101'B` into the DN and the rest. */
export function splitOptionalUid(value: Bytes): { readonly dn: Bytes; readonly uid: string } {
  const uid = /#'[01]*'B$/.exec(value)?.[0] ?? "";
  return { dn: value.slice(0, value.length - uid.length) as Bytes, uid };
}

export const Syntaxes = {
  bitString: syntax(6, "Bit String", matching(/^'[01]*'B$/)),
  boolean: syntax(7, "Boolean", matching(/^(?:TRUE|FALSE)$/)),
  country: syntax(11, "Country String", matching(new RegExp(`^${PRINTABLE}{2}$`))),
  dn: syntax(12, "Distinguished Name", (value, schema) => schema.names.parse(value)?.dn),
  directoryString: syntax(15, "Directory String", text),
  time: syntax(
    24,
    "Generalized Time",
    where((value) => normalizeTime(value) !== undefined),
  ),
  ia5: syntax(26, "IA5 String", where(isAscii)),
  integer: syntax(27, "Integer", matching(/^(?:0|-?[1-9]\d*)$/)),
  nameAndUid: syntax(34, "Name And Optional UID", (value, schema) => {
    const { dn, uid } = splitOptionalUid(value);
    const name = schema.names.parse(dn);
    return name && ((name.dn + uid) as Bytes);
  }),
  numeric: syntax(36, "Numeric String", matching(/^[0-9 ]+$/)),
  oid: syntax(38, "OID", matching(NUMERIC_OID)),
  octets: syntax(40, "Octet String", anything),
  postalAddress: syntax(
    41,
    "Postal Address",
    where((value) => !/\\(?!24|5c)/i.test(value) && toText(value) !== undefined),
  ),
  printable: syntax(44, "Printable String", matching(PRINTABLE_STRING)),
  telephone: syntax(50, "Telephone Number", matching(PRINTABLE_STRING)),
  substringAssertion: syntax(58, "Substring Assertion", text),
  uuid: syntax("1.3.6.1.1.16.1", "UUID", (value) =>
    /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i.test(value) ? (value.toLowerCase() as Bytes) : undefined,
  ),
  csn: syntax("1.3.6.1.4.1.4203.666.11.2.1", "CSN", matching(/^[\d:.]+Z(?:#(?:0x)?[0-9a-f]+){3}$/i)),
} as const;

/** For looking up a definition in the subschema. */
export const OID_OR_NAME_SYNTAX: Syntax = {
  ...Syntaxes.oid,
  accept: where((value) => NUMERIC_OID.test(value) || KEYSTRING.test(value)),
};

/** The values of `objectClass`: known classes, under their first name. */
export const CLASS_NAME_SYNTAX: Syntax = {
  ...Syntaxes.oid,
  name: "object class of this schema",
  accept: (value, schema) => schema.objectClass(value)?.name,
};

export const ALL_SYNTAXES: readonly Syntax[] = [
  ...Object.values(Syntaxes),
  syntax(1, "ACI Item", anything),
  syntax(3, "Attribute Type Description", text),
  syntax(4, "Audio", anything),
  syntax(5, "Binary", anything),
  x509(8, "Certificate"),
  x509(9, "Certificate List"),
  x509(10, "Certificate Pair"),
  syntax(13, "Data Quality", text),
  syntax(
    14,
    "Delivery Method",
    matching(new RegExp(`^${DELIVERY_METHOD}(?: *\\$ *${DELIVERY_METHOD})*$`, "i")),
  ),
  syntax(16, "DIT Content Rule Description", text),
  syntax(17, "DIT Structure Rule Description", text),
  syntax(19, "DSA Quality", text),
  syntax(21, "Enhanced Guide", text),
  syntax(22, "Facsimile Telephone Number", printableLines),
  syntax(23, "Fax", anything),
  syntax(25, "Guide", text),
  syntax(28, "JPEG", anything),
  syntax(30, "Matching Rule Description", text),
  syntax(31, "Matching Rule Use Description", text),
  syntax(35, "Name Form Description", text),
  syntax(37, "Object Class Description", text),
  syntax(39, "Other Mailbox", where(isAscii)),
  syntax(42, "Protocol Information", text),
  syntax(43, "Presentation Address", text),
  syntax(45, "Subtree Specification", text),
  x509(49, "Supported Algorithm"),
  syntax(51, "Teletex Terminal Identifier", anything),
  syntax(52, "Telex Number", printableLines),
  syntax(54, "LDAP Syntax Description", text),
  syntax("1.3.6.1.1.1.0.0", "NIS Netgroup Triple", matching(/^\([\w.;-]*,[\w.;-]*,[\w.;-]*\)$/)),
  syntax("1.3.6.1.1.1.0.1", "Boot Parameter", matching(/^[\w.;-]*=[\w.;-]*:[ -~]*$/)),
  syntax("1.3.6.1.4.1.4203.666.2.7", "OpenLDAP authz", text),
  syntax("1.2.840.113549.1.8.1.1", "PKCS#8 Private Key", anything),
  x509("1.3.6.1.4.1.4203.666.11.10.2.1", "Attribute Certificate"),
];

export function findSyntax(oid: string): Syntax | undefined {
  return ALL_SYNTAXES.find((candidate) => candidate.oid === oid);
}
