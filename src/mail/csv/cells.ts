/**
 * Addresses, texts, quotas and services in cells. A message names the column at fault and never shows the cell,
 * since in a row that has slipped any cell may hold the password.
 */

import { type Address, joinAddress, splitAddress, toStoredDomain, whyUnfit } from "../address.js";
import { MailError } from "../mail-error.js";
import { parseQuota } from "../quota.js";
import { parseServices, parseText, SERVICES, type Service } from "../values.js";
import type { Row } from "./rows.js";
import type { Sheet } from "./sheet.js";

/** No mailbox is this small in bytes, and hardly one this large in megabytes. */
const LEAST_BARE_BYTES = 2 ** 20;

export function unquoted<T>(read: () => T, fault: string): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof MailError ? new MailError(fault) : error;
  }
}

export function addressOf(text: string, use: "account" | "alias"): Address {
  const what = use === "account" ? "the address" : "an alias";
  const given = splitAddress(text.trim());
  const domain = given && toStoredDomain(given.domain);
  if (!given || !domain?.includes(".")) throw new MailError(`${what} is not written like ann@example.org`);
  const address = joinAddress(given.local, domain);
  const cause = whyUnfit(address, use);
  if (cause) throw new MailError(`${what} cannot be used: ${cause}`);
  return address;
}

/** Undefined if the row has none. An entry that came in by LDIF may have an address that `addressOf` refuses. */
export function anyAddressOf(cells: Row["cells"]): Address | undefined {
  const given = cells.address?.trim() ? splitAddress(addressTextOf(cells).replace(/^\*@/, "@")) : undefined;
  const domain = given && toStoredDomain(given.domain);
  return given && domain ? joinAddress(given.local, domain) : undefined;
}

/** With the row's domain, where the address has none. */
export function addressTextOf({ address = "", domain = "" }: Row["cells"]): string {
  const text = plain(address.trim());
  if (text === "") throw new MailError("the row has no address");
  return text.includes("@") ? text : `${text}@${plain(domain.trim()).replace(/^@/, "")}`;
}

/** `list --csv` puts an apostrophe before what a spreadsheet would run. */
export function plain(text: string): string {
  return text.replace(/(?<=^|;)'(?=[\s"]*[=+\-@＝＋－＠])/g, "");
}

/** The addresses in one cell. */
export function wordsOf(text: string): string[] {
  return plain(text)
    .split(/[\s,;]+/)
    .filter(Boolean);
}

/** An empty cell changes nothing, so it takes this to remove a value. */
export function isNone(text: string): boolean {
  return /^\(none\)$/i.test(text.trim());
}

export function textOf(given: string, column: string): string {
  return unquoted(
    () => parseText(plain(isNone(given) ? "" : given).replace(/\s*[\n\t]\s*/g, " ")),
    `the ${column} is too long, or has a control character`,
  );
}

export function quotaOf(
  given: string,
  { quotaUnit, isOwnList }: Sheet,
  warn: (message: string) => void,
): number | undefined {
  if (given === "" || given.toLowerCase() === "domain") return undefined;
  // A comma before one or two digits can only be a decimal one.
  const text = given.replace(/^(\d+),(\d\d?)(?!\d)/, "$1.$2").replace(/\s/g, " ");
  const bare = /^\d+(?:\.\d\d?)?$/.test(text) ? Number(text) : undefined;
  if (bare === 0) return 0;
  if (bare !== undefined && bare < LEAST_BARE_BYTES && !quotaUnit && !isOwnList)
    throw new MailError("the quota has no unit", "add --quota-unit M for megabytes, or bytes, k or G");
  return unquoted(
    () => parseQuota(bare === undefined ? text : `${bare}${quotaUnit}`, warn),
    "the quota is not a size like 500M or 1.5G, with no separator for thousands",
  );
}

export function servicesOf(given: string): Service[] | undefined {
  if (given === "" || given.toLowerCase() === "domain") return undefined;
  return unquoted(
    () => parseServices(given),
    `the services are not some of ${SERVICES.join(",")}, or "all" or "none"`,
  );
}
