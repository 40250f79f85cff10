/** `mailtree audit`: who changed what, and when. */

import { auditSince } from "../directory/persistence/journal.js";
import { parseAddress, parseDomain } from "../mail/address.js";
import { parseCount } from "../mail/quota.js";
import { eventOf, shortName, summaryOf } from "../mail/reports/audit-events.js";
import { administer, readOption } from "./admin.js";
import type { Options } from "./options.js";
import { printResult, tell } from "./output.js";
import { table } from "./table.js";

const DEFAULT_LIMIT = 1000;

export function audit(
  given: string | undefined,
  options: Options & { readonly limit?: string },
): Promise<void> {
  const limit =
    (readOption("--limit", options.limit, parseCount) ?? DEFAULT_LIMIT) || Number.MAX_SAFE_INTEGER;
  const address = given?.includes("@") ? parseAddress(given) : undefined;
  const domain = given === undefined || address ? undefined : parseDomain(given);
  return administer(options, async (admin) => {
    const subject = address ? (await admin.look((mail) => mail.inPrimary(address))).text : domain;
    const rows = admin.hasStore()
      ? await admin.store().audit({ subject, since: auditSince(admin.site, new Date()), limit })
      : [];
    const events = rows.map(eventOf);
    const lines = events.map((event) => [
      event.time.replace(/\.\d+/, ""),
      shortName(event.actor),
      event.origin,
      event.action,
      shortName(event.dn),
      summaryOf(event).join("; "),
    ]);
    if (events.length === limit) tell(`these are the last ${limit} changes; --limit 0 shows all`);
    if (events.length > 0 || options.json)
      printResult(options.json, events, table(["TIME", "WHO", "FROM", "ACTION", "ENTRY", "CHANGES"], lines));
    else
      tell(
        admin.site.auditRetention > 0
          ? "no changes are on record"
          : "there is no audit trail, since audit.retention is 0",
      );
  });
}
