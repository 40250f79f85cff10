/** An old site, checked as far as that goes without the directory, with each thing under its stored name. */
import { type Address, parseDomain, parseRecipient } from "../mail/address.js";
import { MailError } from "../mail/mail-error.js";
import { isFallback, recipientOf } from "../mail/routing/destinations.js";
import type { Findings } from "./findings.js";
import type {
  OldAccount,
  OldAdmin,
  OldAlias,
  OldAliasDomain,
  OldDomain,
  OldRelocated,
  OldSite,
  Row,
} from "./old-site.js";
import { accountAddress, aliasAddress, destinationsOf, standInFor } from "./values.js";

/** The row is as the source has it, and the rest is in stored form. */
export interface Planned<Old extends Row> {
  readonly row: Old;
  readonly address: Address;
  /** Where an account's are undefined, the source has no say in its forwarding. */
  readonly destinations?: readonly string[] | undefined;
}

export interface Plan {
  readonly domains: Map<string, OldDomain>;
  readonly aliasDomains: Map<string, OldAliasDomain>;
  readonly accounts: Map<string, Planned<OldAccount>>;
  readonly aliases: Map<string, Planned<OldAlias>>;
  readonly relocated: Map<string, Planned<OldRelocated>>;
  readonly admins: Map<string, OldAdmin>;
}

function addOnce<T extends Row | Planned<Row>>(map: Map<string, T>, key: string, item: T): void {
  const other = map.get(key);
  if (other)
    throw new MailError(
      `the source has ${key} twice, first in ${"row" in other ? other.row.origin : other.origin}`,
    );
  map.set(key, item);
}

function planDestinations(
  findings: Findings,
  row: Row,
  { text }: Address,
  given: readonly string[],
): string[] {
  const destinations = destinationsOf(given);
  if (destinations.some(isFallback))
    findings.remark(
      row,
      text,
      'the bare destination "postmaster" now stands for the setting aliases.postmaster',
    );
  return destinations;
}

export function forwardingOf({ text }: Address, destinations: readonly string[]): readonly string[] {
  return destinations.every((one) => one.toLowerCase() === text) ? [] : destinations;
}

function planAccount(plan: Plan, findings: Findings, row: OldAccount): void {
  const address = accountAddress(row.address);
  const destinations =
    row.forwards && forwardingOf(address, planDestinations(findings, row, address, row.forwards));
  addOnce(plan.accounts, address.text, { row, address, destinations });
  const standIn = standInFor(address);
  if (standIn)
    findings.remark(row, address.text, `for its "+", Postfix hands its mail to Dovecot as ${standIn.text}`);
  if (row.vacation?.active)
    findings.remark(
      row,
      address.text,
      "its vacation reply is on; Dovecot sends it if it has Sieve and mailtree's files",
    );
}

function planAlias(plan: Plan, findings: Findings, row: OldAlias): void {
  const address = aliasAddress(row.address);
  const destinations = planDestinations(findings, row, address, row.destinations);
  if (destinations.length === 0) throw new MailError("it has no destination");
  const account = plan.accounts.get(address.text);
  if (!account) addOnce(plan.aliases, address.text, { row, address, destinations });
  else if (!row.active)
    findings.remark(row, address.text, "its forwarding was switched off, and is left out");
  else {
    const all = destinationsOf([...(account.destinations ?? []), ...destinations]);
    plan.accounts.set(address.text, { ...account, destinations: forwardingOf(address, all) });
  }
}

function planRelocated(plan: Plan, row: OldRelocated): void {
  const address = aliasAddress(row.address);
  if (address.local === "") throw new MailError("a catch-all cannot be relocated");
  if (plan.accounts.has(address.text) || plan.aliases.has(address.text))
    throw new MailError("it is relocated, and an account or an alias too");
  addOnce(plan.relocated, address.text, { row, address, destinations: [parseRecipient(row.newAddress)] });
}

export function planOf(old: OldSite, findings: Findings): Plan {
  const plan: Plan = {
    domains: new Map(),
    aliasDomains: new Map(),
    accounts: new Map(),
    aliases: new Map(),
    relocated: new Map(),
    admins: new Map(),
  };
  for (const row of old.domains)
    findings.attempt(row, row.name, () => addOnce(plan.domains, parseDomain(row.name), row));
  for (const row of old.aliasDomains)
    findings.attempt(row, row.name, () =>
      addOnce(plan.aliasDomains, parseDomain(row.name), { ...row, primary: parseDomain(row.primary) }),
    );
  const attempt = (row: OldAccount | OldAlias, work: () => void): void => {
    const steersMail = row.active || !plan.domains.get(recipientOf(row.address).domain)?.inactiveToCatchAll;
    findings.attempt(row, row.address, work, steersMail ? findings.badRows : findings.remarks);
  };
  for (const row of old.accounts) attempt(row, () => planAccount(plan, findings, row));
  for (const row of old.aliases) attempt(row, () => planAlias(plan, findings, row));
  for (const row of old.relocated) findings.attempt(row, row.address, () => planRelocated(plan, row));
  for (const row of old.admins)
    findings.attempt(row, row.login, () => addOnce(plan.admins, row.login.toLowerCase(), row));
  return plan;
}
