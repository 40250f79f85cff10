/** Accounts and aliases from a CSV file. Everything is checked before the first slow hash is computed. */

import pLimit from "p-limit";
import { hashForSite, requireLongEnough } from "../../directory/logins/new-passwords.js";
import { requireAccount } from "../../mail/accounts.js";
import type { ListedAccount } from "../../mail/csv/accounts.js";
import { accountsIn } from "../../mail/csv/accounts.js";
import type { CsvCounts, CsvOptions, Listed } from "../../mail/csv/add.js";
import { addListed, withRowOfLoop } from "../../mail/csv/add.js";
import { aliasesIn } from "../../mail/csv/aliases.js";
import { parseNamedColumn } from "../../mail/csv/headings.js";
import { eachRow } from "../../mail/csv/rows.js";
import type { SheetOptions } from "../../mail/csv/sheet.js";
import { readSheet } from "../../mail/csv/sheet.js";
import { parseUnit } from "../../mail/quota.js";
import { maildirMaker } from "../../mail/storage/new-maildir.js";
import { placementOf } from "../../mail/storage/placement.js";
import { toSchemeName } from "../../passwords/foreign.js";
import { whyUnhashable } from "../../passwords/schemes/all.js";
import type { Warn } from "../../text/input-error.js";
import { InputError, placed, quote } from "../../text/input-error.js";
import { counted } from "../../text/layout.js";
import type { Context } from "../context.js";
import { flag, only, required, unlessEmpty } from "../fields.js";
import type { Operation } from "../operation.js";
import { operation } from "../operation.js";
import { shape } from "../shapes.js";

export interface CsvFile {
  /** For messages. */
  readonly label: string;
  readonly content: Buffer;
  readonly onProgress?: (describe: () => string) => void;
}

interface Imported extends CsvCounts {
  /** Warnings are cut off after a while, so the result tells of these accounts too. */
  readonly inactive?: number;
  readonly locked?: number;
  readonly dryRun: boolean;
}

/** A running server answers no lookup while it adds the rows, and logins wait behind the hashes. */
const MAX_ROWS_IN_A_SERVER = 500;
/** One cell can name thousands of aliases, and each takes about as long as a row. */
const MAX_NAMED_ALIASES_IN_A_SERVER = 2000;

export function parseScheme(given: string): string {
  const scheme = toSchemeName(given);
  if (scheme) return scheme;
  throw new InputError(`${quote(given)} is not a scheme; see "mailtree hash --list"`);
}

function read(context: Context, { label, content }: CsvFile, options: SheetOptions): Listed {
  const { site, person } = context;
  const warn: Warn = (message, place) => context.warn(placed(message, place));
  const sheet = readSheet(content, label, warn, options);
  if (!person.actor.isLocal && sheet.rows.length > MAX_ROWS_IN_A_SERVER)
    throw new InputError(
      `${label} has more than ${MAX_ROWS_IN_A_SERVER} rows; split it, or use the command "mailtree import"`,
    );
  const listed = { accounts: accountsIn(sheet, warn), aliases: aliasesIn(sheet, warn) };
  const named = listed.accounts.reduce((sum, { aliases }) => sum + aliases.length, 0);
  if (!person.actor.isLocal && named > MAX_NAMED_ALIASES_IN_A_SERVER)
    throw new InputError(
      `${label} gives its accounts more than ${MAX_NAMED_ALIASES_IN_A_SERVER} aliases; split it, or use the command "mailtree import"`,
    );
  eachRow(listed.accounts, ({ password }) => {
    if (!password) return;
    requireLongEnough(site, password);
    const cause = site.passwordSchemes.map((scheme) => whyUnhashable(password, scheme)).find(Boolean);
    if (cause) throw new InputError(cause);
  });
  return listed;
}

function hashAll(
  context: Context,
  accounts: readonly ListedAccount[],
  { onProgress }: CsvFile,
): Promise<ListedAccount[]> {
  const inTurn = pLimit(context.person.actor.isLocal ? Infinity : 1);
  let done = 0;
  return context.withPasswords((passwords) =>
    inTurn.map(accounts, async (account) => {
      const hashes = account.password
        ? await hashForSite(context.site, passwords, account.password)
        : account.hashes;
      done++;
      onProgress?.(() => `Hashing passwords: ${done} of ${accounts.length}`);
      return { ...account, hashes };
    }),
  );
}

async function rehearse(context: Context, listed: Listed, options: CsvOptions): Promise<CsvCounts> {
  const { counts, warnings } = await context.look((mail) => ({
    counts: addListed(mail, listed, options),
    warnings: mail.warnings,
  }));
  for (const message of new Set(warnings)) context.warn(message);
  return counts;
}

async function store(
  context: Context,
  listed: Listed,
  options: CsvOptions,
  file: CsvFile,
): Promise<CsvCounts> {
  const makeMaildir = maildirMaker(context.settings.storage, (message) => context.log(message));
  if (listed.accounts.some(({ password }) => password))
    await context.rehearse((mail) => addListed(mail, listed, options));
  const hashed = { ...listed, accounts: await hashAll(context, listed.accounts, file) };
  const { counts, places } = await context.change((mail) => ({
    counts: addListed(mail, hashed, options),
    places: listed.accounts.map(({ address }) => placementOf(mail, requireAccount(mail, address))),
  }));
  for (const placement of places) makeMaildir(placement);
  return counts;
}

function summarise({ accounts, aliases, domains, inactive, locked }: Imported): string {
  const closed = Object.entries({ inactive, locked })
    .flatMap(([state, some]) => (some ? counted(some, state, state) : []))
    .join(", ");
  return [
    counted(accounts, "account", "accounts") + (closed && ` (${closed})`),
    counted(aliases, "alias", "aliases"),
    ...(domains > 0 ? [counted(domains, "domain", "domains")] : []),
  ].join(", ");
}

export const importCsv: Operation<Imported> = operation({
  summary: "Add the accounts or aliases of a CSV file, all or nothing",
  role: "root",
  fields: {
    file: required<CsvFile>({
      type: "file",
      about: 'The file. A command takes its path, or "-" for standard input, and the API its text',
      read: (given) => ({ label: "the file", content: Buffer.from(given) }),
      label: "CSV file",
      hint: "A heading row, then a row for each address: address, password, name, quota, destinations.",
    }),
    createDomains: flag("For CSV and flat files: add the domains that do not exist yet", {
      label: "Add the domains that do not exist yet (--create-domains)",
    }),
    adopt: only("command", flag("For CSV: take over the mail that is at an account's path already")),
    column: {
      type: "repeated",
      about: "For CSV: say what a column holds, as in address=Login, or leave it out with ignore=HEADING",
      read: (given) => given.split("\n").map(parseNamedColumn),
      fromWeb: (given) => unlessEmpty(given.replace(/[\r\n]+/g, "\n")),
      valueName: "field=heading",
      label: "Columns (--column)",
      hint: "Only where a heading is not understood. One on each line, as in address=Login or ignore=Expires.",
    },
    hashScheme: {
      type: "string",
      about: "The scheme of hashes that name none, such as PLAIN-MD5; PLAIN if they are passwords",
      read: parseScheme,
      fromWeb: unlessEmpty,
      valueName: "scheme",
      label: "Scheme of bare hashes (--hash-scheme)",
      hint: "Only for hashes that name none, such as PLAIN-MD5.",
    },
    quotaUnit: {
      type: "string",
      about: "For CSV: the unit of quotas that have none: bytes, k, M, G or T",
      read: parseUnit,
      fromWeb: unlessEmpty,
      valueName: "unit",
      label: "Unit of bare quotas (--quota-unit)",
      hint: "Only for quotas that have none: bytes, k, M, G or T.",
    },
    dryRun: flag("Check everything, and change nothing", {
      label: "Only check the file, and change nothing",
    }),
  },
  async run(context, { file, column = [], hashScheme, quotaUnit, dryRun = false, ...options }) {
    const listed = read(context, file, { named: column, hashScheme, quotaUnit });
    const work = dryRun ? rehearse(context, listed, options) : store(context, listed, options, file);
    const counts = await work.catch((error: unknown) => {
      throw withRowOfLoop(error, listed);
    });
    const inactive = listed.accounts.filter(({ active }) => !active).length;
    const locked = listed.accounts.filter((account) => account.locked).length;
    return { ...counts, ...(inactive > 0 && { inactive }), ...(locked > 0 && { locked }), dryRun };
  },
  route: "POST /import",
  returns: shape<Imported>("Import", {
    accounts: "integer",
    aliases: "integer",
    domains: "integer",
    inactive: "integer",
    locked: "integer",
    dryRun: "boolean",
  }),
  blames: "file",
  command: {
    usage: "import <file>",
    summary: "Load LDIF, a CSV of accounts or aliases, or another system's site, all or nothing",
    examples: [
      "dump.ldif",
      "accounts.csv --dry-run",
      "export.csv --column address=Login --hash-scheme PLAIN-MD5 --quota-unit M",
      "--from postfixadmin mysql://postfixadmin@localhost/postfixadmin --mail-root /var/vmail --dry-run",
      "--from passwd-file /etc/dovecot/users --create-domains",
    ],
    show: (result, { file }) => [
      `${result.dryRun ? "Would import" : "Imported"} ${file.label}: ${summarise(result)}.`,
    ],
  },
  form: {
    page: {
      path: "/import",
      title: "Import a CSV file",
      lead: `Accounts or aliases, up to ${MAX_ROWS_IN_A_SERVER} rows. If a row is refused, nothing is imported.`,
      fields: ["file", "createDomains", "dryRun", "column", "hashScheme", "quotaUnit"],
    },
    button: "Import",
    done: (result) => ({
      message: result.dryRun ? "The file can be imported" : "Imported",
      to: [result.dryRun ? "import" : "domains"],
      report: [summarise(result)],
    }),
  },
});
