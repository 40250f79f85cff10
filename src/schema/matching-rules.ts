/**
 * Matching rules (RFC 4517, section 4). A rule maps values to a normal form, so that equality is ===,
 * an index is a Map, and ordering and substrings work on plain strings.
 */
import type { Bytes } from "../text/bytes.js";
import { NUMERIC_OID } from "./definition.js";
import { normalizeTime } from "./generalized-time.js";
import { isAtOrBelow, isBelow, levelsBelow, type NormalDn } from "./name.js";
import type { Schema } from "./schema.js";
import { type Part, prepareAscii, prepareUnicode } from "./string-prep.js";
import { OID_OR_NAME_SYNTAX, type Syntax, Syntaxes, splitOptionalUid } from "./syntaxes.js";

/** Undefined if the value has no meaning under the rule. */
type Normalize = (value: Bytes, schema: Schema, part?: Part) => Bytes | undefined;

export interface MatchingRule {
  readonly oid: string;
  readonly name: string;
  readonly use: "equality" | "ordering" | "substrings" | "extensible";
  /** Of assertion values. */
  readonly syntax: Syntax;
  readonly normalize: Normalize;
  /** Orders normal forms. */
  readonly compare: (left: Bytes, right: Bytes) => number;
  /** What the rule means in an extensible match, for normal forms. */
  readonly test: (value: Bytes, assertion: Bytes) => boolean;
  /** Where one value equals several assertions: all of them, given its normal form. */
  readonly implied?: (value: Bytes, schema: Schema) => readonly Bytes[];
}

function compareBytes(left: Bytes, right: Bytes): number {
  return left < right ? -1 : left > right ? 1 : 0;
}

function compareIntegers(left: Bytes, right: Bytes): number {
  const sign = left[0] === "-" ? -1 : 1;
  if ((left[0] === "-") !== (right[0] === "-")) return sign;
  return sign * (left.length - right.length || compareBytes(left, right));
}

function rule(
  arc: number | string,
  name: string,
  syntax: Syntax,
  normalize: Normalize,
  compare: MatchingRule["compare"] = compareBytes,
): MatchingRule {
  const oid = typeof arc === "number" ? `2.5.13.${arc}` : arc;
  const use = name.includes("Ordering")
    ? "ordering"
    : name.includes("Substrings")
      ? "substrings"
      : "equality";
  const test: MatchingRule["test"] = (value, assertion) =>
    use === "ordering" ? compare(value, assertion) < 0 : value === assertion;
  return { oid, name, use, syntax, normalize, compare, test };
}

function bitRule(oid: string, name: string, test: (value: bigint, mask: bigint) => boolean): MatchingRule {
  // Parsing a BigInt is quadratic, and no bit mask is this long.
  const normalize: Normalize = (value, schema) => (value.length > 100 ? undefined : integer(value, schema));
  return {
    ...rule(oid, name, Syntaxes.integer, normalize),
    use: "extensible",
    test: (value, mask) => test(BigInt(value), BigInt(mask)),
  };
}

function dnRule(arc: number, name: string, test: (value: NormalDn, base: NormalDn) => boolean): MatchingRule {
  return {
    ...rule(`1.3.6.1.4.1.4203.666.4.${arc}`, name, Syntaxes.dn, distinguishedName),
    use: "extensible",
    test: (value, base) => test(value as NormalDn, base as NormalDn),
  };
}

const distinguishedName: Normalize = (value, schema) => schema.names.parse(value)?.key;
const same: Normalize = (value) => value;
const integer: Normalize = Syntaxes.integer.accept;
const caseIgnore: Normalize = (value, _, part = "whole") => prepareUnicode(value, true, part);
const caseExact: Normalize = (value, _, part = "whole") => prepareUnicode(value, false, part);
const caseIgnoreIa5: Normalize = (value, _, part = "whole") => prepareAscii(value, true, part);
const caseExactIa5: Normalize = (value, _, part = "whole") => prepareAscii(value, false, part);
const numeric: Normalize = (value) => (value.replaceAll(" ", "") || " ") as Bytes;
const telephone: Normalize = (value) => (value.replace(/[ -]/g, "") || " ") as Bytes;

const lines: Normalize = (value, _, part = "whole") => {
  if (part !== "whole") return prepareUnicode(value, true, part);
  const prepared = value.split("$").map((line) => prepareUnicode(line as Bytes, true, "whole"));
  return prepared.includes(undefined) ? undefined : (prepared.join("$") as Bytes);
};

const uniqueMember: Normalize = (value, schema) => {
  const { dn, uid } = splitOptionalUid(value);
  const name = schema.names.parse(dn);
  return name && ((name.key + uid) as Bytes);
};

const objectIdentifier: Normalize = (value, schema) => {
  if (NUMERIC_OID.test(value)) return value;
  return (schema.objectClass(value) ?? schema.attributeType(value) ?? findRule(value))?.oid as
    | Bytes
    | undefined;
};

function firstComponent(normalize: Normalize): Normalize {
  return (value, schema) => normalize((/^\( *([^ )]+)/.exec(value)?.[1] ?? value) as Bytes, schema);
}

const { directoryString, ia5, substringAssertion } = Syntaxes;

const OBJECT_IDENTIFIER_MATCH = rule(0, "objectIdentifierMatch", Syntaxes.oid, objectIdentifier);

/** The equality of `objectClass`: an entry also belongs to the superclasses of those it lists. */
export const CLASS_MATCH: MatchingRule = {
  ...OBJECT_IDENTIFIER_MATCH,
  normalize: (value, schema) => schema.objectClass(value)?.name,
  implied: (value, schema) => schema.objectClass(value)?.lineage ?? [],
};

export const ALL_RULES: readonly MatchingRule[] = [
  OBJECT_IDENTIFIER_MATCH,
  rule(1, "distinguishedNameMatch", Syntaxes.dn, distinguishedName),
  rule(2, "caseIgnoreMatch", directoryString, caseIgnore),
  rule(3, "caseIgnoreOrderingMatch", directoryString, caseIgnore),
  rule(4, "caseIgnoreSubstringsMatch", substringAssertion, caseIgnore),
  rule(5, "caseExactMatch", directoryString, caseExact),
  rule(6, "caseExactOrderingMatch", directoryString, caseExact),
  rule(7, "caseExactSubstringsMatch", substringAssertion, caseExact),
  rule(8, "numericStringMatch", Syntaxes.numeric, numeric),
  rule(9, "numericStringOrderingMatch", Syntaxes.numeric, numeric),
  rule(10, "numericStringSubstringsMatch", substringAssertion, numeric),
  rule(11, "caseIgnoreListMatch", Syntaxes.postalAddress, lines),
  rule(12, "caseIgnoreListSubstringsMatch", substringAssertion, lines),
  rule(13, "booleanMatch", Syntaxes.boolean, same),
  rule(14, "integerMatch", Syntaxes.integer, integer),
  rule(15, "integerOrderingMatch", Syntaxes.integer, integer, compareIntegers),
  rule(16, "bitStringMatch", Syntaxes.bitString, same),
  rule(17, "octetStringMatch", Syntaxes.octets, same),
  rule(18, "octetStringOrderingMatch", Syntaxes.octets, same),
  rule(19, "octetStringSubstringsMatch", Syntaxes.octets, same),
  rule(20, "telephoneNumberMatch", Syntaxes.telephone, telephone),
  rule(21, "telephoneNumberSubstringsMatch", substringAssertion, telephone),
  rule(22, "presentationAddressMatch", directoryString, caseIgnore),
  rule(23, "uniqueMemberMatch", Syntaxes.nameAndUid, uniqueMember),
  rule(24, "protocolInformationMatch", directoryString, caseIgnore),
  rule(27, "generalizedTimeMatch", Syntaxes.time, normalizeTime),
  rule(28, "generalizedTimeOrderingMatch", Syntaxes.time, normalizeTime),
  rule(29, "integerFirstComponentMatch", Syntaxes.integer, firstComponent(integer)),
  rule(30, "objectIdentifierFirstComponentMatch", OID_OR_NAME_SYNTAX, firstComponent(objectIdentifier)),
  rule(34, "certificateExactMatch", Syntaxes.octets, same),
  rule(38, "certificateListExactMatch", Syntaxes.octets, same),
  rule(45, "attributeCertificateExactMatch", Syntaxes.octets, same),
  rule("1.3.6.1.4.1.4203.666.4.12", "authzMatch", directoryString, caseIgnore),
  rule("1.3.6.1.4.1.4203.666.4.13", "privateKeyMatch", Syntaxes.octets, same),
  rule("1.3.6.1.4.1.1466.109.114.1", "caseExactIA5Match", ia5, caseExactIa5),
  rule("1.3.6.1.4.1.1466.109.114.2", "caseIgnoreIA5Match", ia5, caseIgnoreIa5),
  rule("1.3.6.1.4.1.1466.109.114.3", "caseIgnoreIA5SubstringsMatch", ia5, caseIgnoreIa5),
  rule("1.3.6.1.4.1.4203.1.2.1", "caseExactIA5SubstringsMatch", ia5, caseExactIa5),
  rule("1.3.6.1.1.16.2", "UUIDMatch", Syntaxes.uuid, caseIgnoreIa5),
  rule("1.3.6.1.1.16.3", "UUIDOrderingMatch", Syntaxes.uuid, caseIgnoreIa5),
  rule("1.3.6.1.4.1.4203.666.11.2.2", "CSNMatch", Syntaxes.csn, same),
  rule("1.3.6.1.4.1.4203.666.11.2.3", "CSNOrderingMatch", Syntaxes.csn, same),
  dnRule(8, "dnOneLevelMatch", (value, base) => levelsBelow(value, base) === 1),
  dnRule(9, "dnSubtreeMatch", isAtOrBelow),
  dnRule(10, "dnSubordinateMatch", isBelow),
  dnRule(11, "dnSuperiorMatch", (value, base) => isBelow(base, value)),
  bitRule("1.2.840.113556.1.4.803", "integerBitAndMatch", (value, mask) => (value & mask) === mask),
  bitRule("1.2.840.113556.1.4.804", "integerBitOrMatch", (value, mask) => (value & mask) !== 0n),
];

export function findRule(nameOrOid: string): MatchingRule | undefined {
  const wanted = nameOrOid.toLowerCase();
  return ALL_RULES.find((candidate) => candidate.oid === wanted || candidate.name.toLowerCase() === wanted);
}

/** The normal form of an assertion value, or undefined if it is not valid for the rule. */
export function normalizeAssertion(rule: MatchingRule, value: Bytes, schema: Schema): Bytes | undefined {
  const valid = rule === CLASS_MATCH || rule.syntax.accept(value, schema) !== undefined;
  return valid ? rule.normalize(value, schema) : undefined;
}

/** Whether a stored value equals an assertion that is in normal form. */
export function isEqual(rule: MatchingRule, value: Bytes, assertion: Bytes, schema: Schema): boolean {
  const normal = rule.normalize(value, schema);
  if (normal === assertion) return true;
  return normal !== undefined && rule.implied?.(normal, schema).includes(assertion) === true;
}
