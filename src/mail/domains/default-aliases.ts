/** postmaster@ and abuse@, as a new domain has them. */

import type { Entry } from "../../tree/entry.js";
import type { MailTree } from "../mail-tree.js";
import { isFallback } from "../routing/destinations.js";

/** Every domain that delivers its own mail has these (RFC 2142). */
export const DEFAULT_NAMES: readonly string[] = ["postmaster", "abuse"];

/** Whether it is one of the two, and nobody has touched it. */
export function isDefaultAlias(mail: MailTree, alias: Entry): boolean {
  const [address, ...others] = mail.addressesOf(alias);
  return (
    DEFAULT_NAMES.includes(address?.local ?? "") &&
    others.length === 0 &&
    mail.kindOf(alias) === "alias" &&
    mail.destinationsOf(alias).every(isFallback) &&
    mail.text(alias, "userPassword") === undefined
  );
}

/** They would keep that mail from the server that a backup MX relays to, and from an alias domain's primary. */
export function needsDefaultAliases(mail: MailTree, domain: Entry): boolean {
  return !mail.flag(domain, "backupMx") && !mail.aliasTargetOf(mail.domainNameOf(domain));
}
