/** From the rows of a sheet to accounts. What could be read in two ways is refused. */

import { areAllHashes } from "../../passwords/foreign.js";
import type { Place, Warn } from "../../text/input-error.js";
import type { AccountChange } from "../accounts.js";
import type { Address } from "../address.js";
import { MailError } from "../mail-error.js";
import type { Service } from "../values.js";
import { accessOf } from "./access.js";
import { isAliasRow } from "./aliases.js";
import { addressOf, addressTextOf, plain, quotaOf, servicesOf, textOf } from "./cells.js";
import { type Credentials, credentialsOf, withLock } from "./credentials.js";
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
}

function nameOf({ name = "", "first-name": first = "", "last-name": last = "" }: Row["cells"]): string {
  return textOf(name.trim() ? name : `${first.trim()} ${last.trim()}`, "name");
}

function warnOfLogin(place: Place, { text }: Address, credentials: Credentials, warn: Warn): void {
  if (credentials.locked)
    warn(`${text} is locked, so it gets mail but cannot log in; "mailtree user passwd" opens it`, place);
  else if (!credentials.password && credentials.hashes.length === 0)
    warn(`${text} has no password, so it gets mail but cannot log in`, place);
}

export function accountsIn(sheet: Sheet, warn: Warn): ListedAccount[] {
  const rows = sheet.rows.filter((row) => !isAliasRow(row));
  const context = {
    scheme: sheet.hashScheme,
    amongHashes: areAllHashes(rows.map(({ cells }) => cells.password ?? "")),
  };
  const lines = new Map<string, number>();
  const accounts = eachRow(rows, (row): ListedAccount => {
    const { place, cells } = row;
    const { note = "", quota = "", aliases = "", services = "", kind = "" } = cells;
    if (/^relocated|\(alias domain\)$/.test(kind))
      throw new MailError("relocated users and alias domains cannot be imported from CSV", "remove the row");
    const address = addressOf(addressTextOf(cells), "account");
    if (lines.has(address.text))
      throw new MailError(`${address.text} is on line ${lines.get(address.text)} too`);
    lines.set(address.text, place.line);
    const { active, locked, barred } = accessOf(row);
    const given = credentialsOf(cells, context);
    const credentials = locked ? withLock(given) : given;
    if (active) warnOfLogin(place, address, credentials, warn);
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
      aliases: plain(aliases)
        .split(/[\s,;|]+/)
        .filter(Boolean)
        .map((alias) => addressOf(alias.includes("@") ? alias : `${alias}@${address.domain}`, "alias")),
    };
  });
  const bare = rows.find(({ cells }) => /^0*[1-9][\d.,]*$/.test(cells.quota?.trim() ?? ""));
  if (bare && !sheet.quotaUnit && !sheet.isOwnList)
    warn("quotas with no unit are read as bytes; if they are not, add --quota-unit", bare.place);
  return accounts;
}
