/** Who may see an expiry and a list's posters and senders, and what a tenant may store as those and as member DNs. */
import type { HiddenValues } from "../../directory/site.js";
import { isBelow, type Name } from "../../schema/name.js";
import type { Schema } from "../../schema/schema.js";
import { toDisplay } from "../../text/bytes.js";
import { quote } from "../../text/input-error.js";
import { EXPIRY_ATTRIBUTE } from "../expiry.js";
import { PERMIT_ATTRIBUTES } from "../lists/attributes.js";
import { isGroup, memberDnsOf } from "../lists/groups.js";
import { isPermitValue, PERMITS } from "../lists/permits.js";
import { privateNotes } from "./hidden-values.js";
import { addedTo, refuse, type Write } from "./write.js";

/** It holds on every site, since most sites' own rules let anyone read an attribute that they do not name. */
export function privateLimits(schema: Schema, base: Name): HiddenValues {
  const notes = privateNotes(schema, base);
  return {
    types: [EXPIRY_ATTRIBUTE, ...PERMIT_ATTRIBUTES].flatMap((name) => schema.systemType(name).family),
    cause: "an expiry, posters and senders are for their owner and the postmasters of the domain",
    hides: (tree, actor, entry) => entry.key !== actor.name.key && notes.hides(tree, actor, entry),
  };
}

function checkPermits(write: Write): void {
  for (const permit of ["posters", "senders"] as const) {
    for (const value of addedTo(write, PERMITS[permit].attribute).map(toDisplay)) {
      if (write.mail.kindOf(write.entry) !== "alias") refuse(`only an alias may have ${permit}`);
      if (!isPermitValue(permit, value))
        refuse(`${quote(value)} is neither one address nor one of ${PERMITS[permit].words.join(", ")}`);
    }
  }
}

/** It goes by the DN alone, so the refusal does not tell whether there is such an entry. */
function checkMembers({ mail, domain, before, entry }: Write): void {
  if (!isGroup(mail, entry)) return;
  const known = new Set(before && memberDnsOf(mail, before));
  const foreign = memberDnsOf(mail, entry).find((dn) => !known.has(dn) && !isBelow(dn, domain.key));
  if (foreign !== undefined)
    refuse(`the member ${quote(toDisplay(foreign))} is not in the domain; name it by its address`);
}

export function checkLists(write: Write): void {
  checkPermits(write);
  checkMembers(write);
}
