/** A session stays ended when its account or domain is enabled again. The entries do not remember that, but the audit trail does. */

import type { Person } from "../../admin/context.js";
import { readExpiry } from "../../mail/expiry.js";
import { FLAGS } from "../../mail/mail-tree.js";
import { type AuditEvent, eventOf } from "../../mail/reports/audit-events.js";
import { toDisplay } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import type { Web } from "../people.js";
import { wholeTree } from "../people.js";

const MAX_EVENTS = 10_000;

/** An entry never changes, so this never goes stale. */
const lastDisabled = new WeakMap<Entry, number>();

/** The entry was off until this change moved an expiry that had passed. */
function revives({ changes, time }: AuditEvent): boolean {
  return changes.some(
    ({ attribute, removed = [] }) =>
      attribute === "mailtreeExpires" &&
      removed.some((value) => (readExpiry(value) ?? Infinity) <= Date.parse(time)),
  );
}

function disables({ changes }: AuditEvent): boolean {
  return changes.some(({ attribute, added = [] }) =>
    [FLAGS.active, FLAGS.deleted].some(
      ({ jamm, own, usual }) =>
        (attribute === jamm || attribute === own) && added.includes(usual ? "FALSE" : "TRUE"),
    ),
  );
}

async function whenDisabled({ services, settings }: Web, entry: Entry, subject: string): Promise<number> {
  const since = new Date(Date.now() - 1000 * settings.sessionSeconds).toISOString();
  const rows = await services.directory.audit({ subject, since, limit: MAX_EVENTS });
  const last = rows.findLast(
    (row) => row.dn === toDisplay(entry.dn) && [disables, revives].some((ends) => ends(eventOf(row))),
  );
  // Of what is older than the rows that were read, assume the worst.
  const time = (last ?? (rows.length === MAX_EVENTS ? rows[0] : undefined))?.time;
  return time ? Date.parse(time) : 0;
}

export async function wasDisabledSince(web: Web, { entry, login }: Person, began: number): Promise<boolean> {
  if (!entry) return false;
  const mail = wholeTree(web);
  const start = new Date(began).toISOString().replace(/\D/g, "").slice(0, 14);
  for (const [one, subject] of [
    [entry, login],
    [mail.domainOf(entry), mail.domainNameOf(entry)],
  ] as const) {
    if (!one || (mail.text(one, "modifyTimestamp") ?? "") < start) continue;
    const time = lastDisabled.get(one) ?? (await whenDisabled(web, one, subject));
    lastDisabled.set(one, time);
    if (time >= began) return true;
  }
  return false;
}
