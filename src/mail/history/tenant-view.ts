/**
 * The audit trail as a postmaster may know it: the rows of their own domains, since those became the domains that they
 * are now, without the values that the access rules hide, and without the names and network addresses of outsiders.
 */
import type { Rights } from "../../access/rights.js";
import type { AttributeChange } from "../../directory/persistence/audit.js";
import { type Actor, rightsOf, type Site } from "../../directory/site.js";
import { formatTime, normalizeTime } from "../../schema/generalized-time.js";
import type { EntryView } from "../../schema/model.js";
import { isAtOrBelow, type NormalDn } from "../../schema/name.js";
import { fromText, toDisplay } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import { isSiteAdmin } from "../admins.js";
import { MailTree } from "../mail-tree.js";
import { changeTo, earlierDn, type TrailRow } from "../reports/audit-events.js";
import { ruleFor } from "./attributes.js";

/** Whether the entry was made in a later second than `time`. */
export function isYoungerThan(mail: MailTree, entry: Entry, time: string): boolean {
  const created = normalizeTime(fromText(mail.text(entry, "createTimestamp") ?? "")) ?? "";
  return created > (normalizeTime(formatTime(new Date(time))) ?? "");
}

export class TenantView {
  private readonly site: Site;
  private readonly mail: MailTree;
  private readonly rights: Rights;
  private readonly domains: readonly Entry[];
  private readonly origins: readonly TrailRow[];

  /** `origins` are the rows that added, removed or renamed an entry with the DN of one of the domains. */
  constructor(
    site: Site,
    view: MailTree,
    actor: Actor,
    names: readonly string[],
    origins: readonly TrailRow[],
  ) {
    this.site = site;
    this.mail = new MailTree(view.tree, view.base);
    this.rights = rightsOf(site, actor, view.tree);
    this.domains = names.flatMap((name) => this.mail.domainNamed(name) ?? []);
    this.origins = origins;
  }

  /** Undefined for a row that is none of theirs. */
  show(row: TrailRow): TrailRow | undefined {
    const domain = this.domainOf(row);
    const entry = domain && this.entryFor(row, domain);
    if (!entry || !this.rights.allows("read", entry, "entry")) return undefined;
    const changes = row.changes.flatMap((change) => this.readable(row, entry, change) ?? []);
    if (changes.length === 0 && row.changes.length > 0) return undefined;
    return {
      ...row,
      actor: this.actorOf(row),
      origin: /^IP=|^PATH=/.test(row.origin) ? "" : row.origin,
      changes,
    };
  }

  private keyOf(dn: string): NormalDn | undefined {
    return this.site.schema.names.parse(fromText(dn))?.key;
  }

  private domainAbove(dn: string): Entry | undefined {
    const key = this.keyOf(dn);
    return key && this.domains.find((domain) => isAtOrBelow(key, domain.key));
  }

  /** A move between two domains is for those who administer both. */
  private domainOf(row: TrailRow): Entry | undefined {
    const found =
      row.context.domains?.map((uuid) =>
        this.domains.find((one) => this.mail.text(one, "entryUUID") === uuid),
      ) ??
      [earlierDn(row), row.dn].map((dn) => this.domainAbove(dn)).map((one) => one && this.ifThere(one, row));
    return found.includes(undefined) ? undefined : found.at(-1);
  }

  /** For a row that does not name its domain. */
  private ifThere(domain: Entry, { time }: TrailRow): Entry | undefined {
    const isAnother = this.origins.some(
      (origin) =>
        origin.dn === toDisplay(domain.dn) &&
        (origin.action === "delete" ? origin.time >= time : origin.time > time),
    );
    return isAnother || isYoungerThan(this.mail, domain, time) ? undefined : domain;
  }

  /**
   * What the access rules are asked about. The built-in ones treat all the entries of a domain alike. Those of a
   * slapd.conf may go by any value, so an entry that is gone shows only in the row of its removal, which has the whole of it.
   */
  private entryFor(row: TrailRow, domain: Entry): EntryView | undefined {
    const key = this.keyOf(row.dn);
    const present = key && isAtOrBelow(key, domain.key) && this.mail.tree.find(key);
    if (present && row.action !== "delete" && !isYoungerThan(this.mail, present, row.time)) return present;
    if (this.site.startsWithBase) return { key: `cn=gone,${domain.key}` as NormalDn, values: () => [] };
    if (!key || row.action !== "delete") return undefined;
    return {
      key,
      values: ({ name }) => (changeTo(row, name)?.removed ?? []).map(fromText),
    };
  }

  /** The closed attributes whose values the trail keeps are those that the pages show to a postmaster. */
  private readable(row: TrailRow, entry: EntryView, change: AttributeChange): AttributeChange | undefined {
    const { attribute, added, removed = [] } = change;
    if (attribute === "dn") return change;
    const description = this.site.schema.describe(attribute);
    // API tokens also change when their owner gets a role in another domain.
    if (!description || (!added && ruleFor(change).undo === "follows")) return undefined;
    if (description.type.closed) return change;
    if (!added) return this.mayKnowOf(entry, attribute) ? change : undefined;
    const exact = row.context.exact?.[attribute];
    const values = [...(exact?.added ?? added), ...(exact?.removed ?? removed)].map(fromText);
    const permitted = this.rights.permitted("read", entry, { ...description, values });
    return permitted.length === values.length ? change : undefined;
  }

  /** Whoever may set a password may know that it was set. */
  private mayKnowOf(entry: EntryView, attribute: string): boolean {
    const description = this.site.schema.describe(attribute);
    return (
      description !== undefined &&
      (["read", "write"] as const).some((right) => this.rights.allows(right, entry, description))
    );
  }

  private actorOf({ actor, origin }: TrailRow): string {
    const key = this.keyOf(actor);
    // A command names the user of the machine. Any other name that is no DN is a part of mailtree.
    if (key === undefined) return origin === "command line" ? "site admin" : actor;
    const entry = this.mail.tree.find(key);
    if (key === this.site.rootName?.key || (entry && isSiteAdmin(this.mail, entry))) return "site admin";
    const isFellow = this.mail
      .rolesOf(key)
      .some((role) => this.domains.includes(this.mail.domainOf(role) as Entry));
    return isFellow || this.domainAbove(actor) ? actor : "someone else";
  }
}
