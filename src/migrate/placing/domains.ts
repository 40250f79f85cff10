/** An old site's domains and alias domains, into the directory. */
import { type Address, joinAddress } from "../../mail/address.js";
import { linkAliasDomain } from "../../mail/domains/alias-domains.js";
import { DEFAULT_NAMES } from "../../mail/domains/default-aliases.js";
import { addBareDomain, type DomainChange, domainContent } from "../../mail/domains/domains.js";
import { flagContent } from "../../mail/editor.js";
import { MailError } from "../../mail/mail-error.js";
import { yieldDefaultAlias } from "../../mail/postmasters.js";
import type { Entry } from "../../tree/entry.js";
import type { OldAliasDomain, OldDomain } from "../old-site.js";
import { mailboxOf, oneLine } from "../values.js";
import { bringUpToDate, collision, type Fate, type Placing } from "./context.js";
import { MARK } from "./marks.js";

function changeOf(row: OldDomain): DomainChange {
  const {
    active,
    backupMx,
    inactiveToCatchAll,
    editAccounts,
    maxAccounts,
    maxAliases,
    maxQuota,
    maxStorage,
  } = row;
  // A domain has nothing to inherit.
  const mailbox = Object.entries(mailboxOf(row)).filter(([, value]) => value !== "domain");
  const caps = { maxAccounts, maxAliases, maxQuota, maxStorage };
  return {
    ...Object.fromEntries(mailbox),
    ...caps,
    active,
    backupMx,
    inactiveToCatchAll,
    editAccounts,
    note: oneLine(row.note),
  };
}

/** A flat file's domain is like one that `domain add` made, but for postmaster@ and abuse@, which the file decides. */
function addUnlisted({ mail, createsDomains }: Placing, name: string): Entry {
  if (!createsDomains)
    throw new MailError(
      `there is no domain ${name}`,
      "if this server is to take all its mail, add --create-domains",
    );
  return addBareDomain(mail, name, mail.settings.newDomainMailbox);
}

/** The source's, and the entries of those that have become plain alias domains, with nothing left of their settings. */
export function domainsToPlace({ mail, marks, plan }: Placing): Map<string, OldDomain> {
  const domains = new Map(plan.domains);
  for (const [name, { origin }] of plan.aliasDomains) {
    const own = domains.has(name) ? undefined : mail.domainNamed(name);
    if (own && marks.has(own, "domain"))
      domains.set(name, { origin, name, active: true, backupMx: false, transport: "" });
  }
  return domains;
}

export function placeDomain(placing: Placing, name: string, row: OldDomain): Fate {
  const fate = placeDomainEntry(placing, name, row);
  placing.imported.add(name);
  return fate;
}

function placeDomainEntry(placing: Placing, name: string, row: OldDomain): Fate {
  const { mail, marks, ownsDomains } = placing;
  const present = mail.domainNamed(name);
  if (!ownsDomains) {
    if (present || mail.primaryOf(name)) return "unchanged";
    addUnlisted(placing, name);
    return "added";
  }
  if (!present) {
    // It has gained addresses of its own since the earlier import. It is linked again with the alias domains.
    const primary = mail.primaryOf(name);
    if (primary && marks.has(primary, "alias-domain", name)) linkAliasDomain(mail, name, undefined);
    mail.change(addBareDomain(mail, name, changeOf(row)), { [MARK]: marks.with(undefined, "domain") });
    return "added";
  }
  const isOwn = marks.has(present, "domain");
  // One that was only prepared is taken over. The source's settings would change what another's accounts inherit.
  if (!isOwn && (mail.flag(present, "deleted") || mail.accountsIn(present).length > 0))
    throw collision("the domain");
  if (!isOwn) for (const local of DEFAULT_NAMES) yieldDefaultAlias(mail, joinAddress(local, name));
  const fate = bringUpToDate(placing, present, "domain", {
    ...domainContent(mail, present, changeOf(row)),
    ...flagContent(mail.isJamm(present), { deleted: false }),
  });
  return isOwn ? fate : "added";
}

function requireImported({ ownsDomains, imported }: Placing, name: string): void {
  if (ownsDomains && !imported.has(name))
    throw new MailError(`its domain, ${name}, is not among those that came over`);
}

/** Unlinks those that have another primary now, all first, since two domains may have changed places. */
export function unlinkSwitched({ mail, marks, plan, imported }: Placing): Set<string> {
  const switched = new Set<string>();
  for (const [name, { primary }] of plan.aliasDomains) {
    const present = mail.aliasTargetOf(name);
    if (
      !present ||
      mail.domainNameOf(present) === primary ||
      !imported.has(primary) ||
      !marks.has(present, "alias-domain", name)
    )
      continue;
    linkAliasDomain(mail, name, undefined);
    mail.change(present, { [MARK]: marks.without(mail.current(present), "alias-domain", name) });
    switched.add(name);
  }
  return switched;
}

export function placeAliasDomain(placing: Placing, name: string, row: OldAliasDomain): Fate {
  const { mail, marks, imported } = placing;
  requireImported(placing, row.primary);
  const primary = mail.requireLiveDomain(row.primary);
  const present = mail.aliasTargetOf(name);
  if (mail.domainNamed(name) && !imported.has(name)) throw collision("a domain of that name");
  if (present && present !== primary) throw collision("the alias domain");
  linkAliasDomain(mail, name, row.primary);
  mail.change(primary, { [MARK]: marks.with(primary, "alias-domain", name) });
  return present ? "unchanged" : "added";
}

/** The domain for a new address. */
export function domainFor(placing: Placing, { domain: name }: Address): Entry {
  const { mail, placed } = placing;
  requireImported(placing, name);
  const present = mail.domainNamed(name);
  if (present && !mail.flag(present, "deleted")) return present;
  const primary = mail.primaryOf(name);
  if (primary)
    throw new MailError(
      `${name} is an alias domain with no addresses of its own`,
      `allow them with "mailtree domain add ${name} --alias-of ${mail.domainNameOf(primary)}"`,
    );
  if (present) return mail.requireLiveDomain(name);
  const domain = addUnlisted(placing, name);
  placed.push({ thing: "domain", name, fate: "added" });
  return domain;
}
