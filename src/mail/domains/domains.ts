/** Domains. */

import { toDisplay } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import { joinAddress } from "../address.js";
import { type Content, flagContent, type MailEditor } from "../editor.js";
import { MailError } from "../mail-error.js";
import { type Kind, type MailboxSettings, MailTree, type State } from "../mail-tree.js";
import { domainMailboxAttributes, type MailboxChange, mailboxContent } from "../mailbox-settings.js";
import { addBareRole, addDefaultAliases, type Postmasters, postmastersOf } from "../postmasters.js";
import { warnOfSenders } from "../removal.js";
import { summaryOf } from "../reports/paging.js";
import { SERVICES } from "../values.js";
import { type Caps, capsContent, capsOf, overruns, storageOf } from "./caps.js";

export interface DomainChange extends Partial<MailboxSettings>, Partial<Caps> {
  readonly note?: string;
  readonly active?: boolean;
  readonly editAccounts?: boolean;
  readonly editPostmasters?: boolean;
  readonly backupMx?: boolean;
  readonly inactiveToCatchAll?: boolean;
}

export interface DomainInfo extends MailboxSettings, Caps, Postmasters {
  readonly domain: string;
  readonly state: State;
  readonly active: boolean;
  readonly deleted: boolean;
  readonly note: string;
  readonly editAccounts: boolean;
  readonly editPostmasters: boolean;
  readonly backupMx: boolean;
  readonly inactiveToCatchAll: boolean;
  /** The primary, if this is an alias domain with addresses of its own. */
  readonly aliasOf: string | null;
  /** The sum of the accounts' quotas, under a cap on it. */
  readonly storage: number | undefined;
  readonly accounts: number;
  readonly aliases: number;
  readonly relocated: number;
  readonly aliasDomains: readonly string[];
  readonly catchAll: readonly string[];
  readonly dn: string;
}

function contentOf(
  mail: MailTree,
  domain: Entry | undefined,
  isJamm: boolean,
  change: DomainChange,
): Content {
  const { note, active, editAccounts, editPostmasters, backupMx, inactiveToCatchAll, services } = change;
  const mailbox: MailboxChange = {
    ...change,
    services: services?.length === SERVICES.length ? "domain" : services,
  };
  return {
    ...flagContent(isJamm, { active, editAccounts, editPostmasters, backupMx, inactiveToCatchAll }),
    ...mailboxContent(mail, domain, domainMailboxAttributes(isJamm), mailbox),
    ...(note !== undefined && { description: note }),
    ...capsContent(change),
  };
}

/** What `change` stores on the domain's entry, with none of its consequences. */
export function domainContent(mail: MailTree, domain: Entry, change: DomainChange): Content {
  return contentOf(mail, domain, mail.isJamm(domain), change);
}

export function requireUnusedName(mail: MailTree, name: string): void {
  if (!name.includes("."))
    throw new MailError(`the domain ${name} has no dot`, "write it in full, like example.org");
  if (/\.\d+$/.test(name))
    throw new MailError(`${name} ends in a number, so it is no mail domain`, "write it like example.org");
  const [domain, primary] = [mail.domainNamed(name), mail.primaryOf(name)];
  if (primary)
    throw new MailError(
      `${name} is an alias domain of ${mail.domainNameOf(primary)} already`,
      `see "mailtree alias-domain info ${name}"`,
    );
  if (!domain) return;
  if (!mail.flag(domain, "deleted"))
    throw new MailError(`the domain ${name} exists already`, `see "mailtree domain info ${name}"`);
  throw new MailError(
    `the domain ${name} is deleted, but not purged`,
    `bring it back with "mailtree domain restore ${name}", or run "mailtree purge"`,
  );
}

/** A drop-in site may have only one of the two schemas. */
function makesJammDomains({ tree: { schema }, settings }: MailEditor): boolean {
  const [jamm, courier] = [schema.objectClass("JammVirtualDomain"), schema.objectClass("CourierMailAccount")];
  if (!jamm && !courier)
    throw new MailError(
      "the schema has neither Jamm's classes nor Courier's",
      'add "include jamm.schema" to slapd.conf',
    );
  return !courier || (jamm !== undefined && settings.newDomainKind === "jamm");
}

function addEntry(mail: MailEditor, name: string, change: DomainChange, defaults?: DomainChange): Entry {
  requireUnusedName(mail, name);
  const isJamm = makesJammDomains(mail);
  const given = Object.fromEntries(Object.entries(change).filter(([, value]) => value !== undefined));
  const wanted = { ...defaults, active: true, editAccounts: true, editPostmasters: true, ...given };
  const naming = isJamm ? "jvd" : "o";
  return mail.add(mail.childDn(mail.hosting(), naming, name), {
    objectClass: isJamm ? "JammVirtualDomain" : "organization",
    [naming]: name,
    ...contentOf(mail, undefined, isJamm, wanted),
    ...flagContent(isJamm, { deleted: false }),
  });
}

/** With its role of postmaster, but with no alias, and nothing from the `domains.*` settings but its kind. */
export function addBareDomain(
  mail: MailEditor,
  name: string,
  change: DomainChange,
  defaults?: DomainChange,
): Entry {
  const domain = addEntry(mail, name, change, defaults);
  addBareRole(mail, domain);
  return domain;
}

/** With postmaster@ and abuse@, and the defaults of the settings. */
export function addDomain(mail: MailEditor, name: string, change: DomainChange): Entry {
  const domain = addEntry(mail, name, change, mail.settings.newDomainMailbox);
  addDefaultAliases(mail, domain);
  return domain;
}

function namesOf(mail: MailTree, domain: Entry): string[] {
  return [mail.domainNameOf(domain), ...mail.texts(domain, "mailtreeAliasDomain")].map((name) =>
    name.toLowerCase(),
  );
}

export function changeDomain(mail: MailEditor, name: string, change: DomainChange): Entry {
  const domain = mail.requireDomain(name);
  const changed = mail.change(domain, domainContent(mail, domain, change));
  mail.warnings.push(...overruns(mail, changed, change));
  if (change.active === false && mail.flag(domain, "active") && !mail.flag(domain, "deleted"))
    warnOfSenders(mail, namesOf(mail, changed), ", and that mail now bounces");
  return changed;
}

export function deleteDomain(mail: MailEditor, name: string, force: boolean): Entry {
  const domain = mail.requireLiveDomain(name);
  const held = force ? 0 : mail.accountsIn(domain).length;
  if (held > 0)
    throw new MailError(
      `${name} holds ${held} account${held === 1 ? "" : "s"}`,
      "delete them first, or add --force",
    );
  const deleted = mail.change(domain, flagContent(mail.isJamm(domain), { deleted: true }));
  warnOfSenders(mail, namesOf(mail, deleted));
  return deleted;
}

export function restoreDomain(mail: MailEditor, name: string): Entry {
  const domain = mail.requireDomain(name);
  if (!mail.flag(domain, "deleted"))
    throw new MailError(
      `the domain ${name} is not deleted`,
      `to switch it on, run "mailtree domain set ${name} --active yes"`,
    );
  return mail.change(domain, flagContent(mail.isJamm(domain), { deleted: false }));
}

export function domainInfo(mail: MailTree, domain: Entry): DomainInfo {
  const name = mail.domainNameOf(domain);
  const whole = new MailTree(mail.tree, mail.base);
  const summaries = mail.below(domain).map((entry) => summaryOf(whole, entry));
  const count = (kind: Kind): number => summaries.filter((one) => one.kind === kind && !one.deleted).length;
  const primary = whole.aliasTargetOf(name);
  const caps = capsOf(mail, domain);
  const catchAll = mail.owner(joinAddress("", name));
  return {
    domain: name,
    state: mail.stateOf(domain),
    active: mail.flag(domain, "active"),
    deleted: mail.flag(domain, "deleted"),
    note: mail.text(domain, "description") ?? "",
    ...mail.mailboxSettingsOf(domain),
    editAccounts: mail.flag(domain, "editAccounts"),
    editPostmasters: mail.flag(domain, "editPostmasters"),
    backupMx: mail.flag(domain, "backupMx"),
    inactiveToCatchAll: mail.flag(domain, "inactiveToCatchAll"),
    aliasOf: primary ? whole.domainNameOf(primary) : null,
    ...caps,
    storage: caps.maxStorage > 0 ? storageOf(whole, domain) : undefined,
    accounts: count("account"),
    aliases: count("alias"),
    relocated: count("relocated"),
    aliasDomains: mail.texts(domain, "mailtreeAliasDomain"),
    catchAll: catchAll ? mail.destinationsOf(catchAll) : [],
    ...postmastersOf(mail, domain),
    dn: toDisplay(domain.dn),
  };
}
