/** What a CSV file asks of the site. Everything that needs no write is checked here, before the first slow hash. */

import { requireAcceptable } from "../../directory/logins/new-passwords.js";
import { requireAffordable } from "../../directory/logins/password-bounds.js";
import { appPasswordsOf } from "../../mail/credentials/app-passwords.js";
import { hasLockedPassword } from "../../mail/credentials/reset.js";
import { accountsIn, type ListedAccount } from "../../mail/csv/accounts.js";
import type { CsvOptions } from "../../mail/csv/add.js";
import { aliasesIn, type ListedAlias } from "../../mail/csv/aliases.js";
import { anyAddressOf } from "../../mail/csv/cells.js";
import type { Credentials } from "../../mail/csv/credentials.js";
import { eachRow } from "../../mail/csv/rows.js";
import type { Sheet } from "../../mail/csv/sheet.js";
import { type ListedUpdate, updatesIn } from "../../mail/csv/update.js";
import type { MailEditor } from "../../mail/editor.js";
import type { MailTree } from "../../mail/mail-tree.js";
import { clearTextOf, whyUnhashable } from "../../passwords/schemes/all.js";
import { InputError, type Warn } from "../../text/input-error.js";
import type { Entry } from "../../tree/entry.js";
import type { Context } from "../context.js";
import { requireAdministered } from "./apply.js";

/** Where a command keeps what was generated. */
export interface Handout {
  readonly label: string;
  /** It is on disk when this returns. */
  write(text: string): void;
  discard(): void;
}

export interface CsvFile {
  /** For messages. */
  readonly label: string;
  readonly content: Buffer;
  readonly onProgress?: (describe: () => string) => void;
  readonly handout?: Handout | undefined;
  /** The passwords that a preview has generated and handed out, by address. */
  readonly generated?: ReadonlyMap<string, string>;
}

export interface ImportOptions extends CsvOptions {
  readonly update?: boolean | undefined;
  readonly resetPasswords?: boolean | undefined;
  readonly generate?: "passwords" | "links" | undefined;
}

export interface Update extends ListedUpdate {
  /** What happens to the account's password: it gets its first, another, or a lock. */
  readonly login?: "first" | "reset" | "lock" | undefined;
}

export interface Plan {
  readonly accounts: readonly ListedAccount[];
  readonly aliases: readonly ListedAlias[];
  readonly updates: readonly Update[];
  readonly unchanged: readonly Update[];
}

/** A running server answers no lookup while it writes the rows, and logins wait behind the hashes. */
export const MAX_ROWS_IN_A_SERVER = 500;
/** One cell can name thousands of aliases, and each takes about as long as a row. */
const MAX_NAMED_ALIASES_IN_A_SERVER = 2000;
/** A row that changes nothing is only compared. */
const MAX_COMPARED_ROWS_IN_A_SERVER = 5000;
/** A command loads fewer entries than this one by one. */
export const FEW_ROWS = 20;

export function passwordsOf(mail: MailEditor, entry: Entry): string[] {
  const whole: MailTree = mail.asRoot();
  return [...whole.texts(entry, "userPassword"), ...whole.texts(entry, "clearPassword")];
}

/** Whether a lock would have nothing left to close. */
function isShut(whole: MailTree, account: Entry): boolean {
  const hasOthers = whole.text(account, "clearPassword") || appPasswordsOf(whole, account).length > 0;
  return hasLockedPassword(whole, account) && !hasOthers;
}

function bringsPassword({ password, hashes }: Credentials): boolean {
  return password !== undefined || hashes.length > 0;
}

/** Its owner may have chosen the present password since the file was written, so that stays unless asked otherwise. */
function withLogin(mail: MailEditor, update: ListedUpdate, options: ImportOptions, warn: Warn): Update {
  const { password, hashes, locked, ...rest } = update;
  const kept = { ...rest, hashes: [] };
  if (update.holder === "alias") return kept;
  const account = mail.owner(update.address) as Entry;
  if (locked) {
    return isShut(mail.asRoot(), account) ? kept : { ...kept, locked, login: "lock" };
  }
  if (!bringsPassword(update) && !options.generate) return kept;
  if (passwordsOf(mail, account).length === 0) return { ...update, login: "first" };
  if (options.resetPasswords) return { ...update, login: "reset" };
  if (bringsPassword(update))
    warn(
      `${update.address.text} keeps the password that it has; --reset-passwords replaces it`,
      update.place,
    );
  return kept;
}

/** A tenant's hash is held to what they could store over LDAP. */
export function requireUsable({ site, person }: Context, { password, hashes }: Credentials): void {
  for (const hash of person.actor.isRoot ? [] : hashes) {
    requireAffordable(hash);
    const clear = clearTextOf(hash);
    if (clear !== undefined) requireAcceptable(site, clear);
  }
  if (!password) return;
  requireAcceptable(site, password);
  const cause = site.passwordSchemes.map((scheme) => whyUnhashable(password, scheme)).find(Boolean);
  if (cause) throw new InputError(cause);
}

/** Whether the account is one that `generate` is for. */
export function lacksPassword(row: ListedAccount | Update): boolean {
  return !bringsPassword(row) && !row.locked && (!("holder" in row) || row.login !== undefined);
}

function isChange({ differences, login, aliases }: Update): boolean {
  return differences.length > 0 || login !== undefined || aliases.length > 0;
}

export async function planOf(
  context: Context,
  sheet: Sheet,
  options: ImportOptions,
  warn: Warn,
): Promise<Plan> {
  const requireAtMost = (most: number, count: number, what: string): void => {
    if (!context.person.actor.isLocal && count > most)
      throw new InputError(
        `${sheet.rows[0]?.place.file} has more than ${most} ${what}; split it, or use the command "mailtree import"`,
      );
  };
  requireAtMost(
    options.update ? MAX_COMPARED_ROWS_IN_A_SERVER : MAX_ROWS_IN_A_SERVER,
    sheet.rows.length,
    "rows",
  );
  if (!context.person.actor.isRoot)
    eachRow(sheet.rows, ({ cells }) => {
      const address = anyAddressOf(cells);
      if (address) requireAdministered(context, address);
    });
  const { existing, fresh, told } = options.update
    ? await context.look((mail) => {
        if (sheet.rows.length > FEW_ROWS) mail.tree.requireWhole();
        // The task may run more than once.
        const told: Parameters<Warn>[] = [];
        const tell: Warn = (...warning) => told.push(warning);
        const { updates, fresh } = updatesIn(mail, sheet, tell);
        return { existing: updates.map((update) => withLogin(mail, update, options, tell)), fresh, told };
      })
    : { existing: [], fresh: sheet.rows, told: [] };
  for (const warning of told) warn(...warning);
  const updates = existing.filter(isChange);
  requireAtMost(MAX_ROWS_IN_A_SERVER, fresh.length + updates.length, "rows that add or change something");
  const rest = { ...sheet, rows: fresh };
  const [accounts, aliases] = [accountsIn(rest, warn, options.generate !== undefined), aliasesIn(rest, warn)];
  const logins = [...accounts, ...updates];
  const named = logins.reduce((sum, row) => sum + row.aliases.length, 0);
  requireAtMost(MAX_NAMED_ALIASES_IN_A_SERVER, named, "aliases of accounts");
  eachRow(logins, (row) => {
    for (const alias of row.aliases) requireAdministered(context, alias);
    requireUsable(context, row);
  });
  return { accounts, aliases, updates, unchanged: existing.filter((update) => !isChange(update)) };
}
