/** What an operation works with when a command runs it: the store, the terminal, and the root's rights. */

import type { AdminSettings, Context, HashedPassword, Person } from "../admin/context.js";
import { adminSettingsOf } from "../admin/context.js";
import { endOfLocks, lockListIn } from "../directory/logins/lock-list.js";
import { Journal } from "../directory/persistence/journal.js";
import type { Site } from "../directory/site.js";
import type { MailEditor, MailTask } from "../mail/editor.js";
import { recordAll } from "../mail/usage/recording.js";
import { ActivityTable } from "../mail/usage/table.js";
import type { Passwords } from "../passwords/passwords.js";
import { type ActivityRow, eachActivityPage, FIRST_ACTIVITY } from "../store/activity.js";
import type { AuditQuery, AuditRow, SiteMetadata } from "../store/store.js";
import { InputError } from "../text/input-error.js";
import type { Entry } from "../tree/entry.js";
import type { Admin } from "./local-tasks.js";
import type { PasswordOptions } from "./password-input.js";

function passwordInput(): Promise<typeof import("./password-input.js")> {
  return import("./password-input.js");
}

export class CommandContext implements Context {
  readonly site: Site;
  readonly settings: AdminSettings;
  readonly person: Person;
  metadata: SiteMetadata;
  private readonly admin: Admin;
  private readonly options: PasswordOptions;

  constructor(admin: Admin, options: PasswordOptions) {
    this.admin = admin;
    this.options = options;
    this.site = admin.site;
    this.settings = adminSettingsOf(admin.settings);
    this.person = { login: "root", actor: admin.actor, entry: undefined, administers: [] };
    this.metadata = admin.metadata;
  }

  /** A command that cannot reach the store has failed before it asks. */
  get storeStatus(): Context["storeStatus"] {
    const { location } = this.admin.hasStore() ? this.admin.store() : this.admin;
    return { location, isStoreUp: true, stalenessMs: 0 };
  }

  administers(): boolean {
    return true;
  }

  warn(message: string, forCommand: string = message): void {
    this.admin.warn(forCommand);
  }

  log(message: string): void {
    this.admin.warn(message);
  }

  look<T>(task: MailTask<T>): Promise<T> {
    return this.admin.look(task);
  }

  rehearse(task: MailTask<unknown>): Promise<unknown> {
    return this.admin.look(task);
  }

  change<T>(task: MailTask<T>): Promise<T> {
    return this.admin.change(task);
  }

  changeAndLook<T, Result>(task: MailTask<T>, look: (mail: MailEditor, done: T) => Result): Promise<Result> {
    return this.admin.change((mail) => look(mail, task(mail)));
  }

  async writeMetadata(change: (metadata: SiteMetadata, journal: Journal) => SiteMetadata): Promise<void> {
    const { admin, site } = this;
    if (this.metadata.suffix === undefined)
      throw new InputError(`there is no site in ${admin.location} yet; start one with "mailtree serve"`);
    const store = admin.store();
    await store.begin((await store.head()).position);
    try {
      const [present, journal] = [await store.metadata(), new Journal(site, new Date())];
      const changed = change(present, journal);
      await store.commit(journal.take(), changed);
      this.metadata = { ...present, ...changed };
    } finally {
      await store.rollback().catch(() => {});
    }
  }

  async audit(query: AuditQuery): Promise<AuditRow[]> {
    return this.admin.hasStore() ? this.admin.store().audit(query) : [];
  }

  async activity(entries?: readonly Entry[]): Promise<ActivityTable> {
    const table = new ActivityTable(this.site.schema);
    if (!this.admin.hasStore()) return table;
    const { activity } = this.admin.store();
    if (entries) table.take(await activity.of(entries.map(({ id }) => id)));
    else await eachActivityPage(activity.after, FIRST_ACTIVITY, (rows) => table.take(rows));
    return table;
  }

  recordActivity(rows: readonly ActivityRow[]): Promise<void> {
    return recordAll((page) => this.admin.store().activity.record(page), rows);
  }

  /** As far as the store knows. A server tells it of locks only so often. */
  lockedUntil(entry: Entry): Date | undefined {
    const { locks } = lockListIn(this.metadata);
    return endOfLocks(this.site, { name: entry.name, entry }, (key) => {
      const lock = locks[key];
      return lock && lock.until > Date.now() ? lock : undefined;
    });
  }

  requireStillIn(): void {
    // Whoever can write to the store needs no login.
  }

  requirePasswordRight(): void {
    // No access rule binds the root.
  }

  async isPresentPassword(): Promise<boolean> {
    return false;
  }

  async newPassword(_: string | undefined, check: () => Promise<unknown>): Promise<HashedPassword> {
    const { obtainPassword, hashNewPassword } = await passwordInput();
    const password = await obtainPassword(this.site, this.options, check);
    return { hashes: await hashNewPassword(this.site, password), generated: password.generated };
  }

  async withPasswords<T>(work: (passwords: Passwords) => Promise<T>): Promise<T> {
    return (await passwordInput()).withPasswords(work);
  }
}
