/** `mailtree import` of a CSV of accounts. Everything is checked before the first slow hash is computed. */

import { storageOf } from "../config/mail.js";
import { hashForSite, requireLongEnough } from "../directory/new-passwords.js";
import { InputError } from "../ldap/input-error.js";
import { requireAccount } from "../mail/accounts.js";
import {
  accountsIn,
  addListed,
  BadRows,
  type CsvCounts,
  type CsvOptions,
  eachRow,
  type ListedAccount,
} from "../mail/csv/accounts.js";
import { readSheet } from "../mail/csv/sheet.js";
import { maildirMaker } from "../mail/maildir.js";
import { whyUnhashable } from "../passwords/schemes.js";
import type { Admin } from "./admin.js";
import type { Options } from "./options.js";
import { counted, printResult, tell } from "./output.js";
import { withPasswords } from "./password-input.js";
import { showProgress } from "./progress.js";

const MAX_SHOWN_FAULTS = 50;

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

async function rehearse(
  admin: Admin,
  listed: readonly ListedAccount[],
  options: CsvOptions,
): Promise<CsvCounts> {
  const { counts, warnings } = await admin.look((mail) => ({
    counts: addListed(mail, listed, options),
    warnings: mail.warnings,
  }));
  for (const message of new Set(warnings)) admin.warn(message);
  return counts;
}

async function store(
  admin: Admin,
  listed: readonly ListedAccount[],
  options: CsvOptions,
  makeMaildir: ReturnType<typeof maildirMaker>,
): Promise<CsvCounts> {
  if (listed.some(({ password }) => password)) await admin.look((mail) => addListed(mail, listed, options));
  const hashed = await hashAll(admin, listed);
  const { counts, places } = await admin.change((mail) => ({
    counts: addListed(mail, hashed, options),
    places: listed.map(({ address }) => ({ address, path: mail.mailPathOf(requireAccount(mail, address)) })),
  }));
  for (const { address, path } of places) makeMaildir(address, path);
  return counts;
}

async function importSheet(
  admin: Admin,
  content: Buffer,
  label: string,
  options: Options & CsvOptions & { readonly dryRun?: boolean },
): Promise<void> {
  const { site, warn } = admin;
  const listed = accountsIn(readSheet(content, label, warn), warn);
  eachRow(listed, ({ password }) => {
    if (!password) return;
    requireLongEnough(site, password);
    const cause = site.passwordSchemes.map((scheme) => whyUnhashable(password, scheme)).find(Boolean);
    if (cause) throw new InputError(cause);
  });
  const makeMaildir = maildirMaker(storageOf(admin.settings), admin.warn);
  const dryRun = options.dryRun === true;
  const counts = dryRun
    ? await rehearse(admin, listed, options)
    : await store(admin, listed, options, makeMaildir);
  const parts = [
    counted(counts.accounts, "account", "accounts"),
    counted(counts.aliases, "alias", "aliases"),
    ...(counts.domains > 0 ? [counted(counts.domains, "domain", "domains")] : []),
  ];
  printResult(options.json, { ...counts, dryRun }, [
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
