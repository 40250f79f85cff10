/**
 * From the rows for addresses that exist to what they change. A missing column and an empty cell change nothing.
 * Nor does a cell that is as the export has it, which is therefore not parsed: a stored value may be one that an
 * import would refuse.
 */

import { inert } from "../../text/csv.js";
import type { Place, Warn } from "../../text/input-error.js";
import type { Entry } from "../../tree/entry.js";
import type { Address } from "../address.js";
import { isDefaultAlias } from "../domains/default-aliases.js";
import { MailError } from "../mail-error.js";
import type { MailTree } from "../mail-tree.js";
import type { Difference, Holder, Settings } from "../settings.js";
import { changeOf, headingOf, holderOf, SETTING_NAMES, settingOf } from "../settings.js";
import { SERVICES, type Service } from "../values.js";
import { accessOf, decidesActive } from "./access.js";
import { aliasesNamedIn, nameOf, warnOfBareQuotas } from "./accounts.js";
import { ALIAS_KIND, aliasesIn, destinationsOf, isAliasRow, OF_ACCOUNTS } from "./aliases.js";
import { anyAddressOf, isNone, quotaOf, servicesOf, textOf } from "./cells.js";
import { type Credentials, credentialsOf, withLock } from "./credentials.js";
import { detailsIn } from "./details.js";
import type { Field } from "./headings.js";
import { BadRows, eachRow, type Row } from "./rows.js";
import type { Sheet } from "./sheet.js";

export interface ListedUpdate extends Credentials {
  readonly place: Place;
  readonly address: Address;
  readonly holder: Holder;
  /** Only those that differ. */
  readonly settings: Settings;
  readonly differences: readonly Difference[];
  /** Those of the column that do not lead to the account yet. */
  readonly aliases: readonly Address[];
}

interface Existing {
  readonly place: Place;
  readonly address: Address;
  readonly entry: Entry;
  readonly holder: Holder;
  readonly rows: [Row, ...Row[]];
}

function isAccountRow({ cells }: Row): boolean {
  return /^ *account *$/i.test(cells.kind ?? "") || OF_ACCOUNTS.some((field) => cells[field]?.trim());
}

/** In a table of aliases, an account's row is about its forwarding, and its switch too. */
function isOnlyForwarding(row: Row): boolean {
  const { cells } = row;
  const ofAccounts = [...OF_ACCOUNTS, "name", "first-name"];
  return isAliasRow(row) && !ofAccounts.some((field) => field in cells);
}

/** Some tables have a row for each destination. */
function oneRowOf(sheet: Sheet, { rows }: Existing, warn: Warn): Row {
  const [first] = rows;
  const [alias] = rows.length > 1 ? aliasesIn({ ...sheet, rows }, warn) : [];
  if (!alias) return first;
  return {
    place: first.place,
    cells: { ...first.cells, destinations: alias.destinations.join(" ") },
    switches: first.switches
      .slice(0, 1)
      .map((one) => ({ ...one, field: "active", text: String(alias.active) })),
  };
}

function withoutUnedited(mail: MailTree, { entry, holder }: Existing, row: Row): Row {
  const spaced = (text: string): string => text.replace(/\s+/g, " ").trim();
  const cells = { ...row.cells };
  for (const name of SETTING_NAMES) {
    const field = headingOf(name) as Field;
    const [text, present] = [spaced(cells[field] ?? ""), settingOf(mail, entry, holder, name)];
    if (text === "" || text === spaced(present) || text === spaced(inert(present))) delete cells[field];
  }
  return { ...row, cells, switches: row.switches.filter(({ text }) => text.trim()) };
}

/** With a column for each service, a yes switches it on again. */
function servicesIn(mail: MailTree, entry: Entry, { cells, switches }: Row): Settings["services"] {
  const named = cells.services === undefined ? undefined : (servicesOf(cells.services.trim()) ?? "domain");
  const switched = SERVICES.filter((service) => switches.some(({ field }) => field === service));
  if (switched.length === 0) return named;
  const { barred } = accessOf({ switches });
  const present = mail.mailboxSettingsOf(
    named === "domain" ? (mail.domainOf(entry) ?? entry) : entry,
  ).services;
  const base = named === undefined || named === "domain" ? present : named;
  const isOn = (service: Service): boolean =>
    !barred.includes(service) && (base.includes(service) || (!named && switched.includes(service)));
  const wanted = SERVICES.filter(isOn);
  return wanted.join() === base.join() ? named : wanted;
}

function destinationsIn(
  mail: MailTree,
  { address, entry }: Existing,
  row: Row,
  warn: Warn,
): string[] | undefined {
  if (row.cells.destinations === undefined) return undefined;
  if (isNone(row.cells.destinations)) return [];
  const present = mail.recipientsOf(entry);
  const spelling = new Map(present.map((text) => [text.toLowerCase(), text]));
  const given = destinationsOf(row, address, warn, present).map(
    (text) => spelling.get(text.toLowerCase()) ?? text,
  );
  // PostfixAdmin and mailcow give a mailbox that does not forward a row that names itself.
  return given.every((text) => text.toLowerCase() === address.text) ? [] : [...new Set(given)];
}

function wantedIn(mail: MailTree, sheet: Sheet, existing: Existing, row: Row, warn: Warn): Settings {
  const { cells, place } = row;
  const { name, quota, note } = cells;
  const { active } = accessOf(row);
  // Beside a name that is as it was, its parts have no say.
  const hasParts =
    !existing.rows[0].cells.name?.trim() && `${cells["first-name"] ?? ""}${cells["last-name"] ?? ""}`.trim();
  return {
    ...detailsIn(row, existing.holder),
    active: decidesActive(row) ? active : undefined,
    name: name !== undefined || hasParts ? nameOf(cells) : undefined,
    note: note && textOf(note, "note"),
    quota:
      quota === undefined
        ? undefined
        : (quotaOf(quota.trim(), sheet, (text) => warn(text, place)) ?? "domain"),
    services: servicesIn(mail, existing.entry, row),
    destinations: destinationsIn(mail, existing, row, warn),
  };
}

/** `list users --csv` shows what is in force, and does not say whether that comes from the domain. */
function withoutInherited(mail: MailTree, entry: Entry, wanted: Settings): Settings {
  const { quota, services } = mail.mailboxSettingsOf(entry);
  return {
    ...wanted,
    ...(wanted.active === (mail.stateOf(entry) === "active") && { active: undefined }),
    ...(wanted.quota === quota && { quota: undefined }),
    ...(String(wanted.services) === String(services) && { services: undefined }),
  };
}

function updateOf(mail: MailTree, sheet: Sheet, existing: Existing, warn: Warn): ListedUpdate {
  const { place, address, entry, holder } = existing;
  const whole = oneRowOf(sheet, existing, warn);
  if (holder === "account" && ALIAS_KIND.test(whole.cells.kind ?? ""))
    throw new MailError(`${address.text} is an account, and cannot become an alias`);
  if (holder === "alias" && isAccountRow(whole))
    throw new MailError(`${address.text} is an alias, and cannot become an account`);
  const row = withoutUnedited(mail, existing, whole);
  let wanted = wantedIn(mail, sheet, existing, row, warn);
  if (sheet.isOwnList) wanted = withoutInherited(mail, entry, wanted);
  const isForwarding = holder === "account" && isOnlyForwarding(whole);
  if (isForwarding && wanted.active === false)
    warn(`${address.text} is an account, so its inactive row was skipped`, place);
  if (isForwarding) wanted = wanted.active === false ? {} : { ...wanted, active: undefined };
  const given = credentialsOf(row.cells, sheet.hashes);
  const isMember = (alias: Address): boolean => {
    const owner = mail.owner(alias);
    return owner !== undefined && mail.recipientsOf(owner).some((one) => mail.leadsTo(one, address));
  };
  return {
    place,
    address,
    holder,
    ...changeOf(mail, entry, holder, wanted),
    ...(holder === "account" && !isForwarding && accessOf(row).locked ? withLock(given) : given),
    aliases: aliasesNamedIn(row.cells, address).filter((alias) => !isMember(alias)),
  };
}

/** `mail` must show only what the asker may read, since the differences are shown. */
export function updatesIn(
  mail: MailTree,
  sheet: Sheet,
  warn: Warn,
): { readonly updates: ListedUpdate[]; readonly fresh: Row[] } {
  const found = new Map<string, Existing>();
  const fresh: Row[] = [];
  for (const row of sheet.rows) {
    const address = anyAddressOf(row.cells);
    const entry = address && mail.owner(address);
    const holder = entry && holderOf(mail, entry);
    if (!address || !entry || !holder || (isAccountRow(row) && isDefaultAlias(mail, entry))) fresh.push(row);
    else if (!found.get(address.text)?.rows.push(row))
      found.set(address.text, { place: row.place, address, entry, holder, rows: [row] });
  }
  const repeated = [...found.values()].flatMap(({ address, place: { line }, rows }) =>
    rows.every((row) => isAliasRow(row) && row.cells.destinations?.trim())
      ? []
      : rows
          .slice(1)
          .map(({ place }) => ({ place, error: new MailError(`${address.text} is on line ${line} too`) })),
  );
  if (repeated.length > 0) throw new BadRows(repeated);
  warnOfBareQuotas({ ...sheet, rows: [...found.values()].flatMap(({ rows }) => rows) }, warn);
  return { updates: eachRow([...found.values()], (one) => updateOf(mail, sheet, one, warn)), fresh };
}
