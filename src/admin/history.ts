/** Reads the audit trail as far as the person may know it, and gives its rows the form that every face shows. */

import { auditSince } from "../directory/persistence/journal.js";
import { isReversible } from "../mail/history/steps.js";
import { TenantView } from "../mail/history/tenant-view.js";
import { summaryOf } from "../mail/history/words.js";
import { type AuditEvent, type TrailRow, trailOf } from "../mail/reports/audit-events.js";
import type { AuditQuery } from "../store/store.js";
import { toDisplay } from "../text/bytes.js";
import type { Context } from "./context.js";
import { type Shape, shape } from "./shapes.js";

export interface HistoryEvent extends AuditEvent {
  readonly id: string;
  /** In plain words. */
  readonly summary: readonly string[];
  /** The ID that was given to the undo which wrote this row. */
  readonly undoes: string | null;
  /** False where the row alone rules an undo out. */
  readonly reversible: boolean;
}

const CHANGE = shape<AuditEvent["changes"][number]>("Change", {
  attribute: "string",
  added: "strings",
  removed: "strings",
});

export const EVENT: Shape = shape<HistoryEvent>("Event", {
  id: "string",
  time: "string",
  actor: "string",
  origin: "string",
  action: "string",
  dn: "string",
  changes: () => CHANGE,
  summary: "strings",
  undoes: "string or null",
  reversible: "boolean",
});

export const ALL_ROWS: number = Number.MAX_SAFE_INTEGER;

export function describeRow(row: TrailRow): HistoryEvent {
  const { id, time, actor, origin, action, dn, changes, context } = row;
  const undoes = context.purpose?.kind === "undo" ? context.purpose.id : null;
  return {
    id,
    time,
    actor,
    origin,
    action,
    dn,
    changes,
    summary: summaryOf(row),
    undoes,
    reversible: isReversible(row),
  };
}

/** The oldest first, whoever asks. */
export async function readTrail(context: Context, query: Partial<AuditQuery>): Promise<TrailRow[]> {
  const kept = auditSince(context.site, new Date());
  const { subject, since = kept, limit = ALL_ROWS } = query;
  const isKept = since > kept;
  return trailOf(await context.audit({ ...query, subject, since: isKept ? since : kept, limit }));
}

/** Each row as the person may see it, or undefined. */
export async function asSeen(context: Context, rows: readonly TrailRow[]): Promise<(TrailRow | undefined)[]> {
  const { actor, administers } = context.person;
  if (actor.isRoot) return [...rows];
  const dns = await context.look((mail) =>
    administers.flatMap((name) => mail.domainNamed(name) ?? []).map(({ dn }) => toDisplay(dn)),
  );
  const own = rows.every((row) => row.context.domains) ? [] : await readTrail(context, { anyOf: dns });
  const origins = own.filter(({ action }) => action !== "modify");
  return context.look((mail) => {
    const view = new TenantView(context.site, mail, actor, administers, origins);
    return rows.map((row) => view.show(row));
  });
}

/** The latest rows that the person may see, the oldest first. There may be more than `count`. */
export async function latestRows(
  context: Context,
  subject: string | undefined,
  count: number,
): Promise<TrailRow[]> {
  const { actor, administers } = context.person;
  // A domain that was renamed has its earlier rows under what is now its alias domain.
  const anyOf = actor.isRoot
    ? undefined
    : await context.look((mail) =>
        administers.flatMap((name) => [
          name,
          ...mail
            .texts(mail.domainNamed(name), "mailtreeAliasDomain")
            .filter((other) => !mail.asRoot().domainNamed(other)),
        ]),
      );
  for (let limit = count; ; limit *= 4) {
    const rows = await readTrail(context, { subject, anyOf, limit });
    const seen = (await asSeen(context, rows)).filter((row) => row !== undefined);
    if (seen.length >= count || rows.length < limit) return seen;
  }
}
