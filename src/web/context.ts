/** What an operation works with in a request: the running directory, and the rights of whoever asks. */

import { randomUUID } from "node:crypto";
import type { Authority, Context, HashedPassword } from "../admin/context.js";
import { blaming, Refusal } from "../admin/refusal.js";
import { hostingName } from "../directory/base-entries.js";
import { hashForSite, requireAcceptable } from "../directory/logins/new-passwords.js";
import { generatePassword } from "../directory/operations/password-modify.js";
import { writeContext } from "../directory/operations/write.js";
import type { Site } from "../directory/site.js";
import { rightsOf } from "../directory/site.js";
import type { Workbench } from "../directory/task.js";
import { runTask } from "../directory/task.js";
import { passwordContent } from "../mail/credentials/password-content.js";
import type { MailTask } from "../mail/editor.js";
import { MailEditor } from "../mail/editor.js";
import { ConfinedEditor, ConfinedReader } from "../mail/tenants/confined.js";
import { tenantRules } from "../mail/tenants/rules.js";
import type { ActivityTable } from "../mail/usage/table.js";
import type { Passwords } from "../passwords/passwords.js";
import type { ActivityRow } from "../store/activity.js";
import type { AuditQuery, AuditRow, SiteMetadata } from "../store/store.js";
import { fromText } from "../text/bytes.js";
import type { Entry } from "../tree/entry.js";
import { hasPassword } from "./auth/login.js";
import type { Visitor, Web, WebSettings } from "./people.js";
import { wholeTree } from "./people.js";

export class WebContext implements Context {
  readonly web: Web;
  readonly person: Visitor;
  readonly warnings: string[] = [];

  constructor(web: Web, person: Visitor) {
    this.web = web;
    this.person = person;
  }

  get site(): Site {
    return this.web.services.directory.site;
  }

  get settings(): WebSettings {
    return this.web.settings;
  }

  get metadata(): SiteMetadata {
    return this.web.services.directory.metadata;
  }

  get storeStatus(): Context["storeStatus"] {
    return this.web.services.directory.status;
  }

  get isRoot(): boolean {
    return this.person.actor.isRoot;
  }

  administers(domain: string): boolean {
    return this.isRoot || this.person.administers.includes(domain);
  }

  warn(message: string): void {
    this.warnings.push(message);
  }

  log(message: string): void {
    this.web.services.log.warn(message);
  }

  requireStillIn(): void {
    if (!this.person.isStillIn()) throw new Refusal(401, "the login is no longer valid");
  }

  /** The domains that the person may know of. */
  get domains(): readonly string[] {
    const { entry, administers } = this.person;
    return entry
      ? [...new Set([wholeTree(this.web).domainNameOf(entry), ...administers])].filter(Boolean)
      : [];
  }

  /** For the root, `domains` makes no difference. */
  async look<T>(task: MailTask<T>, domains: readonly string[] = this.domains): Promise<T> {
    return this.dryRun(this.site, (workbench) => task(this.editorOn(workbench, ConfinedReader, domains)));
  }

  async rehearse(task: MailTask<unknown>): Promise<void> {
    this.tryChange(task);
  }

  async change<T>(task: MailTask<T>, authority: Authority = "own"): Promise<T> {
    const actor = authority === "root" ? { ...this.person.actor, isRoot: true } : this.person.actor;
    let done: { readonly result: T; readonly warnings: readonly string[] } | undefined;
    await this.web.services.directory.write(actor, (context) => {
      this.requireStillIn();
      const { changes, outcome } = runTask(this.siteForTenants(), context, (workbench) => {
        const mail = this.editorOn(workbench, ConfinedEditor);
        return { result: task(mail), warnings: mail.warnings };
      });
      done = outcome;
      return changes;
    });
    const { result, warnings } = done as NonNullable<typeof done>;
    this.warnings.push(...new Set(warnings));
    return result;
  }

  async changeAndLook<T, Result>(
    task: MailTask<T>,
    look: (mail: MailEditor, done: T) => Result,
    authority?: Authority,
  ): Promise<Result> {
    const done = await this.change(task, authority);
    return this.look((mail) => look(mail, done));
  }

  writeMetadata(change: Parameters<Context["writeMetadata"]>[0]): Promise<void> {
    return this.web.services.directory.writeMetadata(change);
  }

  audit(query: AuditQuery): Promise<AuditRow[]> {
    return this.web.services.directory.audit(query);
  }

  activity(): Promise<ActivityTable> {
    return this.web.services.activity.table();
  }

  recordActivity(rows: readonly ActivityRow[]): Promise<void> {
    this.requireStillIn();
    return this.web.services.activity.record(rows);
  }

  lockedUntil(entry: Entry): Date | undefined {
    return this.web.services.directory.locks.lockedUntil({ name: entry.name, entry });
  }

  requirePasswordRight(entry: Entry): void {
    const { site, person } = this;
    const rights = rightsOf(site, person.actor, this.web.services.directory.tree);
    rights.require("write", entry, { type: site.schema.system.userPassword, options: "" });
    // A value that the entry has already would change nothing, and so pass every rule.
    const unused = [`{CRYPT}!${randomUUID()}`];
    if (entry.key !== person.entry?.key)
      this.tryChange((mail) => mail.change(entry, passwordContent(mail, entry, unused)));
  }

  isPresentPassword(password: string): Promise<boolean> {
    return hasPassword(this.web, this.person, password);
  }

  async newPassword(given: string | undefined, check: () => Promise<unknown>): Promise<HashedPassword> {
    await check();
    const generated = given ? undefined : generatePassword(this.site);
    const password = generated ?? fromText(given ?? "");
    const hashes = await blaming("password", () => {
      requireAcceptable(this.site, password);
      return hashForSite(this.site, this.web.services.passwords, password);
    });
    return { hashes, generated };
  }

  withPasswords<T>(work: (passwords: Passwords) => Promise<T>): Promise<T> {
    return work(this.web.services.passwords);
  }

  private tryChange(task: MailTask<unknown>): void {
    this.dryRun(this.siteForTenants(), (workbench) => task(this.editorOn(workbench, ConfinedEditor)));
  }

  private dryRun<T>(site: Site, task: (workbench: Workbench) => T): T {
    const context = writeContext(site, this.web.services.directory.tree, this.person.actor, new Date());
    return runTask(site, context, task).outcome;
  }

  /** The two switches of a domain bind its postmasters here even where they bind no LDAP client. */
  private siteForTenants(): Site {
    const { site } = this;
    const { settings } = this.web;
    return settings.tenantRules
      ? site
      : {
          ...site,
          overlays: [...site.overlays, tenantRules(hostingName(site), settings.mail.mailRoot, site.rootName)],
        };
  }

  private editorOn(
    workbench: Workbench,
    Confined: typeof ConfinedEditor,
    domains: readonly string[] = this.domains,
  ): MailEditor {
    const { mail } = this.web.settings;
    return this.isRoot ? new MailEditor(workbench, mail) : new Confined(workbench, mail, domains);
  }
}
