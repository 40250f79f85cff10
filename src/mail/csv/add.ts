/** Adds what a sheet lists to the site. The order of its rows makes no difference. */

import { addAccount } from "../accounts.js";
import { type Address, joinAddress, parseAddress } from "../address.js";
import { addAlias } from "../aliases.js";
import { addDomain } from "../domains/domains.js";
import { flagContent, type MailEditor } from "../editor.js";
import { MailError } from "../mail-error.js";
import { withoutTag } from "../routing/destinations.js";
import { hasPlaceholder } from "../routing/placeholders.js";
import type { Service } from "../values.js";
import type { ListedAccount } from "./accounts.js";
import type { ListedAlias } from "./aliases.js";
import { eachRow } from "./rows.js";

export interface Listed {
  readonly accounts: readonly ListedAccount[];
  readonly aliases: readonly ListedAlias[];
}

export interface CsvOptions {
  readonly createDomains?: boolean;
  readonly adopt?: boolean;
}

export interface Added {
  readonly domains: readonly string[];
  /** The addresses that have become aliases, or were given destinations. */
  readonly aliases: ReadonlySet<string>;
}

function isAccount(mail: MailEditor, address: Address): boolean {
  const owner = mail.owner(address);
  return owner !== undefined && mail.kindOf(owner) === "account";
}

function servicesFor(
  mail: MailEditor,
  { address, services, barred }: ListedAccount,
): readonly Service[] | undefined {
  if (barred.length === 0) return services;
  const allowed = services ?? mail.mailboxSettingsOf(mail.requireDomain(address.domain)).services;
  return allowed.filter((service) => !barred.includes(service));
}

function addressesAmong(mail: MailEditor, destinations: readonly string[]): Address[] {
  return destinations.flatMap((text) =>
    text.includes("@") && !hasPlaceholder(text) ? mail.inPrimary(parseAddress(text)) : [],
  );
}

/** Each alias after those that it leads to, so that none is warned of for a destination that is still to come. */
function destinationsFirst(mail: MailEditor, aliases: readonly ListedAlias[]): ListedAlias[] {
  const unseen = new Map(aliases.map((alias) => [alias.address.text, alias]));
  const listed = new Set(unseen.keys());
  const receiverOf = (given: Address): string | undefined =>
    [given, withoutTag(given) ?? given, joinAddress("", given.domain)].find(
      (address) => listed.has(address.text) || mail.owner(address),
    )?.text;
  const ordered: ListedAlias[] = [];
  // An address is yet to be looked at. An alias waits for all that lies above it.
  const stack: (string | ListedAlias)[] = [...listed].sort();
  for (let top = stack.pop(); top !== undefined; top = stack.pop()) {
    const alias = typeof top === "string" && unseen.get(top);
    if (typeof top !== "string") ordered.push(top);
    if (!alias) continue;
    unseen.delete(alias.address.text);
    stack.push(alias);
    for (const address of addressesAmong(mail, alias.destinations)) stack.push(receiverOf(address) ?? "");
  }
  return ordered;
}

/** Whether it added anything. */
function addListedAlias(mail: MailEditor, { address, destinations, active }: ListedAlias): boolean {
  const own = addressesAmong(mail, destinations).filter(({ text }) => text === address.text).length;
  const isMailbox = isAccount(mail, address);
  const owner = mail.owner(address);
  // PostfixAdmin and mailcow give every mailbox a row that names itself.
  if (own === destinations.length) {
    if (!isMailbox)
      mail.warnings.push(`${address.text} names only itself, but is no account, and was skipped`);
    return false;
  }
  if (own > 0 && !isMailbox)
    throw new MailError(
      `${address.text} keeps a copy of its mail, but is no account`,
      "import the accounts first",
    );
  // Switching the address off would stop mail that it gets today.
  if (owner && !active) {
    mail.warnings.push(`${address.text} exists already, so its inactive row was skipped`);
    return false;
  }
  if (owner && !isMailbox && !mail.flag(owner, "active"))
    mail.warnings.push(`${address.text} exists already, and stays inactive`);
  addAlias(mail, address, destinations);
  const added = active ? undefined : mail.owner(address);
  if (added) mail.change(added, flagContent(mail.isJamm(added), { active }));
  return true;
}

export type Member = Pick<ListedAccount, "place" | "address" | "aliases">;

/** `between` runs once the new accounts exist. It gives the accounts that were there, and only gain aliases. */
export function addListed(
  mail: MailEditor,
  { accounts, aliases }: Listed,
  { createDomains, adopt = false }: CsvOptions,
  between: () => readonly Member[],
): Added {
  const domains: string[] = [];
  const needDomain = ({ domain }: Address): void => {
    if (mail.domainNamed(domain) || mail.primaryOf(domain)) return;
    if (!createDomains)
      throw new MailError(
        `there is no domain ${domain}`,
        `add it with "mailtree domain add ${domain}", or add --create-domains`,
      );
    addDomain(mail, domain, {});
    domains.push(domain);
  };
  eachRow(accounts, (account) => {
    needDomain(account.address);
    addAccount(mail, account.address, { ...account, services: servicesFor(mail, account), adopt });
  });
  const added = new Set<string>();
  eachRow([...accounts, ...between()], (account) => {
    for (const alias of account.aliases) {
      needDomain(alias);
      if (isAccount(mail, alias))
        throw new MailError(`the alias ${alias.text} is an account, whose mail that would forward`);
      added.add(addAlias(mail, alias, [account.address.text]).address);
    }
  });
  eachRow(aliases, ({ address }) => needDomain(address));
  eachRow(destinationsFirst(mail, aliases), (alias) => {
    if (addListedAlias(mail, alias)) added.add(alias.address.text);
  });
  return { domains, aliases: added };
}
