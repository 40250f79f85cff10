/** `mailtree import` of a CSV of accounts. Everything is checked before the first slow hash is computed. */
import { hashForSite, requireLongEnough } from "../directory/new-passwords.js";
import { InputError } from "../ldap/input-error.js";
import {
  accountsIn,
  addListed,
  BadRows,
  type CsvOptions,
  eachRow,
  type ListedAccount,
} from "../mail/csv/accounts.js";
import { readSheet } from "../mail/csv/sheet.js";
import { whyUnhashable } from "../passwords/schemes.js";
import type { Admin } from "./admin.js";
import type { Options } from "./options.js";
import { counted, printResult, tell } from "./output.js";
import { withPasswords } from "./password-input.js";
import { showProgress } from "./progress.js";
import { maildirMaker } from "./user.js";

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
  const makeMaildir = maildirMaker(admin);
  const dryRun = options.dryRun === true;
  let counts =
    dryRun || listed.some(({ password }) => password)
      ? await admin.look((mail) => addListed(mail, listed, options))
      : undefined;
  if (!dryRun || !counts) {
    const hashed = await hashAll(admin, listed);
    counts = await admin.change((mail) => addListed(mail, hashed, options));
    for (const { address } of listed) makeMaildir(address);
  }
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
