/** The usage of whole domains, and their order in a list. */
import type { Entry } from "../../tree/entry.js";
import type { MailTree } from "../mail-tree.js";
import { summaryOf } from "../reports/paging.js";
import type { Activity } from "./activity.js";
import type { ActivityTable } from "./table.js";

/** The sum over the accounts that have been measured, with the time of the latest. */
export type DomainUsage = Pick<Activity, "usedBytes" | "usageMeasured">;

export const DOMAIN_SORTS = ["name", "accounts", "used"] as const;
export type DomainSort = (typeof DOMAIN_SORTS)[number];

export function domainUsageOf(mail: MailTree, table: ActivityTable, domain: Entry): DomainUsage {
  let [usedBytes, latest] = [0, 0];
  for (const entry of mail.below(domain)) {
    const measured = table.get(entry, "measured");
    if (Number.isNaN(measured)) continue;
    usedBytes += table.get(entry, "usedBytes");
    latest = Math.max(latest, measured);
  }
  return latest > 0
    ? { usedBytes, usageMeasured: new Date(latest).toISOString() }
    : { usedBytes: null, usageMeasured: null };
}

/** As `rankOf` is for addresses. */
export function domainRankOf(
  mail: MailTree,
  table: ActivityTable,
  sort: DomainSort = "name",
  reverse: boolean = false,
): ((domain: Entry) => number) | undefined {
  if (sort === "name") return undefined;
  const isCounted = (entry: Entry): boolean => {
    const { kind, deleted } = summaryOf(mail, entry);
    return kind === "account" && !deleted;
  };
  return (domain) => {
    const size =
      sort === "used"
        ? domainUsageOf(mail, table, domain).usedBytes
        : mail.below(domain).filter(isCounted).length;
    return size === null ? Infinity : reverse ? size : -size;
  };
}
