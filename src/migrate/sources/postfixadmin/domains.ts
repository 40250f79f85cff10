/** PostfixAdmin's domains: their limits, and which of them are relayed. */
import type { OldDomain } from "../../old-site.js";
import { isTrue } from "../sql/database.js";
import type { Value } from "../sql/driver.js";
import { type DomainRow, domainOf, type Findings, type Tables } from "./tables.js";

/** The usual values of `quota_multiplier`, the default first. The setting is not in the database. */
const MEGABYTES = [1_024_000, 1_048_576, 1_000_000] as const;

/** Ways to store mail on this machine, whose place the generated files' LMTP takes. */
const DELIVERS_HERE = /^(?:|(?:virtual|dovecot|maildrop):?|lmtp:unix:\S*dovecot\S*)$/;
const MAY_DELIVER_HERE =
  /^(?:local:?|lmtp:(?:unix:.*|(?:inet:)?\[?(?:localhost|127\.0\.0\.1|::1)\]?(?::\w+)?))$/;
/** As in the documented map for relay_domains. */
const RELAYS = /^(?:smtp|relay)/;

/** Undefined if no mailbox has a quota. PostfixAdmin then has them off, and still writes its default caps. */
function megabyteOf({ mailboxes }: Tables): number | undefined {
  const quotas = [...mailboxes.values()].map(({ quota }) => Number(quota)).filter((quota) => quota > 0);
  if (quotas.length === 0 && mailboxes.size > 0) return undefined;
  return MEGABYTES.find((unit) => quotas.every((quota) => quota % unit === 0)) ?? MEGABYTES[0];
}

function deliveryOf(
  name: string,
  row: DomainRow,
  hasMailboxes: boolean,
  findings: Findings,
): Pick<OldDomain, "backupMx" | "transport"> {
  const transport = (row.transport ?? "").trim();
  const backupMx = isTrue(row.backupmx);
  const isLabel = /^(?:smtp|relay):?$/.test(transport);
  if (RELAYS.test(transport) && (backupMx || !isLabel || !hasMailboxes)) {
    const cause = `its transport is ${transport}, so it is a backup MX domain, which takes mail for any address`;
    if (!backupMx) findings.remark(name, cause);
    return { backupMx: true, transport: isLabel ? "" : transport };
  }
  if (DELIVERS_HERE.test(transport)) return { backupMx, transport: "" };
  if (isLabel || MAY_DELIVER_HERE.test(transport)) {
    const cause = `its transport ${transport} does not come over; if Postfix really used it, set it again`;
    findings.remark(name, cause);
    return { backupMx, transport: "" };
  }
  findings.remark(name, `its mail goes to the transport ${transport}; if Postfix never used that, remove it`);
  return { backupMx, transport };
}

export function domainsOf(tables: Tables): Map<string, OldDomain> {
  const findings = tables.on("domain");
  const inUse = new Set<string>();
  for (const [address, row] of tables.mailboxes) if (isTrue(row.active)) inUse.add(domainOf(address));
  const megabyte = megabyteOf(tables);
  // For a size, "disabled" means that it is not checked. For a count, it allows none.
  const size = (value: Value): number => Math.max(Number(value), 0) * (megabyte ?? 0);
  const count = (value: Value): number => Math.max(Number(value), -1);

  const domains = new Map<string, OldDomain>();
  for (const [name, row] of tables.domains) {
    const active = isTrue(row.active);
    if (!active && inUse.has(name))
      findings.remark(name, "it is inactive, so its users can no longer log in");
    if (!active && isTrue(row.backupmx))
      findings.remark(
        name,
        "it is inactive, so it is not relayed, though some of PostfixAdmin's maps relay it",
      );
    domains.set(name, {
      origin: findings.origin,
      name,
      active,
      note: row.description ?? "",
      inactiveToCatchAll: true,
      maxAccounts: count(row.mailboxes),
      maxAliases: count(row.aliases),
      maxQuota: size(row.maxquota),
      maxStorage: size(row.quota),
      ...deliveryOf(name, row, inUse.has(name), findings),
    });
  }
  if (
    !megabyte &&
    [...tables.domains.values()].some((row) => Number(row.maxquota) > 0 || Number(row.quota) > 0)
  )
    findings.remark(
      "maxquota and quota",
      "no mailbox has a quota, so these caps were not in force, and are left out",
    );
  return domains;
}
