/** Lists of domains and addresses. */

import { isAscii } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import { type Address, joinAddress, splitAddress, toStoredDomain } from "../address.js";
import { isGroup, targetsOf } from "../lists/groups.js";
import type { Kind, MailboxSettings, MailTree, State } from "../mail-tree.js";
import { type Activity, activityOf } from "../usage/activity.js";
import { type Filter, rankOf, type Sort, testOf } from "../usage/filter.js";
import type { ActivityTable } from "../usage/table.js";

export interface DomainRow {
  readonly domain: string;
  readonly kind: "domain" | "alias-domain";
  readonly primary: string;
  readonly state: State;
  readonly accounts: number;
  readonly aliases: number;
}

export interface AddressRow {
  readonly address: string;
  /** With " (alias domain)" where the address is another spelling of the row above. */
  readonly kind: string;
  readonly state: State;
  readonly target: readonly string[];
}

export interface UserRow extends MailboxSettings, Activity {
  readonly address: string;
  readonly name: string;
  readonly state: State;
}

interface Found {
  readonly entry: Entry;
  readonly address: Address;
  readonly inAliasDomain: boolean;
}

/** `%` and `*` stand for any text. No regular expression is built, so no pattern can be slow. */
function matcher(pattern: string): (text: string) => boolean {
  const [first = "", ...middle] = pattern.split(/[%*]/);
  const last = middle.pop();
  if (last === undefined) return (text) => text === first;
  return (text) => {
    let position = text.startsWith(first) ? first.length : Infinity;
    for (const piece of middle)
      position =
        text.includes(piece, position) && position <= text.length
          ? text.indexOf(piece, position) + piece.length
          : Infinity;
    return position <= text.length - last.length && text.endsWith(last);
  };
}

/** A pattern with no "@" is about the domain. */
function parsePattern(pattern: string): Address {
  const { local, domain } = splitAddress(pattern) ?? joinAddress("*", pattern.toLowerCase());
  const labels = domain
    .split(".")
    .map((label) => (isAscii(label) ? label : (toStoredDomain(label) ?? label)));
  return joinAddress(local, labels.join(".") || "*");
}

function byText<T>(textOf: (item: T) => string): (left: T, right: T) => number {
  return (left, right) => (textOf(left) < textOf(right) ? -1 : Number(textOf(left) > textOf(right)));
}

/** Each domain that has a matching name, with its alias domains' names behind its own. */
function domainsMatching(
  mail: MailTree,
  pattern: string,
): { readonly domain: Entry; readonly names: readonly string[] }[] {
  const matches = matcher(pattern);
  if (pattern === "*") mail.tree.requireWhole();
  return mail
    .domains()
    .map((domain) => ({
      domain,
      names: [mail.domainNameOf(domain), ...mail.texts(domain, "mailtreeAliasDomain").sort()],
    }))
    .filter(({ names }) => names.some(matches))
    .sort(byText(({ names }) => names[0] ?? ""));
}

/** With `everySpelling`, an address comes once for each name of its domain; without, once. */
function find(mail: MailTree, given: string, everySpelling: boolean): Found[] {
  const pattern = parsePattern(given);
  const [localMatches, domainMatches] = [matcher(pattern.local), matcher(pattern.domain)];
  return domainsMatching(mail, pattern.domain).flatMap(({ domain, names }) =>
    mail
      .below(domain)
      .flatMap((entry) =>
        mail.kindOf(entry) ? mail.addressesOf(entry).map((address) => ({ entry, address })) : [],
      )
      .filter(({ address }) => localMatches(address.local))
      .sort(byText(({ address }) => address.local))
      .flatMap(({ entry, address }): Found[] => {
        if (!everySpelling || address.domain !== names[0]) return [{ entry, address, inAliasDomain: false }];
        return names
          .filter(domainMatches)
          .map((name) => ({
            entry,
            address: joinAddress(address.local, name),
            inAliasDomain: name !== address.domain,
          }))
          .filter((found) => !found.inAliasDomain || mail.routed(found.address).text === address.text);
      }),
  );
}

export function listDomains(mail: MailTree, pattern: string = "*"): DomainRow[] {
  const wanted = parsePattern(pattern).domain;
  return domainsMatching(mail, wanted).flatMap(({ domain, names }) => {
    const kinds = mail.below(domain).map((entry) => !mail.flag(entry, "deleted") && mail.kindOf(entry));
    const count = (kind: Kind): number => kinds.filter((one) => one === kind).length;
    const [own = ""] = names;
    const target = mail.aliasTargetOf(own);
    const primary = target ? mail.domainNameOf(target) : own;
    // An alias domain with an entry has its own row, with its own counts.
    const listed = names.filter((name) => name === own || !mail.domainNamed(name));
    const shared = { state: mail.stateOf(domain), accounts: count("account"), aliases: count("alias") };
    return listed.filter(matcher(wanted)).map(
      (name): DomainRow => ({
        domain: name,
        kind: name === primary ? "domain" : "alias-domain",
        primary,
        ...shared,
      }),
    );
  });
}

function rowOf(mail: MailTree, { entry, address, inAliasDomain }: Found): AddressRow {
  const kind = address.local === "" ? "catch-all" : mail.kindOf(entry);
  return {
    address: address.text,
    kind: `${kind}${inAliasDomain ? " (alias domain)" : ""}`,
    state: mail.stateOf(entry),
    target: [...targetsOf(mail, entry), ...mail.texts(entry, "mailtreeRelocatedTo")],
  };
}

export function listAddresses(mail: MailTree, pattern: string = "*"): AddressRow[] {
  return find(mail, pattern, true).map((found) => rowOf(mail, found));
}

/** Forwards are among them. */
export function listAliases(mail: MailTree, pattern: string = "*"): AddressRow[] {
  return find(mail, pattern, false)
    .filter(({ entry }) => targetsOf(mail, entry).length > 0 || isGroup(mail, entry))
    .map((found) => rowOf(mail, found))
    .map((row) => (row.kind === "account" ? { ...row, kind: "forward" } : row));
}

export function listRelocated(mail: MailTree, pattern: string = "*"): AddressRow[] {
  return find(mail, pattern, false)
    .filter(({ entry }) => mail.kindOf(entry) === "relocated")
    .map((found) => rowOf(mail, found));
}

export interface UserQuery extends Filter {
  readonly sort?: Sort | undefined;
  readonly reverse?: boolean | undefined;
}

/** What `listUsers` chooses from. */
export function findAccounts(mail: MailTree, pattern: string = "*"): Found[] {
  return find(mail, pattern, false).filter(({ entry }) => mail.kindOf(entry) === "account");
}

export function listUsers(
  mail: MailTree,
  accounts: readonly Found[],
  table: ActivityTable,
  query: UserQuery,
): UserRow[] {
  const [test, rank] = [testOf(mail, table, query), rankOf(mail, table, query.sort, query.reverse)];
  const found = accounts.filter(({ entry }) => test(entry));
  if (query.reverse) found.reverse();
  // Two that are both unknown give NaN, which counts as equal.
  if (rank) found.sort((left, right) => rank(left.entry) - rank(right.entry));
  return found.map(({ entry, address }) => ({
    address: address.text,
    name: mail.text(entry, "cn") ?? "",
    state: mail.stateOf(entry),
    ...mail.mailboxSettingsOf(entry),
    ...activityOf(table, entry),
  }));
}
