/** The field for an account's quota. A postmaster has it where the domain has a cap on quotas. */

import type { Account } from "../../admin/account-view.js";
import type { DomainInfo } from "../../mail/domains/domains.js";
import { formatSize } from "../../mail/quota.js";
import type { FieldControls } from "../forms/form.js";
import type { Content } from "../markup/html.js";
import type { View } from "../markup/view.js";
import { describeMailbox, exactSize } from "./domains.js";

/** Undefined where there is no such cap. `own` is the quota that the account has now. */
export function quotaHint(
  { maxQuota, maxStorage, storage = 0 }: DomainInfo,
  own: number = 0,
): string | undefined {
  if (maxQuota < 0 || maxStorage < 0) return "The domain may have no more storage.";
  if (maxQuota === 0 && maxStorage === 0) return undefined;
  const left = maxStorage > 0 ? Math.max(own, maxStorage - storage + own) : Infinity;
  return `At most ${formatSize(Math.min(maxQuota || Infinity, left))}. Write it like 500M or 2G.`;
}

/** Nothing for a postmaster, unless the domain has such a cap. */
export function quotaField(
  { context }: View,
  controls: FieldControls,
  account: Account,
  domain: DomainInfo,
): Content {
  const hint = quotaHint(domain, account.quota);
  const value = account.inherited.includes("quota") ? "" : exactSize(account.quota);
  const placeholder = `${describeMailbox(domain).Quota} (domain)`;
  return (context.isRoot || hint) && controls.field("quota", { value, hint, placeholder });
}
