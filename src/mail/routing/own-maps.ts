/** A site's own maps, and Jamm's, ask for `(accountActive=TRUE)`. To a filter, an entry that has expired has FALSE there. */
import type { Hosting } from "../../directory/site.js";
import type { Condition, Term } from "../../schema/condition.js";
import type { EntryView } from "../../schema/model.js";
import type { Schema } from "../../schema/schema.js";
import type { Bytes } from "../../text/bytes.js";
import { EXPIRY_ATTRIBUTE, readExpiry } from "../expiry.js";

export function expiryInFilters(schema: Schema): Pick<Hosting, "refine"> {
  const [active, expires] = [schema.attributeType("accountActive"), schema.systemType(EXPIRY_ATTRIBUTE)];
  const domain = schema.attributeType("jvd");
  const holds = (entry: EntryView): boolean => {
    const [stored] = entry.values(expires);
    if (stored === undefined || (domain && entry.values(domain).length > 0)) return false;
    return (readExpiry(stored) ?? Infinity) <= Date.now();
  };
  const expired: Condition = { kind: "fact", holds };
  const current: Condition = { kind: "not", condition: expired };

  return {
    refine(term: Term): Condition {
      if (term.type !== active || term.kind !== "equal") return term;
      if (term.assertion === "TRUE") return { kind: "and", conditions: [term, current] };
      const isOn: Term = { ...term, assertion: "TRUE" as Bytes, test: (value) => !term.test(value) };
      return { kind: "or", conditions: [term, { kind: "and", conditions: [isOn, expired] }] };
    },
  };
}
