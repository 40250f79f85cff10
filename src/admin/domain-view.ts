/** A domain as every operation on one gives it back. */

import type { Caps } from "../mail/domains/caps.js";
import type { DomainInfo } from "../mail/domains/domains.js";
import type { Postmasters } from "../mail/postmasters.js";
import { formatSize } from "../mail/quota.js";
import type { DomainUsage } from "../mail/usage/domains.js";
import { sheet } from "../text/layout.js";
import { MAILBOX_PROPERTIES, showMailboxSettings } from "./mailbox-fields.js";
import { type Shape, shape } from "./shapes.js";

/** It has the usage only in a list. */
export interface Domain extends Partial<DomainUsage>, DomainInfo {
  /** That of the account postmaster@, where mailtree has just made it up. */
  readonly password?: string | undefined;
}

export const DOMAIN_SHAPE: Shape = shape<Domain>("Domain", {
  domain: "string",
  state: "string",
  active: "boolean",
  deleted: "boolean",
  note: "string",
  ...MAILBOX_PROPERTIES,
  editAccounts: "boolean",
  editPostmasters: "boolean",
  backupMx: "boolean",
  inactiveToCatchAll: "boolean",
  aliasOf: "string or null",
  maxAccounts: "integer",
  maxAliases: "integer",
  maxQuota: "integer",
  maxStorage: "integer",
  storage: "integer",
  usedBytes: "integer or null",
  usageMeasured: "time or null",
  accounts: "integer",
  aliases: "integer",
  relocated: "integer",
  aliasDomains: "strings",
  catchAll: "strings",
  postmasters: "strings",
  admins: "strings",
  dn: "string",
  password: "string",
});

/** The postmasters that are no admins. */
export function accountsAmong({ postmasters, admins }: Postmasters): string[] {
  return postmasters.filter((one, index) => !admins.includes(one) || postmasters.indexOf(one) !== index);
}

/** Empty where there is no cap. */
export function showQuotaCaps({
  maxQuota,
  maxStorage,
  storage = 0,
}: DomainInfo): Record<"Largest quota" | "Storage", string> {
  const shown = (cap: Caps["maxQuota"], text: string): string =>
    cap > 0 ? text : cap < 0 ? "no more allowed" : "";
  return {
    "Largest quota": shown(maxQuota, formatSize(maxQuota)),
    Storage: shown(maxStorage, `${formatSize(storage)} of at most ${formatSize(maxStorage)} given out`),
  };
}

export function showCount(held: number, cap: number): string {
  return `${held}${cap > 0 ? ` of at most ${cap}` : cap < 0 ? ", and no more allowed" : ""}`;
}

export function showDomain(info: DomainInfo): string[] {
  const { quota, messages, services, transport } = showMailboxSettings(info);
  return sheet(info.domain, {
    State: info.state,
    Note: info.note,
    "Backup MX": info.backupMx ? "yes" : "",
    "Alias of": info.aliasOf ?? "",
    Accounts: showCount(info.accounts, info.maxAccounts),
    Aliases: showCount(info.aliases, info.maxAliases),
    Relocated: info.relocated > 0 ? String(info.relocated) : "",
    "Catch-all": info.catchAll,
    "Inactive to catch-all": info.inactiveToCatchAll ? "yes" : "",
    "Alias domains": info.aliasDomains,
    Quota: quota,
    ...showQuotaCaps(info),
    Messages: messages,
    Services: services,
    Transport: transport,
    Postmasters: [...accountsAmong(info), ...info.admins.map((login) => `${login} (admin)`)],
    "Edit accounts": info.editAccounts ? "yes" : "no",
    "Edit postmasters": info.editPostmasters ? "yes" : "no",
    DN: info.dn,
  });
}
