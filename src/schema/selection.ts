/** Lists of attributes, as searches (RFC 4511, 3673 and 4529) and access rules write them. */
import { type Description, isWithin } from "./model.js";
import type { Schema } from "./schema.js";

export type Selector = (description: Description) => boolean;

const USER_ATTRIBUTES: Selector = ({ type }) => !type.operational;
const OPERATIONAL_ATTRIBUTES: Selector = ({ type }) => type.operational;

/** For an attribute, `*`, `+`, `@class` or `!class`. Undefined for anything else, such as `1.1`. */
export function selectorOf(name: string, schema: Schema): Selector | undefined {
  if (name === "*") return USER_ATTRIBUTES;
  if (name === "+") return OPERATIONAL_ATTRIBUTES;
  const wanted = schema.describe(name);
  if (wanted) return (description) => isWithin(description, wanted);
  const objectClass = schema.objectClass(name.replace(/^[@!]/, ""));
  if (!objectClass) return undefined;
  const types = new Set([...objectClass.allowed].flatMap((type) => type.family));
  const inverted = name.startsWith("!");
  return ({ type }) => (objectClass.name === "extensibleObject" || types.has(type)) !== inverted;
}

/** What a search asks for. Names that mean nothing are passed over, and so is `!class`. */
export function selectionOf(names: readonly string[], schema: Schema): Selector {
  if (names.length === 0) return USER_ATTRIBUTES;
  const selectors = names.map((name): Selector | undefined => {
    const selects = name[0] === "!" ? undefined : selectorOf(name, schema);
    return selects && (name[0] === "@" || name === "+")
      ? (description) => !description.type.derived && selects(description)
      : selects;
  });
  return (description) => selectors.some((selects) => selects?.(description));
}
