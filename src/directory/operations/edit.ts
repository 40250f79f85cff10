/** Applies modifications to the attributes of an entry. Modify, rename and Password Modify all end here. */
import type { Rights } from "../../access/rights.js";
import type { ModifyOperation } from "../../ldap/messages.js";
import { LdapError, type ResultName } from "../../ldap/result.js";
import { type Attribute, type Description, nameOf } from "../../schema/model.js";
import type { Name } from "../../schema/name.js";
import type { Schema } from "../../schema/schema.js";
import { type EntryRules, validateEntry } from "../../schema/validate.js";
import { identityOf } from "../../schema/values.js";
import type { Bytes } from "../../text/bytes.js";
import { Entry } from "../../tree/entry.js";
import { type StampContext, stampModified } from "./stamps.js";

export interface Edit extends Attribute {
  /** "ensure" adds the values that are not there yet, and "drop" deletes those that are there. */
  readonly operation: ModifyOperation | "ensure" | "drop";
}

/** The part of a `Site` that says which entries are valid. */
interface SiteSchema {
  readonly schema: Schema;
  readonly entryRules: EntryRules;
}

/** Once keyed by their normal forms, values stay so, and each further edit costs only its own size. */
type Values = readonly Bytes[] | Map<Bytes, Bytes>;

interface Draft extends Description {
  readonly values: Values;
}

/** Parsing a BigInt is quadratic. */
const MAX_INCREMENT_DIGITS = 100;

/** The entry after the edits, under `name` and `parentId`, with new stamps. */
export function edited(
  site: SiteSchema,
  context: StampContext,
  entry: Entry,
  edits: readonly Edit[],
  name: Name = entry.name,
  parentId: number = entry.parentId,
): Entry {
  const attributes = editedAttributes(site, entry, edits, name);
  return new Entry(context.tree, entry.id, parentId, name, stampModified(attributes, context));
}

/** Checks the schema, but no access rule. */
export function editedAttributes(
  site: SiteSchema,
  entry: Entry,
  edits: readonly Edit[],
  name: Name,
): readonly Attribute[] {
  const drafts = new Map<string, Draft>(entry.stored().map((held) => [nameOf(held), held]));
  for (const edit of edits) {
    const key = nameOf(edit);
    const values = newValues(drafts.get(key)?.values ?? [], edit, site.schema);
    // A replaced attribute moves to the end, as in slapd.
    if (countOf(values) === 0 || edit.operation === "replace") drafts.delete(key);
    if (countOf(values) > 0) drafts.set(key, { type: edit.type, options: edit.options, values });
  }
  const attributes = [...drafts.values()].map((draft) => ({ ...draft, values: listOf(draft.values) }));
  return validateEntry(name, attributes, site.schema, site.entryRules);
}

function countOf(values: Values): number {
  return values instanceof Map ? values.size : values.length;
}

function listOf(values: Values): readonly Bytes[] {
  return values instanceof Map ? [...values.values()] : values;
}

export function requireEditAccess(rights: Rights, entry: Entry, edits: readonly Edit[]): void {
  for (const edit of edits) {
    const { operation, values } = edit;
    if (operation === "replace" || operation === "increment" || values.length === 0)
      rights.require("delete", entry, edit);
    rights.requireOnValues(operation === "delete" || operation === "drop" ? "delete" : "add", entry, edit);
  }
}

function fail(edit: Edit, code: ResultName, cause: string): never {
  const attribute = nameOf(edit);
  throw new LdapError(code, `modify/${edit.operation}: ${attribute}: ${cause}`, { culprit: { attribute } });
}

function newValues(held: Values, edit: Edit, schema: Schema): Values {
  const { operation, type, values } = edit;
  if (operation === "replace") return values;
  if (operation === "increment") return incremented(listOf(held), edit);
  const adding = operation === "add" || operation === "ensure";
  if (adding && countOf(held) === 0) return values;
  if (values.length > 0 && !type.equality) fail(edit, "inappropriateMatching", "no equality matching rule");
  if (countOf(held) === 0 && operation === "delete") fail(edit, "noSuchAttribute", "no such attribute");
  if (values.length === 0) return [];

  const result =
    held instanceof Map ? held : new Map(held.map((value) => [identityOf(type, value, schema), value]));
  const deleted = new Set<Bytes>();
  values.forEach((value, index) => {
    const identity = identityOf(type, value, schema);
    if (!adding) {
      if (result.delete(identity)) deleted.add(identity);
      else if (operation === "delete" && !deleted.has(identity))
        fail(edit, "noSuchAttribute", `value #${index} is not there`);
    } else if (!result.has(identity)) {
      result.set(identity, value);
    } else if (operation === "add") {
      fail(edit, "attributeOrValueExists", `value #${index} already exists`);
    }
  });
  return result;
}

/** RFC 4525. */
function incremented(held: readonly Bytes[], edit: Edit): Bytes[] {
  if (held.length === 0) fail(edit, "noSuchAttribute", "no such attribute");
  if ([...held, ...edit.values].some((value) => value.length > MAX_INCREMENT_DIGITS)) {
    fail(edit, "constraintViolation", `a value has more than ${MAX_INCREMENT_DIGITS} digits`);
  }
  return held.map((value) => String(BigInt(value) + BigInt(edit.values[0] ?? 0)) as Bytes);
}
