/** The rows of the audit trail, as people read them. */
import type { AttributeChange } from "../../directory/persistence/audit.js";
import type { AuditRow } from "../../store/store.js";

export interface AuditEvent {
  readonly time: string;
  readonly actor: string;
  readonly origin: string;
  readonly action: string;
  readonly dn: string;
  readonly changes: readonly AttributeChange[];
}

export function eventOf({ time, actor, origin, action, dn, details }: AuditRow): AuditEvent {
  return { time, actor, origin, action, dn, changes: JSON.parse(details) as AttributeChange[] };
}

function describe({ attribute, added, removed = [] }: AttributeChange): string {
  if (!added) return attribute;
  if (added.length === 1 && removed.length === 1) return `${attribute}: ${removed[0]} -> ${added[0]}`;
  return `${attribute}: ${[...added.map((value) => `+${value}`), ...removed.map((value) => `-${value}`)].join(" ")}`;
}

/** All of a new or a removed entry would not fit on a line. */
export function summaryOf({ action, changes }: AuditEvent): string[] {
  const isWhole = action === "add" || action === "delete";
  return changes
    .filter(({ attribute }) => !isWhole || /^maildrop$|RelocatedTo$/.test(attribute))
    .map(describe);
}

/** An address says more than its DN. */
export function shortName(dn: string): string {
  const admin = /^mailtreeAdmin=([^,\\]+),/.exec(dn)?.[1];
  if (admin) return `admin ${admin}`;
  return (
    /^(?:mail|mailtreeSuccessorOf|jvd|o)=([^,\\]+),/.exec(
      dn.replace(/^cn=postmaster,\w+=/, "mail=postmaster@"),
    )?.[1] ?? dn
  );
}
