/** Checks a whole entry against its object classes and its name (RFC 4512, section 2). */
import { LdapError, type ResultName } from "../ldap/result.js";
import { type Attribute, type AttributeType, nameOf, type ObjectClass } from "./model.js";
import type { Name, NamingValue } from "./name.js";
import type { Schema } from "./schema.js";
import { identityOf } from "./values.js";

/**
 * - strict: slapd's rules.
 * - courier: the same, but one of Courier's auxiliary classes may stand in for a structural class.
 * - openldap-2.0: no structural class is needed, and the classes need not allow the naming attribute.
 */
export const ENTRY_RULES = ["strict", "courier", "openldap-2.0"] as const;
export type EntryRules = (typeof ENTRY_RULES)[number];

/** Language tags make descriptions endless, and each access check may scan them all. */
const MAX_ATTRIBUTES = 1000;
/** Write after write, one entry could otherwise fill the memory of every node. */
const MAX_ENTRY_MIB = 16;
const COURIER_CLASS_ARC = "1.3.6.1.4.1.10018.1.2.";
const ROOT_DSE_ATTRIBUTE = /^(?:altServer$|namingContexts$|supported|vendor)/;

function fail(code: ResultName, message: string, type?: AttributeType): never {
  throw new LdapError(code, message, { culprit: type && { attribute: type.name } });
}

function plain(attributes: readonly Attribute[], type: AttributeType): Attribute | undefined {
  return attributes.find((attribute) => attribute.type === type && attribute.options === "");
}

export function holds(attributes: readonly Attribute[], naming: NamingValue, schema: Schema): boolean {
  const values = plain(attributes, naming.type)?.values ?? [];
  return values.some((value) => identityOf(naming.type, value, schema) === naming.normal);
}

/** Adds the values of the RDN that the attributes lack, as slapd does for a new entry. */
export function withNamingValues(attributes: readonly Attribute[], name: Name, schema: Schema): Attribute[] {
  const result = [...attributes];
  for (const naming of name.rdn) {
    const { type, value } = naming;
    const held = plain(result, type);
    if (!held) result.push({ type, options: "", values: [value] });
    else if (!type.singleValued && !holds(result, naming, schema)) {
      result[result.indexOf(held)] = { ...held, values: [...held.values, value] };
    }
  }
  return result;
}

/** Returns the attributes, with `structuralObjectClass` set to what their classes say. */
export function validateEntry(
  name: Name,
  attributes: readonly Attribute[],
  schema: Schema,
  rules: EntryRules,
): readonly Attribute[] {
  if (attributes.filter(({ type }) => !type.operational).length > MAX_ATTRIBUTES) {
    fail("adminLimitExceeded", `an entry may have at most ${MAX_ATTRIBUTES} attributes`);
  }
  let size = 0;
  for (const { type, values } of attributes) {
    if (!type.operational) for (const value of values) size += value.length;
    if (size > MAX_ENTRY_MIB * 2 ** 20)
      fail("adminLimitExceeded", `an entry's values may have at most ${MAX_ENTRY_MIB} MiB`);
    if (type.singleValued && values.length > 1) {
      fail("constraintViolation", `attribute '${type.name}' cannot have multiple values`, type);
    }
  }
  const { objectClass, structuralObjectClass } = schema.system;
  const classes = (plain(attributes, objectClass)?.values ?? [])
    .map((value) => schema.objectClass(value))
    .filter((known) => known !== undefined);
  if (classes.length === 0) fail("objectClassViolation", "no objectClass attribute");
  const structural = structuralClassOf(classes, rules, objectClass);
  const recorded = plain(attributes, structuralObjectClass);
  const unchanged = recorded?.values[0] === structural?.name;
  if (recorded && !unchanged && rules !== "openldap-2.0") {
    const change = `from '${recorded.values[0]}' to '${structural?.name ?? "none"}'`;
    fail("objectClassModsProhibited", `the structural object class cannot change ${change}`, objectClass);
  }
  checkNaming(name, attributes, schema);
  checkContent(name, attributes, classes, rules);
  if (unchanged) return attributes;
  const others = attributes.filter((attribute) => attribute !== recorded);
  return structural
    ? [...others, { type: structuralObjectClass, options: "", values: [structural.name] }]
    : others;
}

function structuralClassOf(
  classes: readonly ObjectClass[],
  rules: EntryRules,
  objectClass: AttributeType,
): ObjectClass | undefined {
  const structural = classes.filter((candidate) => candidate.kind === "structural");
  const lowest = structural.find((candidate) =>
    structural.every((other) => candidate.lineage.includes(other.name)),
  );
  if (lowest || rules === "openldap-2.0") return lowest;
  if (structural.length > 0) {
    const names = structural.map((candidate) => candidate.name).join("/");
    fail("objectClassViolation", `invalid structural object class chain (${names})`, objectClass);
  }
  if (rules === "courier" && classes.some((candidate) => candidate.oid.startsWith(COURIER_CLASS_ARC)))
    return undefined;
  return fail("objectClassViolation", "no structural object class provided", objectClass);
}

function checkNaming(name: Name, attributes: readonly Attribute[], schema: Schema): void {
  for (const naming of name.rdn) {
    const { type } = naming;
    if (type.operational || type.obsolete || !type.equality)
      fail("namingViolation", `attribute '${type.name}' cannot name an entry`);
    if (!holds(attributes, naming, schema)) {
      fail(
        "namingViolation",
        `the value of naming attribute '${type.name}' is not present in the entry`,
        type,
      );
    }
  }
}

function checkContent(
  name: Name,
  attributes: readonly Attribute[],
  classes: readonly ObjectClass[],
  rules: EntryRules,
): void {
  const misplaced = attributes.find(
    ({ type }) => type.operational && ROOT_DSE_ATTRIBUTE.test(type.name),
  )?.type;
  if (misplaced)
    fail("objectClassViolation", `attribute '${misplaced.name}' belongs to the root DSE`, misplaced);
  for (const objectClass of classes) {
    if (objectClass.definition.terms.has("OBSOLETE"))
      fail("objectClassViolation", `object class '${objectClass.name}' is obsolete`);
    const extendsIt = (other: ObjectClass): boolean =>
      other.kind !== "abstract" && other.lineage.includes(objectClass.name);
    if (objectClass.name !== "top" && objectClass.kind === "abstract" && !classes.some(extendsIt)) {
      fail("objectClassViolation", `the abstract class '${objectClass.name}' cannot stand alone`);
    }
    for (const type of objectClass.required) {
      if (attributes.some((attribute) => attribute.type === type)) continue;
      fail("objectClassViolation", `object class '${objectClass.name}' requires attribute '${type.name}'`);
    }
  }
  if (classes.some((objectClass) => objectClass.name === "extensibleObject")) return;
  for (const attribute of attributes) {
    const { type } = attribute;
    if (type.operational || type.name === "objectClass") continue;
    if (classes.some((objectClass) => objectClass.allowed.has(type))) continue;
    if (rules === "openldap-2.0" && name.rdn.some((naming) => naming.type === type)) continue;
    fail("objectClassViolation", `attribute '${nameOf(attribute)}' not allowed`, type);
  }
}
