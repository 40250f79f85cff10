/** What an operation works with. A command gives it the store, and the web gives it the running directory. */

import { type LinkSettings, linkSettingsOf } from "../config/links.js";
import { mailSettingsOf, storageOf } from "../config/mail.js";
import type { Settings } from "../config/setting-table.js";
import type { UserUrl } from "../config/user-urls.js";
import type { StoreStatus } from "../directory/directory.js";
import type { Journal } from "../directory/persistence/journal.js";
import type { Actor, Site } from "../directory/site.js";
import type { Endpoint } from "../ldap/url.js";
import type { MailEditor, MailSettings, MailTask } from "../mail/editor.js";
import type { Storage } from "../mail/storage/maildir.js";
import type { ActivityTable } from "../mail/usage/table.js";
import type { Passwords } from "../passwords/passwords.js";
import type { ActivityRow } from "../store/activity.js";
import type { AuditQuery, AuditRow, SiteMetadata } from "../store/store.js";
import type { Bytes } from "../text/bytes.js";
import type { Entry } from "../tree/entry.js";

export interface AdminSettings {
  readonly mail: MailSettings;
  readonly storage: Storage;
  readonly links: LinkSettings;
  readonly ldap: Endpoint;
  readonly userUrls: readonly UserUrl[];
  /** Whether mail programs may read without binding. */
  readonly isOpen: boolean;
  readonly sessionSeconds: number;
  readonly confirmAfterSeconds: number;
}

export function adminSettingsOf(settings: Settings): AdminSettings {
  return {
    mail: mailSettingsOf(settings),
    storage: storageOf(settings),
    links: linkSettingsOf(settings),
    ldap: settings["ldap.listen"][0] as Endpoint,
    userUrls: settings["mail.user_urls"],
    isOpen: settings["access.anonymous_read"],
    sessionSeconds: settings["web.session_time"],
    confirmAfterSeconds: settings["web.confirm_after"],
  };
}

export interface Person {
  /** "root", or an address. */
  readonly login: string;
  readonly actor: Actor;
  /** Undefined for the root. */
  readonly entry: Entry | undefined;
  /** The domains of which they are a postmaster. */
  readonly administers: readonly string[];
  /** Undefined for a command, and for a client of the API. */
  readonly sessionBegan?: number;
}

export interface HashedPassword {
  readonly hashes: readonly Bytes[];
  /** The password itself, if it was made up and has to be shown. */
  readonly generated: string | undefined;
}

/** "root" lifts the access rules, for mailtree's own secrets. The audit trail still names the person. */
export type Authority = "own" | "root";

export interface Context {
  readonly site: Site;
  readonly settings: AdminSettings;
  readonly person: Person;
  readonly metadata: SiteMetadata;
  readonly storeStatus: StoreStatus;
  administers(domain: string): boolean;
  /** `forCommand` says the same, with advice that names commands and flags. */
  warn(message: string, forCommand?: string): void;
  /** For whoever runs the machine, who may not be the person. */
  log(message: string): void;

  /** Stores nothing, and keeps quiet about warnings. A tenant sees only `domains`, by default all of theirs. */
  look<T>(task: MailTask<T>, domains?: readonly string[]): Promise<T>;
  /** Throws what `change` would, and stores nothing. */
  rehearse(task: MailTask<unknown>): Promise<unknown>;
  change<T>(task: MailTask<T>, authority?: Authority): Promise<T>;
  /** `look` sees the change, as far as the person may. A command loads its entries only once this way. */
  changeAndLook<T, Result>(
    task: MailTask<T>,
    look: (mail: MailEditor, done: T) => Result,
    authority?: Authority,
  ): Promise<Result>;
  /** `change` runs under the write lock, and returns what is to differ. */
  writeMetadata(change: (metadata: SiteMetadata, journal: Journal) => SiteMetadata): Promise<void>;
  audit(query: AuditQuery): Promise<AuditRow[]>;
  lockedUntil(entry: Entry): Date | undefined;
  /** Usage and last logins, of every tenant. A command loads only those of `entries`, if it is given them. */
  activity(entries?: readonly Entry[]): Promise<ActivityTable>;
  recordActivity(rows: readonly ActivityRow[]): Promise<void>;

  /** A request may wait for its body, a hash or the write lock, while its login is revoked. */
  requireStillIn(): void;
  /** Whoever may not set the entry's password may not decide in any other way who logs in as it. */
  requirePasswordRight(entry: Entry): void;
  /** It counts for the throttle, as a login does. */
  isPresentPassword(password: string): Promise<boolean>;
  /** Takes, asks for or makes up a password. `check` may throw, and so spare the typing or the slow hash. */
  newPassword(given: string | undefined, check: () => Promise<unknown>): Promise<HashedPassword>;
  withPasswords<T>(work: (passwords: Passwords) => Promise<T>): Promise<T>;
}
