/** `mailtree user …` and `mailtree postmaster …`. */
import { storageOf } from "../config/mail.js";
import { boolean } from "../config/setting-types.js";
import * as accounts from "../mail/accounts.js";
import { parseAddress } from "../mail/address.js";
import { tokensOf } from "../mail/credentials/api-tokens.js";
import { revokeAppPasswords } from "../mail/credentials/app-passwords.js";
import type { MailTask } from "../mail/editor.js";
import type { MailboxSettings } from "../mail/mail-tree.js";
import { addPostmaster, removePostmaster } from "../mail/postmasters.js";
import { formatSize } from "../mail/quota.js";
import { diskUsage, hasRoot, maildirMaker, survey } from "../mail/storage/maildir.js";
import { parseText } from "../mail/values.js";
import { InputError, quote, systemCause } from "../text/input-error.js";
import type { Entry } from "../tree/entry.js";
import { type Admin, administer, type PlanOptions, readOption, readPlan, showPlan } from "./admin.js";
import { type Options, UsageError } from "./options.js";
import { printResult, sheet } from "./output.js";
import { hashNewPassword, obtainPassword, type PasswordOptions } from "./password-input.js";

export interface UserOptions extends PasswordOptions, PlanOptions {
  readonly name?: string;
  readonly note?: string;
  readonly active?: string;
  readonly adopt?: boolean;
  readonly force?: boolean;
  readonly du?: boolean;
}

function changeOf(options: UserOptions): accounts.AccountChange {
  return {
    ...readPlan(options, () => "domain" as const),
    name: readOption("--name", options.name, parseText),
    note: readOption("--note", options.note, parseText),
    active: readOption("--active", options.active, boolean),
  };
}

function describe(info: accounts.AccountInfo, used?: number): string[] {
  const shown = showPlan(info);
  const part = (name: keyof MailboxSettings): string =>
    shown[name] + (info.inherited.includes(name) ? " (from the domain)" : "");
  const isOwnState = info.state === (info.deleted ? "deleted" : info.active ? "active" : "inactive");
  return sheet(info.address, {
    Name: info.name,
    State: info.state + (isOwnState ? "" : " (from the domain)"),
    Note: info.note,
    Quota: part("quota"),
    Messages: part("messages"),
    Services: part("services"),
    Transport: part("transport"),
    Mail: info.mailPath,
    "Disk usage": used === undefined ? "" : formatSize(used),
    "Forwards to": info.forwards,
    Aliases: info.aliases,
    Postmaster: info.postmaster ? "yes" : "",
    Password: info.hasPassword ? "" : "none",
    "App passwords": info.appPasswords,
    DN: info.dn,
  });
}

function changing(admin: Admin, task: MailTask<Entry>): Promise<accounts.AccountInfo> {
  return admin.change((mail) => accounts.accountInfo(mail, task(mail)));
}

export function add(given: string, options: UserOptions): Promise<void> {
  const [address, change] = [parseAddress(given), { ...changeOf(options), adopt: options.adopt === true }];
  return administer(options, async (admin) => {
    const makeMaildir = maildirMaker(storageOf(admin.settings), admin.warn);
    const password = await obtainPassword(options, () =>
      admin.look((mail) => accounts.addAccount(mail, address, { ...change, hashes: [] })),
    );
    const hashes = await hashNewPassword(admin.site, password);
    const added = await changing(admin, (mail) => accounts.addAccount(mail, address, { ...change, hashes }));
    makeMaildir(address, added.mailPath);
    const { generated } = password;
    printResult(options.json, { ...added, password: generated }, [
      `Added ${added.address}.`,
      ...(generated ? [`Password: ${generated}`] : []),
    ]);
  });
}

function usageOf(root: string, path: string): number {
  if (!hasRoot(root))
    throw new InputError(`the mail root ${root} is not on this machine, so there is nothing to sum`);
  const place = survey(root, path);
  if (place.kind === "unsafe") throw new InputError(place.cause);
  try {
    return place.kind === "folder" ? diskUsage(place.path) : 0;
  } catch (error) {
    throw new InputError(`cannot read ${path}: ${systemCause(error)}`);
  }
}

export function info(given: string, options: UserOptions): Promise<void> {
  const address = parseAddress(given);
  return administer(options, async (admin) => {
    const found = await admin.look((mail) =>
      accounts.accountInfo(mail, accounts.requireAccount(mail, address)),
    );
    const used = options.du ? usageOf(admin.settings["storage.base"], found.mailPath) : undefined;
    printResult(options.json, { ...found, diskUsage: used }, describe(found, used));
  });
}

export async function set(given: string, options: UserOptions): Promise<void> {
  const [address, change] = [parseAddress(given), changeOf(options)];
  if (Object.values(change).every((value) => value === undefined))
    throw new UsageError('nothing to change; see "mailtree user set --help"');
  const found = await administer(options, (admin) =>
    changing(admin, (mail) => accounts.changeAccount(mail, address, change)),
  );
  printResult(options.json, found, describe(found));
}

export function passwd(
  given: string,
  options: PasswordOptions & { readonly revokeAppPasswords?: boolean },
): Promise<void> {
  const address = parseAddress(given);
  return administer(options, async (admin) => {
    const password = await obtainPassword(options, () =>
      admin.look((mail) => accounts.requireLiveAccount(mail, address)),
    );
    const hashes = await hashNewPassword(admin.site, password);
    const found = await admin.change((mail) => {
      const revokedTokens = tokensOf(mail, accounts.requireLiveAccount(mail, address)).map(
        ({ label }) => label,
      );
      const account = accounts.setPassword(mail, address, hashes);
      const revokedAppPasswords = options.revokeAppPasswords ? revokeAppPasswords(mail, account) : [];
      return { ...accounts.accountInfo(mail, mail.current(account)), revokedTokens, revokedAppPasswords };
    });
    const listed = (labels: readonly string[]): string => labels.map((label) => quote(label)).join(", ");
    const revoked = (what: string, labels: readonly string[]): string[] =>
      labels.length > 0 ? [`Revoked its ${what}: ${listed(labels)}.`] : [];
    if (found.appPasswords.length > 0) {
      admin.warn(
        `its app passwords still work: ${listed(found.appPasswords)}; add --revoke-app-passwords to revoke them all, or see "mailtree user app-password list ${found.address}"`,
      );
    }
    const { generated } = password;
    printResult(options.json, { ...found, password: generated }, [
      `Changed the password of ${found.address}.`,
      ...revoked("API tokens", found.revokedTokens),
      ...revoked("app passwords", found.revokedAppPasswords),
      ...(generated ? [`Password: ${generated}`] : []),
    ]);
  });
}

export async function remove(given: string, options: UserOptions): Promise<void> {
  const address = parseAddress(given);
  const found = await administer(options, (admin) =>
    changing(admin, (mail) => accounts.deleteAccount(mail, address, options.force === true)),
  );
  printResult(options.json, found, [
    `Deleted ${found.address}. Its mail stays until "mailtree purge", and "mailtree user restore" brings it back.`,
  ]);
}

export async function restore(given: string, options: Options): Promise<void> {
  const address = parseAddress(given);
  const found = await administer(options, (admin) =>
    changing(admin, (mail) => accounts.restoreAccount(mail, address)),
  );
  printResult(options.json, found, [`Restored ${found.address}.`]);
}

export async function setPostmaster(given: string, appoint: boolean, options: Options): Promise<void> {
  const address = parseAddress(given);
  const found = await administer(options, (admin) =>
    changing(admin, (mail) => {
      const account = (appoint ? accounts.requireLiveAccount : accounts.requireAccount)(mail, address);
      (appoint ? addPostmaster : removePostmaster)(mail, account, address);
      return account;
    }),
  );
  printResult(options.json, found, [
    `${found.address} is ${appoint ? "now" : "no longer"} a postmaster of its domain.`,
  ]);
}
