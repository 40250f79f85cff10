/** From the rows of a sheet that have destinations to aliases, and to the forwarding of accounts. */

import type { Place, Warn } from "../../text/input-error.js";
import { type Address, splitAddress, toStoredDomain } from "../address.js";
import { MailError } from "../mail-error.js";
import { isFallback } from "../routing/destinations.js";
import { hasPlaceholder } from "../routing/placeholders.js";
import type { Settings } from "../settings.js";
import { accessOf } from "./access.js";
import { addressOf, addressTextOf, wordsOf } from "./cells.js";
import { detailsIn } from "./details.js";
import type { Row } from "./rows.js";
import { eachRow } from "./rows.js";
import type { Sheet } from "./sheet.js";

export interface ListedAlias {
  /** Of its first row. */
  readonly place: Place;
  readonly address: Address;
  /** As they were written. */
  readonly destinations: readonly string[];
  readonly active: boolean;
  /** What is set once it exists, if it is new. */
  readonly details: Settings;
}

export const OF_ACCOUNTS = ["password", "hash", "quota", "services", "aliases"] as const;
export const ALIAS_KIND = /^ *(?:alias|catch-all) *$/i;
/** PostfixAdmin adds ann#example.org@autoreply.example.org while ann is away. */
const AUTOREPLY = /^[^@]+#[^@]+@autoreply\./i;

/** Any other row is an account, which forwards its mail if it has destinations. */
export function isAliasRow({ cells }: Row): boolean {
  const { destinations, kind = "" } = cells;
  if (ALIAS_KIND.test(kind)) return OF_ACCOUNTS.every((field) => !cells[field]?.trim());
  if (destinations === undefined || /^(?:account|relocated)|\(alias domain\)$/.test(kind)) return false;
  if (destinations.trim()) return OF_ACCOUNTS.every((field) => !cells[field]?.trim());
  return ![...OF_ACCOUNTS, "name", "first-name"].some((field) => field in cells);
}

function requireDestination(text: string): void {
  if (hasPlaceholder(text)) return;
  const given = splitAddress(text);
  if (given?.local === "")
    throw new MailError(
      "a destination is a whole domain",
      'write %n before its "@", or use "mailtree alias-domain add"',
    );
  if (!isFallback(text) && !toStoredDomain(given?.domain ?? "")?.includes("."))
    throw new MailError("a destination is not written like ann@example.org");
}

/** Those that are `known` are taken as they are. */
export function destinationsOf(
  { place, cells }: Row,
  address: Address,
  warn: Warn,
  known: readonly string[] = [],
): string[] {
  const given = wordsOf(cells.destinations ?? "");
  const destinations = given.filter((text) => !AUTOREPLY.test(text));
  if (destinations.length === 0) throw new MailError(`${address.text} has no destination`);
  for (const text of destinations) if (!known.includes(text)) requireDestination(text);
  if (destinations.length < given.length)
    warn(`${address.text} has an automatic reply of PostfixAdmin's, which is left out`, place);
  return destinations;
}

function aliasIn(row: Row, warn: Warn): ListedAlias {
  const { place, cells } = row;
  const address = addressOf(addressTextOf(cells).replace(/^\*@/, "@"), "alias");
  const destinations = destinationsOf(row, address, warn);
  if (isAliasRow(row) && !cells.kind && "password" in cells && (cells.name ?? cells["first-name"])?.trim())
    warn(
      `${address.text} has destinations and no password, so it becomes an alias; for an account, give it a password or the quota "domain"`,
      place,
    );
  // An account's state is not that of its forwarding.
  if (!isAliasRow(row)) return { place, address, destinations, active: true, details: {} };
  return { place, address, destinations, active: accessOf(row).active, details: detailsIn(row, "alias") };
}

/** Some tables have a row for each destination, and switch each on or off. */
function merged(rows: readonly [ListedAlias, ...ListedAlias[]], warn: Warn): ListedAlias {
  if (rows.length === 1) return rows[0];
  const active = rows.some((row) => row.active);
  for (const { address, place } of rows.filter((row) => row.active !== active))
    warn(`this row for ${address.text} is inactive, and is left out`, place);
  const destinations = rows.flatMap((row) => (row.active === active ? row.destinations : []));
  return { ...rows[0], active, destinations: [...new Set(destinations)].sort() };
}

/** One for each address. */
export function aliasesIn({ rows }: Sheet, warn: Warn): ListedAlias[] {
  const groups = new Map<string, [ListedAlias, ...ListedAlias[]]>();
  const forwarding = rows.filter((row) => isAliasRow(row) || row.cells.destinations?.trim());
  for (const alias of eachRow(forwarding, (row) => aliasIn(row, warn))) {
    const group = groups.get(alias.address.text);
    if (group) group.push(alias);
    else groups.set(alias.address.text, [alias]);
  }
  return [...groups.values()].map((group) => merged(group, warn));
}
