/** From the rows of a sheet to accounts. What could be read in two ways is refused. */

import type { Place, Warn } from "../../text/input-error.js";
import type { AccountChange } from "../accounts.js";
import type { Address } from "../address.js";
import { MailError } from "../mail-error.js";
import type { Settings } from "../settings.js";
import type { Service } from "../values.js";
import { accessOf } from "./access.js";
import { isAliasRow } from "./aliases.js";
import { addressOf, addressTextOf, plain, quotaOf, servicesOf, textOf } from "./cells.js";
import { type Credentials, credentialsOf, withLock } from "./credentials.js";
import { detailsIn } from "./details.js";
import type { Row } from "./rows.js";
import { eachRow } from "./rows.js";
import type { Sheet } from "./sheet.js";

export interface ListedAccount extends AccountChange, Credentials {
  readonly place: Place;
  readonly address: Address;
  readonly aliases: readonly Address[];
  readonly services: readonly Service[] | undefined;
  /** Switched off, whatever its services or its domain's are. */
  readonly barred: readonly Service[];
  /** What is set once it exists. */
  readonly details: Settings;
}

export function nameOf({
  name = "",
  "first-name": first = "",
  "last-name": last = "",
}: Row["cells"]): string {
  return textOf(name.trim() ? name : `${first.trim()} ${last.trim()}`, "name");
}

export function aliasesNamedIn({ aliases = "" }: Row["cells"], { domain }: Address): Address[] {
  return plain(aliases)
    .split(/[\s,;|]+/)
    .filter(Boolean)
    .map((alias) => addressOf(alias.includes("@") ? alias : `${alias}@${domain}`, "alias"));
}

function warnOfLogin(place: Place, { text }: Address, credentials: Credentials, warn: Warn): void {
  if (credentials.locked)
    warn(`${text} is locked, so it gets mail but cannot log in; "mailtree user passwd" opens it`, place);
  else if (!credentials.password && credentials.hashes.length === 0)
    warn(`${text} has no password, so it gets mail but cannot log in`, place);
}

/** With `generates`, a row needs no password of its own. */
export function accountsIn(sheet: Sheet, warn: Warn, generates: boolean): ListedAccount[] {
  const rows = sheet.rows.filter((row) => !isAliasRow(row));
  const lines = new Map<string, number>();
  const accounts = eachRow(rows, (row): ListedAccount => {
    const { place, cells } = row;
    const { note = "", quota = "", services = "", kind = "" } = cells;
    if (/^relocated|\(alias domain\)$/.test(kind))
      throw new MailError("relocated users and alias domains cannot be imported from CSV", "remove the row");
    const address = addressOf(addressTextOf(cells), "account");
    if (lines.has(address.text))
      throw new MailError(`${address.text} is on line ${lines.get(address.text)} too`);
    lines.set(address.text, place.line);
    const { active, locked, barred } = accessOf(row);
    const given = credentialsOf(cells, sheet.hashes);
    const credentials = locked ? withLock(given) : given;
    if (active && (credentials.locked || !generates)) warnOfLogin(place, address, credentials, warn);
    if (cells.password !== cells.password?.normalize())
      warn("the password has accents stored apart from their letters, so typing it may not match", place);
    return {
      place,
      address,
      ...credentials,
      name: nameOf(cells),
      note: textOf(note, "note"),
      quota: quotaOf(quota.trim(), sheet, (message) => warn(message, place)),
      services: servicesOf(services.trim()),
      barred,
      active,
      aliases: aliasesNamedIn(cells, address),
      details: detailsIn(row, "account"),
    };
  });
  warnOfBareQuotas(sheet, warn);
  return accounts;
}

export function warnOfBareQuotas({ rows, quotaUnit, isOwnList }: Sheet, warn: Warn): void {
  const bare = rows.find(({ cells }) => /^0*[1-9][\d.,]*$/.test(cells.quota?.trim() ?? ""));
  if (bare && !quotaUnit && !isOwnList)
    warn("quotas with no unit are read as bytes; if they are not, add --quota-unit", bare.place);
}
