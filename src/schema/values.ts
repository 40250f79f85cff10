/** Checks the attribute descriptions and values that a write brings. */

import type { PartialAttribute } from "../ldap/messages.js";
import { LdapError, type ResultName } from "../ldap/result.js";
import { type Bytes, toDisplay } from "../text/bytes.js";
import { quote } from "../text/input-error.js";
import type { Attribute, AttributeType } from "./model.js";
import type { Schema } from "./schema.js";

/** The form in which two values of one attribute count as the same. */
export function identityOf(type: AttributeType, value: Bytes, schema: Schema): Bytes {
  return type.equality?.normalize(value, schema) ?? value;
}

/** With `removing`, the values are ones to delete, which may be many and may repeat. */
export function acceptAttribute(
  schema: Schema,
  given: PartialAttribute,
  removing: boolean = false,
): Attribute {
  function fail(code: ResultName, cause: string, value?: Bytes): never {
    const label = description ? given.name : quote(toDisplay(given.name as Bytes));
    throw new LdapError(code, `${label}: ${cause}`, { culprit: { attribute: given.name, value } });
  }

  const description = schema.describe(given.name);
  if (!description) return fail("undefinedAttributeType", "attribute type undefined");
  const { type, options } = description;
  if (type.syntax.binaryTransfer && !options.includes(";binary")) {
    fail("undefinedAttributeType", "requires the ;binary option");
  }
  if (/-(;|$)/.test(options)) fail("undefinedAttributeType", "a language range cannot be stored");
  const values = given.values.map((value, index) => {
    const accepted = type.syntax.accept(value, schema);
    if (accepted !== undefined) return accepted;
    // Other values are not shown, since they may be secret.
    const which = type === schema.system.objectClass ? quote(toDisplay(value)) : `value #${index}`;
    return fail("invalidAttributeSyntax", `${which} is not a valid ${type.syntax.name}`, value);
  });
  if (type.singleValued && !removing && given.values.length > 1) {
    fail("constraintViolation", "only one value is allowed", given.values[1]);
  }
  if (!removing && values.length > 1) {
    const seen = new Set<Bytes>();
    values.forEach((value, index) => {
      if (seen.add(identityOf(type, value, schema)).size > index) return;
      fail("attributeOrValueExists", `value #${index} is given more than once`, given.values[index]);
    });
  }
  return { type, options, values };
}
