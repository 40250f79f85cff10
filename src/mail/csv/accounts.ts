/**
 * From the rows of a sheet to accounts and aliases. What could be read in two ways is refused. A message names
 * the column at fault and never shows the cell, since in a row that has slipped any cell may hold the password.
 */
import { type Bytes, fromText } from "../../ldap/bytes.js";
import { InputError, type Place, type Warn } from "../../ldap/input-error.js";
import { LdapError } from "../../ldap/result.js";
import { schemeOf, whyUnverifiable } from "../../passwords/schemes.js";
import { type AccountChange, addAccount } from "../accounts.js";
import { type Address, joinAddress, splitAddress, toStoredDomain, whyUnfit } from "../address.js";
import { addAlias } from "../aliases.js";
import { addDomain } from "../domains.js";
import type { MailEditor } from "../editor.js";
import { MailError } from "../mail-error.js";
import { parseQuota } from "../quota.js";
import { parseServices, parseText, SERVICES } from "../values.js";
import type { Row, Sheet } from "./sheet.js";

export interface ListedAccount extends AccountChange {
  readonly place: Place;
  readonly address: Address;
  readonly aliases: readonly Address[];
  /** In clear text. */
  readonly password?: Bytes;
  readonly hashes: readonly Bytes[];
}

/** All the rows at fault, so that one look at the file mends them all. */
export class BadRows extends InputError {
  readonly faults: readonly string[];

  constructor(faults: readonly string[]) {
    super(faults.length === 1 ? `${faults[0]}` : `${faults.length} rows cannot be imported, so nothing was`);
    this.faults = faults.length === 1 ? [] : faults;
  }
}

export function eachRow<Item extends { readonly place: Place }, T>(
  items: readonly Item[],
  work: (item: Item) => T,
): T[] {
  const faults: string[] = [];
  const results = items.flatMap((item) => {
    try {
      return [work(item)];
    } catch (error) {
      if (!(error instanceof InputError || error instanceof LdapError)) throw error;
      faults.push(new InputError(error.message, item.place).message);
      return [];
    }
  });
  if (faults.length > 0) throw new BadRows(faults);
  return results;
}

/** Other systems store crypt and Argon2 values without a label. */
function labelled(text: string): Bytes {
  const label = /^\$argon2(id|i)\$/.exec(text)?.[1]?.toUpperCase();
  return fromText(
    label ? `{ARGON2${label}}${text}` : /^\$(?:[156y]|2[aby])\$/.test(text) ? `{CRYPT}${text}` : text,
  );
}

function credentialsOf({
  password = "",
  hash: padded = "",
}: Row["cells"]): Pick<ListedAccount, "password" | "hashes"> {
  const hash = padded.trim();
  if (password.trim() && hash)
    throw new MailError("there is both a password and a hash", "empty one of them");
  const stored = labelled(hash || password.trim());
  if (stored === "") return { hashes: [] };
  if (schemeOf(stored) !== undefined) {
    const cause = whyUnverifiable(stored);
    if (cause === undefined) return { hashes: [stored] };
    throw new MailError(
      hash
        ? `the hash cannot be verified: ${cause}`
        : "the password looks like a hash, but not like one that mailtree can verify",
    );
  }
  if (hash) throw new MailError("the hash does not name its scheme", "put one before it, as in {SHA256}");
  if (password !== password.trim())
    throw new MailError("the password begins or ends with a space, which may or may not be meant");
  if (/\p{Cc}/u.test(password))
    throw new MailError("the password has a line break or another control character");
  if (/^\d(?:[.,]\d+)?E\+\d+$|^#(?:NAME\?|VALUE!|REF!)$/.test(password)) {
    throw new MailError(
      "a spreadsheet seems to have taken the password for a number or a formula",
      "format the column as text, and type it again",
    );
  }
  return { password: stored, hashes: [] };
}

function unquoted<T>(read: () => T, fault: string): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof MailError ? new MailError(fault) : error;
  }
}

function addressOf(text: string, use: "account" | "alias"): Address {
  const what = use === "account" ? "the address" : "an alias";
  const given = splitAddress(text.trim());
  const domain = given && toStoredDomain(given.domain);
  if (!given || !domain?.includes(".")) throw new MailError(`${what} is not written like ann@example.org`);
  const address = joinAddress(given.local, domain);
  const cause = whyUnfit(address, use);
  if (cause) throw new MailError(`${what} cannot be used: ${cause}`);
  return address;
}

/** `list --csv` puts an apostrophe before what a spreadsheet would run. */
function plain(text: string): string {
  return text.replace(/(?<=^|;)'(?=[\s"]*[=+\-@＝＋－＠])/g, "");
}

function textOf(given: string, column: string): string {
  return unquoted(
    () => parseText(plain(given).replace(/\s*[\n\t]\s*/g, " ")),
    `the ${column} is too long, or has a control character`,
  );
}

function quotaOf(given: string, unit: string, warn: (message: string) => void): number | undefined {
  if (given === "" || given.toLowerCase() === "domain") return undefined;
  // A comma before one or two digits can only be a decimal one.
  const text = given.replace(/^(\d+),(\d\d?)(?!\d)/, "$1.$2").replace(/\s/g, " ");
  return unquoted(
    () => parseQuota(/\d$/.test(text) ? text + unit : text, warn),
    "the quota is not a size like 500M or 1.5G, with no separator for thousands",
  );
}

function servicesOf(given: string): AccountChange["services"] {
  if (given === "" || given.toLowerCase() === "domain") return undefined;
  return unquoted(
    () => parseServices(given),
    `the services are not some of ${SERVICES.join(",")}, or "all" or "none"`,
  );
}

function isActive(state: string): boolean {
  if (/^(?:active|inactive|)$/i.test(state)) return state.toLowerCase() !== "inactive";
  throw new MailError('the state is neither "active" nor "inactive"');
}

export function accountsIn({ rows, quotaUnit }: Sheet, warn: Warn): ListedAccount[] {
  const lines = new Map<string, number>();
  return eachRow(rows, ({ place, cells }): ListedAccount => {
    const {
      address: given = "",
      name = "",
      note = "",
      quota = "",
      aliases = "",
      services = "",
      state = "",
    } = cells;
    if (given.trim() === "") throw new MailError("the row has no address");
    const address = addressOf(given, "account");
    if (lines.has(address.text))
      throw new MailError(`${address.text} is on line ${lines.get(address.text)} too`);
    lines.set(address.text, place.line);
    const credentials = credentialsOf(cells);
    if (!credentials.password && credentials.hashes.length === 0)
      warn(`${address.text} has no password, so it gets mail but cannot log in`, place);
    if (cells.password !== cells.password?.normalize())
      warn("the password has accents stored apart from their letters, so typing it may not match", place);
    return {
      place,
      address,
      ...credentials,
      name: textOf(name, "name"),
      note: textOf(note, "note"),
      quota: quotaOf(quota.trim(), quotaUnit, (message) => warn(message, place)),
      services: servicesOf(services.trim()),
      active: isActive(state.trim()),
      aliases: plain(aliases)
        .split(/[\s,;|]+/)
        .filter(Boolean)
        .map((alias) => addressOf(alias.includes("@") ? alias : `${alias}@${address.domain}`, "alias")),
    };
  });
}

export interface CsvOptions {
  readonly createDomains?: boolean;
  readonly adopt?: boolean;
}

export interface CsvCounts {
  readonly domains: number;
  readonly accounts: number;
  readonly aliases: number;
}

export function addListed(
  mail: MailEditor,
  listed: readonly ListedAccount[],
  { createDomains, adopt = false }: CsvOptions,
): CsvCounts {
  if (listed.length > 20) mail.tree.requireWhole();
  let domains = 0;
  const needDomain = ({ domain }: Address): void => {
    if (mail.domainNamed(domain) || mail.primaryOf(domain)) return;
    if (!createDomains)
      throw new MailError(
        `there is no domain ${domain}`,
        `add it with "mailtree domain add ${domain}", or add --create-domains`,
      );
    addDomain(mail, domain, {});
    domains++;
  };
  eachRow(listed, (account) => {
    needDomain(account.address);
    addAccount(mail, account.address, { ...account, adopt });
  });
  const aliases = eachRow(listed, ({ address, aliases }) =>
    aliases.map((alias) => {
      needDomain(alias);
      const owner = mail.owner(alias);
      if (owner && mail.kindOf(owner) === "account")
        throw new MailError(`the alias ${alias.text} is an account, whose mail that would forward`);
      return addAlias(mail, alias, [address.text]).address;
    }),
  );
  return { domains, accounts: listed.length, aliases: new Set(aliases.flat()).size };
}
