/** What one request works with: the site, who asks, and tasks that run with their rights. */
import { randomUUID } from "node:crypto";
import type { Channel } from "../access/rule.js";
import { hostingName } from "../directory/base-entries.js";
import type { Directory } from "../directory/directory.js";
import { writeContext } from "../directory/operations/write.js";
import { type Actor, rightsOf, type Site } from "../directory/site.js";
import { runTask, type Workbench } from "../directory/task.js";
import type { Endpoint } from "../ldap/url.js";
import { passwordContent } from "../mail/credentials/password-content.js";
import { MailEditor, type MailSettings, type MailTask } from "../mail/editor.js";
import { MailTree } from "../mail/mail-tree.js";
import type { Storage } from "../mail/storage/maildir.js";
import { ConfinedEditor, ConfinedReader } from "../mail/tenants/confined.js";
import { administeredBy } from "../mail/tenants/roles.js";
import { tenantRules } from "../mail/tenants/rules.js";
import type { Services } from "../server/session.js";
import type { Entry } from "../tree/entry.js";
import { Refusal } from "./refusal.js";

export interface WebSettings {
  readonly mail: MailSettings;
  readonly storage: Storage;
  readonly ldap: Endpoint;
  /** Whether mail programs may read without binding. */
  readonly isOpen: boolean;
  /** Whether they bind LDAP clients too. */
  readonly tenantRules: boolean;
  readonly trustedProxies: readonly string[];
  readonly sessionSeconds: number;
  readonly confirmAfterSeconds: number;
}

export interface Web {
  readonly services: Services;
  readonly settings: WebSettings;
}

export interface Person {
  /** "root", or an address. */
  readonly login: string;
  readonly actor: Actor;
  /** Undefined for the root. */
  readonly entry: Entry | undefined;
  /** The domains of which they are a postmaster. */
  readonly administers: readonly string[];
}

/** Someone who has logged in. */
export interface Visitor extends Person {
  /** Whether the session, token or password that they came with would let them in now. */
  isStillIn(): boolean;
  /** Undefined for a client of the API. */
  readonly sessionBegan?: number;
}

/** The tree as it is, whoever asks. */
export function wholeTree({ services: { directory } }: Web): MailTree {
  return new MailTree(directory.tree, hostingName(directory.site));
}

export function rootPerson({ services }: Web, channel: Channel): Person | undefined {
  const name = services.directory.site.rootName;
  return (
    name && {
      login: "root",
      actor: { name, channel, isRoot: true, isLocal: false, version: 3 },
      entry: undefined,
      administers: [],
    }
  );
}

/** Undefined unless the entry is an active account or alias, whatever access.refuse_inactive says. */
export function personOf(web: Web, entry: Entry | undefined, channel: Channel): Person | undefined {
  const mail = wholeTree(web);
  const kind = entry && mail.kindOf(entry);
  if (!entry || (kind !== "account" && kind !== "alias") || mail.stateOf(entry) !== "active")
    return undefined;
  return {
    login: mail.nameOf(entry),
    actor: { name: entry.name, channel, isRoot: false, isLocal: false, version: 3 },
    entry,
    administers: administeredBy(mail, entry.key),
  };
}

export class Context {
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

  get isRoot(): boolean {
    return this.person.actor.isRoot;
  }

  administers(domain: string): boolean {
    return this.isRoot || this.person.administers.includes(domain);
  }

  /** A request may wait for its body, a hash or the write lock, while its login is revoked. */
  requireStillIn(): void {
    if (!this.person.isStillIn()) throw new Refusal(401, "the login is no longer valid");
  }

  /** The domains that the person may know of. */
  get domains(): readonly string[] {
    const { entry, administers } = this.person;
    return entry ? [...new Set([wholeTree(this.web).domainNameOf(entry), ...administers])] : [];
  }

  /** For the root, `domains` makes no difference. */
  look<T>(task: MailTask<T>, domains: readonly string[] = this.domains): T {
    return this.dryRun(this.site, (workbench) => task(this.editorOn(workbench, ConfinedReader, domains)));
  }

  /** Throws what `change` would, and stores nothing. */
  rehearse(task: MailTask<unknown>): void {
    this.dryRun(this.siteForTenants(), (workbench) => task(this.editorOn(workbench, ConfinedEditor)));
  }

  async change<T>(task: MailTask<T>, actor: Actor = this.person.actor): Promise<T> {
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

  changeMetadata(change: Parameters<Directory["writeMetadata"]>[0]): Promise<void> {
    return this.web.services.directory.writeMetadata((metadata, journal) => {
      this.requireStillIn();
      return change(metadata, journal);
    });
  }

  /** Whoever may not set the entry's password may not decide in any other way who logs in as it. */
  requirePasswordRight(entry: Entry): void {
    const { site, person } = this;
    const rights = rightsOf(site, person.actor, this.web.services.directory.tree);
    rights.require("write", entry, { type: site.schema.system.userPassword, options: "" });
    // A value that the entry has already would change nothing, and so pass every rule.
    const unused = [`{CRYPT}!${randomUUID()}`];
    if (entry.key !== person.entry?.key)
      this.rehearse((mail) => mail.change(entry, passwordContent(mail, entry, unused)));
  }

  /**
   * The right is asked under the write lock, and of the very entry that is changed. Left to the write, it would
   * not be asked for the value that is stored already, and so the answer would confirm a guess.
   */
  changePassword<T>(
    find: MailTask<Entry>,
    task: (mail: MailEditor, entry: Entry) => T,
    actor: Actor = this.person.actor,
  ): Promise<T> {
    const guarded: MailTask<T> = (mail) => {
      const entry = find(mail);
      this.requirePasswordRight(entry);
      return task(mail, entry);
    };
    return this.change(guarded, actor);
  }

  /** mailtree's own secrets are closed to all but the root, so they go by the right to the entry's password. */
  changeSecrets<T>(find: MailTask<Entry>, task: (mail: MailEditor, entry: Entry) => T): Promise<T> {
    return this.changePassword(find, task, { ...this.person.actor, isRoot: true });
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
    return this.person.entry ? new Confined(workbench, mail, domains) : new MailEditor(workbench, mail);
  }
}
