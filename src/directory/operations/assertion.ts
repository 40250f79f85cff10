/** The assertion control (RFC 4528): an operation goes ahead only if a filter holds for its entry. */
import type { Rights } from "../../access/rights.js";
import type { Controls } from "../../ldap/controls.js";
import { LdapError } from "../../ldap/result.js";
import { compileFilter, evaluate } from "../../schema/condition.js";
import type { EntryView } from "../../schema/model.js";
import type { Schema } from "../../schema/schema.js";

export function requireAssertion(
  { assertion }: Controls,
  entry: EntryView,
  rights: Rights,
  schema: Schema,
): void {
  if (!assertion || evaluate(compileFilter(assertion, schema), entry, rights) === true) return;
  throw new LdapError("assertionFailed", "the assertion does not hold for the entry");
}
