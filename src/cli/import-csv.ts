/** `mailtree import` of a CSV of accounts or aliases. Everything is checked before the first slow hash is computed. */

import { storageOf } from "../config/mail.js";
import { hashForSite, requireLongEnough } from "../directory/logins/new-passwords.js";
import { requireAccount } from "../mail/accounts.js";
import { accountsIn, type ListedAccount } from "../mail/csv/accounts.js";
import { addListed, type CsvCounts, type CsvOptions, type Listed, withRowOfLoop } from "../mail/csv/add.js";
import { aliasesIn } from "../mail/csv/aliases.js";
import { parseNamedColumn } from "../mail/csv/headings.js";
import { BadRows, eachRow } from "../mail/csv/rows.js";
import { readSheet, type SheetOptions } from "../mail/csv/sheet.js";
import { parseUnit } from "../mail/quota.js";
import { maildirMaker } from "../mail/storage/maildir.js";
import { toSchemeName } from "../passwords/foreign.js";
import { whyUnhashable } from "../passwords/schemes/all.js";
import { InputError, quote } from "../text/input-error.js";
import { type Admin, readOption } from "./admin.js";
import { asUsage, type Options } from "./options.js";
import { counted, printResult, tell } from "./output.js";
import { withPasswords } from "./password-input.js";
import { showProgress } from "./progress.js";

const MAX_SHOWN_FAULTS = 50;

export interface CsvFlags extends CsvOptions {
  readonly column?: readonly string[];
  readonly hashScheme?: string;
  readonly quotaUnit?: string;
}

function parseScheme(text: string): string {
  const scheme = toSchemeName(text);
  if (scheme) return scheme;
  throw new InputError(`${quote(text)} is not a scheme; see "mailtree hash --list"`);
}

function sheetOptionsOf({ column = [], hashScheme, quotaUnit }: CsvFlags): SheetOptions {
  return {
    named: asUsage(() => column.map(parseNamedColumn), "--column"),
    hashScheme: readOption("--hash-scheme", hashScheme, parseScheme),
    quotaUnit: readOption("--quota-unit", quotaUnit, parseUnit),
  };
}

function hashAll({ site }: Admin, listed: readonly ListedAccount[]): Promise<ListedAccount[]> {
  let done = 0;
  return withPasswords((passwords) =>
    Promise.all(
      listed.map(async (account) => {
        const hashes = account.password
          ? await hashForSite(site, passwords, account.password)
          : account.hashes;
        done++;
        showProgress(() => `Hashing passwords: ${done} of ${listed.length}`);
        return { ...account, hashes };
      }),
    ),
  );
}

async function rehearse(admin: Admin, listed: Listed, options: CsvOptions): Promise<CsvCounts> {
  const { counts, warnings } = await admin.look((mail) => ({
    counts: addListed(mail, listed, options),
    warnings: mail.warnings,
  }));
  for (const message of new Set(warnings)) admin.warn(message);
  return counts;
}

async function store(
  admin: Admin,
  listed: Listed,
  options: CsvOptions,
  makeMaildir: ReturnType<typeof maildirMaker>,
): Promise<CsvCounts> {
  if (listed.accounts.some(({ password }) => password))
    await admin.look((mail) => addListed(mail, listed, options));
  const hashed = { ...listed, accounts: await hashAll(admin, listed.accounts) };
  const { counts, places } = await admin.change((mail) => ({
    counts: addListed(mail, hashed, options),
    places: listed.accounts.map(({ address }) => ({
      address,
      path: mail.mailPathOf(requireAccount(mail, address)),
    })),
  }));
  for (const { address, path } of places) makeMaildir(address, path);
  return counts;
}

async function importSheet(
  admin: Admin,
  content: Buffer,
  label: string,
  options: Options & CsvFlags & { readonly dryRun?: boolean },
): Promise<void> {
  const { site, warn } = admin;
  const sheet = readSheet(content, label, warn, sheetOptionsOf(options));
  const listed = { accounts: accountsIn(sheet, warn), aliases: aliasesIn(sheet, warn) };
  eachRow(listed.accounts, ({ password }) => {
    if (!password) return;
    requireLongEnough(site, password);
    const cause = site.passwordSchemes.map((scheme) => whyUnhashable(password, scheme)).find(Boolean);
    if (cause) throw new InputError(cause);
  });
  const makeMaildir = maildirMaker(storageOf(admin.settings), admin.warn);
  const dryRun = options.dryRun === true;
  const work = dryRun ? rehearse(admin, listed, options) : store(admin, listed, options, makeMaildir);
  const counts = await work.catch((error: unknown) => {
    throw withRowOfLoop(error, listed);
  });
  // Warnings are cut off after a while, so the result tells of these too.
  const closed = Object.entries({
    inactive: listed.accounts.filter(({ active }) => !active).length,
    locked: listed.accounts.filter(({ locked }) => locked).length,
  }).filter(([, count]) => count > 0);
  const remark = closed.map(([state, count]) => counted(count, state, state)).join(", ");
  const parts = [
    counted(counts.accounts, "account", "accounts") + (remark && ` (${remark})`),
    counted(counts.aliases, "alias", "aliases"),
    ...(counts.domains > 0 ? [counted(counts.domains, "domain", "domains")] : []),
  ];
  printResult(options.json, { ...counts, ...Object.fromEntries(closed), dryRun }, [
    `${dryRun ? "Would import" : "Imported"} ${label}: ${parts.join(", ")}.`,
  ]);
}

export async function importCsv(...args: Parameters<typeof importSheet>): Promise<void> {
  try {
    await importSheet(...args);
  } catch (error) {
    if (error instanceof BadRows) for (const fault of error.faults.slice(0, MAX_SHOWN_FAULTS)) tell(fault);
    throw error;
  }
}
