/** An account as every operation on one gives it back. */
import type { AccountInfo } from "../mail/accounts.js";
import { accountInfo } from "../mail/accounts.js";
import { type RecoveryInfo, recoveryOf } from "../mail/credentials/recovery.js";
import type { MailEditor, MailTask } from "../mail/editor.js";
import { describeExpiry } from "../mail/expiry.js";
import type { MailboxSettings } from "../mail/mail-tree.js";
import { formatSize } from "../mail/quota.js";
import { type Activity, activityOf, showLastLogin, showUsage } from "../mail/usage/activity.js";
import { sheet } from "../text/layout.js";
import type { Entry } from "../tree/entry.js";
import { ACTIVITY_PROPERTIES } from "./activity-fields.js";
import type { Context } from "./context.js";
import type { DeliveredLink } from "./logins/links.js";
import { describeLogin } from "./logins/lookup.js";
import { secretOf } from "./logins/secrets.js";
import { MAILBOX_PROPERTIES, showMailboxSettings } from "./mailbox-fields.js";
import type { Shape } from "./shapes.js";
import { shape } from "./shapes.js";

/** It lacks the activity when it has just been added, or been given a password or a link. */
export interface Account extends Partial<Activity>, AccountInfo, RecoveryInfo, DeliveredLink {
  readonly domain: string;
  readonly oneTimeCodes: boolean;
  readonly tokens: number;
  readonly lockedUntil: string | null;
  /** Only where mailtree has just made it up. */
  readonly password?: string | undefined;
  /** Only after a reset of the password. */
  readonly revokedTokens?: readonly string[];
  readonly revokedAppPasswords?: readonly string[];
}

export const ACCOUNT: Shape = shape<Account>("Account", {
  address: "string",
  domain: "string",
  name: "string",
  state: "string",
  active: "boolean",
  expires: "string or null",
  expired: "boolean",
  deleted: "boolean",
  note: "string",
  ...MAILBOX_PROPERTIES,
  ...ACTIVITY_PROPERTIES,
  inherited: "strings",
  mailPath: "string",
  mailFormat: "string",
  home: "string",
  uid: "integer",
  gid: "integer",
  forwards: "strings",
  aliases: "strings",
  postmaster: "boolean",
  administers: "strings",
  hasPassword: "boolean",
  appPasswords: "strings",
  dn: "string",
  oneTimeCodes: "boolean",
  tokens: "integer",
  lockedUntil: "time or null",
  recovery: "string",
  mustChangePassword: "boolean",
  linkExpires: "time or null",
  link: "string",
  sentTo: "string",
  password: "string",
  revokedTokens: "strings",
  revokedAppPasswords: "strings",
});

export function describeAccount(context: Context, mail: MailEditor, stale: Entry): Account {
  const entry = mail.current(stale);
  return {
    ...accountInfo(mail, entry),
    ...describeLogin(context, mail, entry),
    ...recoveryOf(mail, entry),
    oneTimeCodes: secretOf(context, entry, "codes") !== undefined,
    tokens: secretOf(context, entry, "tokens")?.length ?? 0,
  };
}

export async function changingAccount(context: Context, task: MailTask<Entry>): Promise<Account> {
  const { entry, account } = await context.changeAndLook(task, (mail, entry) => ({
    entry,
    account: describeAccount(context, mail, entry),
  }));
  return { ...account, ...activityOf(await context.activity([entry]), entry) };
}

export function showAccount(info: Account & { readonly diskUsage?: number | undefined }): string[] {
  const shown = showMailboxSettings(info);
  const part = (name: keyof MailboxSettings): string =>
    shown[name] + (info.inherited.includes(name) ? " (from the domain)" : "");
  const isOwnState =
    info.state === (info.deleted ? "deleted" : info.active && !info.expired ? "active" : "inactive");
  return sheet(info.address, {
    Name: info.name,
    State: info.state + (isOwnState ? "" : " (from the domain)"),
    Expires: describeExpiry(info),
    Note: info.note,
    Quota: part("quota"),
    Messages: part("messages"),
    Used: showUsage(info, true),
    "Last login": showLastLogin(info),
    Services: part("services"),
    Transport: part("transport"),
    Mail: info.mailPath,
    Format: info.mailFormat ?? "",
    Home: info.home ?? "",
    UID: String(info.uid ?? ""),
    GID: String(info.gid ?? ""),
    "Disk usage": info.diskUsage === undefined ? "" : formatSize(info.diskUsage),
    "Forwards to": info.forwards,
    Aliases: info.aliases,
    Postmaster: info.administers.join() === info.domain ? "yes" : info.administers,
    Password: !info.hasPassword ? "none" : info.mustChangePassword ? "must be changed" : "",
    "Link until": info.linkExpires ?? "",
    Recovery: info.recovery,
    "App passwords": info.appPasswords,
    DN: info.dn,
  });
}
