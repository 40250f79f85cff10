/** Lists of attributes, as searches (RFC 4511, 3673 and 4529) and access rules write them. */
import { type Description, isWithin } from "./model.js";
import type { Schema } from "./schema.js";

export type Selector = (description: Description) => boolean;

const MAX_CACHED = 200;
const MAX_CACHED_LENGTH = 512;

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
  // No name that means something has a space, so only a list with such a name could pass for another.
  const key = names.join(" ");
  if (key.length > MAX_CACHED_LENGTH || names.some((name) => name.includes(" ")))
    return compileSelection(names, schema);
  const { selections } = schema;
  let selects = selections.get(key);
  if (!selects) {
    const compiled = compileSelection(structuredClone(names), schema);
    const verdicts = schema.attributeTypes.map((type) => compiled({ type, options: "" }));
    selects = (description) =>
      description.options === "" ? verdicts[description.type.index] === true : compiled(description);
    if (selections.size >= MAX_CACHED) selections.clear();
    // A slice would keep alive the whole request that it was cut from.
    selections.set(structuredClone(key), selects);
  }
  return selects;
}

function compileSelection(names: readonly string[], schema: Schema): Selector {
  const selectors = names.map((name): Selector | undefined => {
    const selects = name[0] === "!" ? undefined : selectorOf(name, schema);
    return selects && (name[0] === "@" || name === "+")
      ? (description) => !description.type.derived && selects(description)
      : selects;
  });
  return (description) => selectors.some((selects) => selects?.(description));
}
