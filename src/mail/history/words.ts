/** A row of the audit trail in plain words: "restored ann@example.org", "quota 1G → 5G". */
import type { AttributeChange } from "../../directory/persistence/audit.js";
import { type AuditEvent, changeTo, earlierDn, shortName } from "../reports/audit-events.js";
import { destinationName, listed, ruleFor, type Subject } from "./attributes.js";

export type EntryKind = "domain" | "account" | "alias" | "relocated" | "admin" | "role";

const CLASSES: readonly (readonly [EntryKind, RegExp])[] = [
  ["account", /^(?:Jamm|Courier)MailAccount$/i],
  ["alias", /^(?:Jamm|Courier)MailAlias$|^mailtreeGroup$/i],
  ["relocated", /^mailtreeRelocated$/i],
  ["admin", /^mailtreeAdministrator$/i],
];

export function isDomainDn(dn: string): boolean {
  return /^(?:jvd|o)=[^,+]+, *o=hosting,/i.test(dn);
}

export function domainDnIn(dn: string): string | undefined {
  return /(?:^|,) *((?:jvd|o)=[^,]+, *o=hosting,.*)$/i.exec(dn)?.[1];
}

function wholeValues(event: AuditEvent, attribute: string): readonly string[] {
  const { added = [], removed = [] } = changeTo(event, attribute) ?? {};
  return [...added, ...removed];
}

/** Of an entry that the row adds or removes. */
export function kindIn(event: AuditEvent): EntryKind | undefined {
  if (isDomainDn(event.dn)) return "domain";
  const classes = wholeValues(event, "objectClass");
  const kind = CLASSES.find(([, pattern]) => classes.some((name) => pattern.test(name)))?.[0];
  return kind ?? (/^cn=postmaster,/i.test(event.dn) ? "role" : undefined);
}

/** The login of a user stores their password anew, where its hash is weak. */
export function isRehash({ origin }: AuditEvent): boolean {
  return origin === "rehash at login";
}

function wholeEntry(event: AuditEvent): string {
  const [name, kind, isNew] = [shortName(event.dn), kindIn(event), event.action === "add"];
  const verb = isNew ? "added" : "deleted";
  switch (kind) {
    case "account":
    case "domain":
      return `${isNew ? "added" : "purged"} the ${kind} ${name}`;
    case "alias": {
      const destinations = listed(wholeValues(event, "maildrop").map(destinationName));
      return `${verb} the ${name.startsWith("@") ? "catch-all" : kind} ${name}${destinations && ` → ${destinations}`}`;
    }
    case "relocated":
      return `${verb} the relocated user ${name} → ${listed(wholeValues(event, "mailtreeRelocatedTo"))}`;
    case "admin":
      return `${isNew ? "added" : "removed"} the ${name}`;
    case "role":
      return `${verb} the list of postmasters`;
    default:
      return `${verb} ${name}`;
  }
}

function inWords(change: AttributeChange, subject: Subject): string[] {
  const { attribute, added, removed = [] } = change;
  const { label, words } = ruleFor(change);
  if (typeof words === "string") return words ? [words] : [];
  const lines = added ? words({ attribute, added, removed }, subject) : [];
  return lines.length > 0 ? lines : [`changed the ${label}`];
}

/** What only follows from the other changes is left out. */
function modifications(changes: readonly AttributeChange[], dn: string): string[] {
  const subject = { name: shortName(dn), isDomain: isDomainDn(dn) };
  const main = changes.filter((change) => ruleFor(change).undo !== "follows");
  return [...new Set((main.length > 0 ? main : changes).flatMap((change) => inWords(change, subject)))];
}

/** None for a row of mere bookkeeping. */
export function summaryOf(event: AuditEvent): string[] {
  const { action, dn, changes } = event;
  switch (action) {
    case "add":
    case "delete":
      return [wholeEntry(event)];
    case "rename": {
      const [was, is] = [shortName(earlierDn(event)), shortName(dn)];
      const others = changes.filter(({ attribute }) => !["dn", "mail", "jvd", "o"].includes(attribute));
      // An entry that only moves with its domain gets its new address in another row.
      const moved = domainDnIn(dn) === domainDnIn(earlierDn(event)) ? [`moved ${is}`] : [];
      return [...(was === is ? moved : [`renamed ${was} → ${is}`]), ...modifications(others, dn)];
    }
    case "import":
      return [`imported the site, with ${listed(wholeValues(event, "entries"))} entries`];
    case "unlock":
      return [`lifted the lock on ${shortName(dn)}`];
    default:
      return isRehash(event) ? ["stored the same password with a stronger hash"] : modifications(changes, dn);
  }
}
