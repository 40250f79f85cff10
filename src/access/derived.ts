/**
 * A computed attribute repeats stored ones. Rules that were written for slapd know only those, so a rule
 * that hides `maildrop` has to hide `mailtreeDeliverTo` as well.
 */
import type { AttributeType, Description } from "../schema/model.js";
import type { Schema } from "../schema/schema.js";
import type { Rule } from "./rule.js";

const SWITCHES = ["accountActive", "delete"];

const SOURCES: Readonly<Record<string, readonly string[]>> = {
  mailtreeState: SWITCHES,
  mailtreeLogin: SWITCHES,
  mailtreeEffectiveServices: SWITCHES,
  mailtreeEffectiveQuota: ["quota"],
  mailtreeEffectiveMessages: ["quota"],
  mailtreeMaildirQuota: ["quota"],
  mailtreeEffectiveTransport: ["postfixTransport"],
  mailtreeMailPath: ["homeDirectory", "mailbox"],
  mailtreeDovecotFields: ["homeDirectory", "mailbox"],
  mailtreeDeliverTo: ["mail", "maildrop", "mailtreeForward"],
  mailtreeSender: ["mail", "maildrop"],
  mailtreeRefusal: ["accountActive", "mailtreeRelocatedTo"],
  mailtreeDisableImap: ["disableimap"],
  mailtreeDisablePop3: ["disablepop3"],
};

/**
 * The stored attributes that must be open too: those that have a rule of their own. If the computed
 * attribute has one, the rules were written with it in mind, and decide alone.
 */
export function guardsOf(type: AttributeType, rules: readonly Rule[], schema: Schema): Description[] {
  const derived = { type, options: "" };
  const setsApart = (one: Description, other: Description): boolean =>
    rules.some(({ target }) => target.coversAspect(one) && !target.coversAspect(other));
  return (SOURCES[type.name] ?? [])
    .flatMap((name) => schema.describe(name) ?? [])
    .filter((source) => setsApart(source, derived) && !setsApart(derived, source));
}
