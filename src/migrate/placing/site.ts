/** Puts a whole plan into one transaction, through the directory's operations, and says what became of each row. */
import { routingFaultsOf } from "../../check/addresses.js";
import { splitAddress, toStoredDomain } from "../../mail/address.js";
import { PostfixMaps } from "../../mail/routing/maps.js";
import type { Located } from "../mail-location.js";
import type { OldAccount, OldAdmin, Remark, Row } from "../old-site.js";
import type { Plan, Planned } from "../plan.js";
import { placeAccount, placeAlias, placeRelocated } from "./addresses.js";
import { findAdmin, placeAdmin } from "./admins.js";
import { collision, type Fate, type Placing } from "./context.js";
import { remarkOnEmptied, removeDeparted } from "./departures.js";
import { domainsToPlace, placeAliasDomain, placeDomain, unlinkSwitched } from "./domains.js";
import { Mailboxes, type MailFound } from "./mailboxes.js";
import { MARK, type SourceNames, type Thing } from "./marks.js";

const ROWS_PER_BATCH = 500;

interface Tools {
  readonly locate: (account: Planned<OldAccount>) => Located;
  /** Hands the changes so far to the store. */
  readonly afterBatch: (done: number, all: number) => Promise<void>;
}

function storedName(given: string): string {
  const address = splitAddress(given.trim());
  const domain = toStoredDomain(address?.domain ?? given.trim());
  return domain ? (address ? `${address.local}@${domain}` : domain) : given.toLowerCase();
}

export function namesOf(plan: Plan, badRows: readonly Remark[]): SourceNames {
  const { domains, aliasDomains, accounts, aliases, relocated, admins } = plan;
  const things = {
    domain: domains,
    "alias-domain": aliasDomains,
    account: accounts,
    alias: aliases,
    relocated,
    admin: admins,
  };
  const bad = new Set(badRows.map(({ name }) => storedName(name)));
  return {
    size: domains.size + aliasDomains.size + accounts.size + aliases.size + relocated.size,
    has: (thing, name) => things[thing]?.has(name),
    isBad: (name) => bad.has(name),
  };
}

function placeLogin(
  { mail, marks, logins, findings, imported: cameOver }: Placing,
  name: string,
  row: OldAdmin,
  imported: readonly string[],
): Fate {
  const before = { entry: findAdmin(mail, row.login), version: mail.tree.version };
  if (before.entry && row.passwords !== "account" && !marks.has(before.entry, "admin"))
    throw collision("an admin of that name");
  const named = row.domains === "all" ? [] : row.domains.map(storedName);
  const domains = row.domains === "all" ? row.domains : named.filter((one) => cameOver.has(one));
  for (const one of named.filter((one) => !cameOver.has(one)))
    findings.remark(row, name, `it does not administer ${one}, which did not come over`);
  const admin = { ...row, domains, hashes: logins.get(row)?.hashes ?? ("account" as const) };
  const warned = mail.warnings.length;
  const entry = placeAdmin(mail, admin, imported);
  for (const warning of mail.warnings.splice(warned)) findings.remark(row, name, warning);
  const isKnown = marks.has(entry, "admin");
  mail.change(entry, { [MARK]: marks.with(mail.current(entry), "admin", name) });
  return !isKnown ? "added" : mail.tree.version === before.version ? "unchanged" : "changed";
}

/** What went wrong in the old site goes wrong in the same way here, so these rows are not refused. */
function remarkOnRoutes({ mail, plan, findings }: Placing): void {
  const maps = new PostfixMaps(mail, mail.settings);
  const bad = new Set(findings.badRows.map(({ name }) => name));
  // Most aliases name mailboxes alone, and following those would take a sixth of the import's time.
  const isMailbox = (destination: string): boolean => {
    const account = bad.has(destination) ? undefined : plan.accounts.get(destination);
    return (
      account?.row.active === true &&
      !account.destinations?.length &&
      plan.domains.get(account.address.domain)?.active !== false
    );
  };
  for (const { row, address, destinations = [] } of [...plan.accounts.values(), ...plan.aliases.values()]) {
    const isPlain = destinations.length < mail.settings.expansionLimit && destinations.every(isMailbox);
    const entry = isPlain ? undefined : mail.owner(address);
    if (entry && mail.stateOf(entry) === "active")
      for (const fault of routingFaultsOf(maps, entry)) findings.remark(row, address.text, fault);
  }
}

export async function placeSite(placing: Placing, { locate, afterBatch }: Tools): Promise<MailFound> {
  const { plan, findings, placed } = placing;
  const all = Object.values(plan).reduce((sum: number, map: Map<string, unknown>) => sum + map.size, 0);
  let done = 0;
  async function each<T extends Row | Planned<Row>>(
    thing: Thing,
    items: ReadonlyMap<string, T>,
    place: (item: T, name: string) => Fate,
  ): Promise<void> {
    for (const [name, item] of items) {
      const fate = findings.attempt("row" in item ? item.row : item, name, () => place(item, name));
      if (fate) placed.push({ thing, name, fate });
      if (++done % ROWS_PER_BATCH === 0) await afterBatch(done, all);
    }
  }

  removeDeparted(placing);
  await each("domain", domainsToPlace(placing), (row, name) => placeDomain(placing, name, row));
  const switched = unlinkSwitched(placing);
  await each("alias-domain", plan.aliasDomains, (row, name) => {
    const fate = placeAliasDomain(placing, name, row);
    return switched.has(name) ? "changed" : fate;
  });
  const mailboxes = new Mailboxes(placing);
  await each("account", plan.accounts, (account) => {
    const located = locate(account);
    return mailboxes.give(account, located, () => placeAccount(placing, account, located.content));
  });
  await each("alias", plan.aliases, (alias) => placeAlias(placing, alias));
  await each("relocated", plan.relocated, (one) => placeRelocated(placing, one));
  const imported = [...placing.imported];
  await each("admin", plan.admins, (row, name) => placeLogin(placing, name, row, imported));
  remarkOnRoutes(placing);
  remarkOnEmptied(placing);
  return mailboxes.found;
}
