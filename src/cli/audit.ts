/** `mailtree audit`: who changed what, and when. */
import type { AttributeChange } from "../directory/audit.js";
import { auditSince } from "../directory/journal.js";
import { parseAddress, parseDomain } from "../mail/address.js";
import { parseCount } from "../mail/quota.js";
import { administer, readOption } from "./admin.js";
import type { Options } from "./options.js";
import { printResult, tell } from "./output.js";
import { table } from "./table.js";

const DEFAULT_LIMIT = 1000;

function summary({ attribute, added, removed = [] }: AttributeChange): string {
  if (!added) return attribute;
  if (added.length === 1 && removed.length === 1) return `${attribute}: ${removed[0]} -> ${added[0]}`;
  return `${attribute}: ${[...added.map((value) => `+${value}`), ...removed.map((value) => `-${value}`)].join(" ")}`;
}

/** An address says more than its DN. */
function shortName(dn: string): string {
  return (
    /^(?:mail|mailtreeSuccessorOf|jvd|o)=([^,\\]+),/.exec(
      dn.replace(/^cn=postmaster,\w+=/, "mail=postmaster@"),
    )?.[1] ?? dn
  );
}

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
    const events = rows.map(({ time, actor, origin, action, dn, details }) => ({
      time,
      actor,
      origin,
      action,
      dn,
      changes: JSON.parse(details) as AttributeChange[],
    }));
    const lines = events.map(({ time, actor, origin, action, dn, changes }) => {
      // All of a new or a removed entry would not fit on a line.
      const shown =
        action === "add" || action === "delete"
          ? changes.filter(({ attribute }) => /^maildrop$|RelocatedTo$/.test(attribute))
          : changes;
      return [
        time.replace(/\.\d+/, ""),
        shortName(actor),
        origin,
        action,
        shortName(dn),
        shown.map(summary).join("; "),
      ];
    });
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
