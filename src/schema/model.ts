/** Definitions with every reference resolved, and the attributes that entries hold. */
import type { Bytes } from "../text/bytes.js";
import type { Definition } from "./definition.js";
import type { MatchingRule } from "./matching-rules.js";
import type { NormalDn } from "./name.js";
import type { Syntax } from "./syntaxes.js";

export interface AttributeType {
  /** Its position in `Schema.attributeTypes`. It holds for this process only, and is never stored. */
  readonly index: number;
  readonly oid: string;
  readonly name: string;
  readonly superior: AttributeType | undefined;
  /** Itself and all its subtypes. */
  readonly family: readonly AttributeType[];
  readonly syntax: Syntax;
  readonly equality: MatchingRule | undefined;
  readonly ordering: MatchingRule | undefined;
  readonly substrings: MatchingRule | undefined;
  readonly singleValued: boolean;
  readonly operational: boolean;
  readonly userModifiable: boolean;
  readonly obsolete: boolean;
  /** To everyone but the root, whatever the access rules say. */
  readonly closed: boolean;
  /** One of mailtree's own computed attributes, which clients get only by name. */
  readonly derived: boolean;
  readonly definition: Definition;
}

export interface ObjectClass {
  readonly oid: string;
  readonly name: Bytes;
  readonly kind: "abstract" | "structural" | "auxiliary";
  /** The names of itself and all its superclasses. */
  readonly lineage: readonly Bytes[];
  /** These two include what is inherited, and `allowed` includes `required`. */
  readonly required: ReadonlySet<AttributeType>;
  readonly allowed: ReadonlySet<AttributeType>;
  readonly definition: Definition;
}

/** An attribute description (RFC 4512, section 2.5). */
export interface Description {
  readonly type: AttributeType;
  /** In lower case and sorted, each after its semicolon: ";lang-de". Nearly always empty. */
  readonly options: string;
}

export interface Attribute extends Description {
  readonly values: readonly Bytes[];
}

/** What filters and access rules need to know of an entry. */
export interface EntryView {
  readonly key: NormalDn;
  /** The values of this very type, not its subtypes, under descriptions that have at least these options. */
  values(type: AttributeType, options?: string): readonly Bytes[];
  stored?(selects: (description: Description) => boolean): readonly Attribute[];
}

export function nameOf(description: Description): string {
  return description.type.name + description.options;
}

/** A wanted option that ends in "-" is a range: `lang-` covers `lang-de` (RFC 3866). */
export function hasOptions(options: string, wanted: string): boolean {
  if (wanted === "") return true;
  const present = options.split(";");
  return wanted
    .split(";")
    .every((option) =>
      present.some((held) => (option.endsWith("-") ? `${held}-`.startsWith(option) : held === option)),
    );
}

/** Whether `description` is `wanted` or a subtype of it. */
export function isWithin(description: Description, wanted: Description): boolean {
  return wanted.type.family.includes(description.type) && hasOptions(description.options, wanted.options);
}
