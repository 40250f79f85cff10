/** The out-of-office text of an account in Phamm, which gnarwl sends. */
import type { OldSite, OldVacation } from "../../../old-site.js";
import type { DumpEntry } from "../entry.js";
import { unreadable } from "../values.js";

export const VACATION_ATTRIBUTES = [
  "vacationActive",
  "vacationEnd",
  "vacationForward",
  "vacationInfo",
  "vacationStart",
  "vacationSubject",
] as const;

type Attribute = (typeof VACATION_ATTRIBUTES)[number];

/** What a new account has for both days. */
const NO_DAY = "201001010000";

export function vacationIn(site: OldSite, entry: DumpEntry<Attribute>, address: string): OldVacation | null {
  const remark = (cause: string): number => site.remarks.push(entry.remark(address, cause));
  const active = entry.has("vacationActive", "true");
  if (active && entry.text("vacationForward"))
    remark("its vacationForward does not come over; Phamm's maps sent no mail there");
  const message = entry.text("vacationInfo")?.trim();
  if (!message) return null;
  const day = (attribute: Attribute): string | undefined => {
    const stored = entry.text(attribute)?.trim() ?? "";
    if (stored === "" || stored === NO_DAY) return undefined;
    const found = /^(\d{4})-?(\d\d)-?(\d\d)(?:\d{4}|\d{6}Z?)?$/.exec(stored)?.slice(1).join("-");
    if (found && new Date(found).toJSON()?.startsWith(found)) return found;
    remark(unreadable(attribute, stored));
    return undefined;
  };
  return {
    active,
    subject: entry.line("vacationSubject"),
    message,
    from: day("vacationStart"),
    until: day("vacationEnd"),
  };
}
