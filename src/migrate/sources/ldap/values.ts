/** Numbers and transports, as these trees store them. */
import { quote } from "../../../text/input-error.js";
import type { OldSite } from "../../old-site.js";
import type { DumpEntry } from "./entry.js";

export const MIB: number = 2 ** 20;

/** The ways in which these systems hand mail to the mailboxes on their own machine. */
const LOCAL_DELIVERY =
  /^(?:(?:dovecot|virtual|maildrop|phamm):?|lmtp:(?:unix:.*|(?:inet:)?\[?(?:127\.0\.0\.1|localhost)\]?(?::\d+)?))$/i;

/** "" for delivery on the machine, which the generated files do in their own way. */
export function transportIn(stored: string = ""): string {
  return LOCAL_DELIVERY.test(stored.trim()) ? "" : stored.trim();
}

/** Reads the limits of one domain or account. One that cannot be read gets a remark, and counts as absent. */
export function amountReader(
  site: OldSite,
  entry: DumpEntry,
  name: string,
): (what: string, stored: string | undefined, unit?: number) => number | undefined {
  return (what, stored, unit = 1) => {
    const text = stored?.trim() ?? "";
    if (text === "-1") return -1;
    if (/^\d+$/.test(text) && Number.isSafeInteger(Number(text) * unit)) return Number(text) * unit;
    if (text !== "") site.remarks.push(entry.remark(name, unreadable(what, text)));
    return undefined;
  };
}

export function unreadable(what: string, stored: string): string {
  return `its ${what} ${quote(stored)} cannot be read, and does not come over`;
}
