/** What the operations of mail administration work with: the tree to read, and updates to write with. */

import { baseEntryRequests, hostingName } from "../directory/base-entries.js";
import type { Purpose } from "../directory/persistence/audit.js";
import type { Task, Workbench } from "../directory/task.js";
import { escapeDnValue } from "../ldap/dn.js";
import type { Modification, PartialAttribute } from "../ldap/messages.js";
import { type Bytes, fromText, toDisplay } from "../text/bytes.js";
import { didYouMean } from "../text/suggestion.js";
import type { Entry } from "../tree/entry.js";
import type { Address } from "./address.js";
import type { DnsServers } from "./dns/resolver.js";
import { MailError, NotFoundError } from "./mail-error.js";
import { FLAGS, type Flag, type MailboxSettings, MailTree } from "./mail-tree.js";
import type { RoutingSettings } from "./routing/destinations.js";
import type { PolicySettings } from "./routing/policy.js";
import type { Storage } from "./storage/maildir.js";

export interface MailSettings extends RoutingSettings {
  readonly mailRoot: string;
  readonly storage: Storage;
  readonly postmasterAccount: boolean;
  /** The mail server's public name. */
  readonly hostname: string | undefined;
  readonly dns: { readonly servers: DnsServers; readonly dkimSelector: string | undefined };
  /** How many of its `sieve_before` settings Dovecot 2.3 uses itself. */
  readonly ownSieveBefore: number;
  readonly newDomainKind: "jamm" | "courier";
  readonly newDomainMailbox: MailboxSettings;
  /** Undefined while the policy service is off. */
  readonly policy: PolicySettings | undefined;
}

/** By attribute. Undefined and empty values stand for none. */
export type Content = Readonly<Record<string, string | readonly string[] | undefined>>;

const OWN_CLASS = "mailtreeObject";

function valuesOf(given: Content[string]): Bytes[] {
  if (!given) return [];
  return typeof given === "string" ? [fromText(given)] : given.filter(Boolean).map(fromText);
}

export class MailEditor extends MailTree {
  readonly settings: MailSettings;
  readonly now: Date;
  /** What is worth telling, but does not stop the work. */
  readonly warnings: string[] = [];
  protected readonly workbench: Workbench;

  constructor(workbench: Workbench, settings: MailSettings) {
    super(workbench.tree, hostingName(workbench.site));
    this.workbench = workbench;
    this.settings = settings;
    this.now = workbench.now;
  }

  /** It sees every domain, so its warnings and errors are not for whoever runs the task. */
  asRoot(): MailEditor {
    return new MailEditor(this.workbench.asRoot(), this.settings);
  }

  get isRoot(): boolean {
    return this.workbench.isRoot;
  }

  /** The DN of the root, in normal form. */
  get rootKey(): string | undefined {
    return this.workbench.site.rootName?.key;
  }

  /** Throws what `work` does, and changes nothing. */
  rehearse(work: MailTask<unknown>): void {
    this.workbench.rehearse((trial) => work(new MailEditor(trial, this.settings)));
  }

  /** Tells the audit trail what the whole task is. */
  declare(purpose: Purpose): void {
    this.workbench.declare(purpose);
  }

  requireDomain(name: string): Entry {
    const domain = this.domainNamed(name);
    if (domain) return domain;
    const primary = this.primaryOf(name);
    if (primary)
      throw new NotFoundError(`${name} is an alias domain`, `use its primary, ${this.domainNameOf(primary)}`);
    throw new NotFoundError(
      `there is no domain ${name}`,
      didYouMean(
        name,
        this.domains().map((one) => this.domainNameOf(one)),
      ) ?? `add it with "mailtree domain add ${name}"`,
    );
  }

  /** One that can take new addresses. */
  requireLiveDomain(name: string): Entry {
    const domain = this.requireDomain(name);
    if (this.flag(domain, "deleted"))
      throw new MailError(
        `the domain ${name} is deleted`,
        `bring it back with "mailtree domain restore ${name}"`,
      );
    return domain;
  }

  /** An address is one of account, alias and relocated. */
  requireFree(address: Address): void {
    const owner = this.owner(address);
    const kind = owner && this.kindOf(owner);
    if (!kind) return;
    const [what, command] =
      kind === "relocated" ? ["relocated", kind] : [`an ${kind}`, kind === "account" ? "user" : kind];
    throw new MailError(
      `${address.text} is ${what} already`,
      `see "mailtree ${command} info ${address.text}"`,
    );
  }

  /** For a change whose answer would tell whether a value is there. A closed attribute counts as readable. */
  requireReadable(entry: Entry, attribute: string): void {
    const type = this.tree.schema.attributeType(attribute);
    if (!type || type.closed) return;
    const { rights } = this.workbench;
    rights.require("read", entry, "entry");
    rights.requireOnValues("read", entry, { type, options: "", values: entry.values(type) });
  }

  requireWritable(entry: Entry, attribute: string): void {
    const type = this.tree.schema.systemType(attribute);
    this.workbench.rights.require("write", entry, { type, options: "" });
  }

  /** The entry as it is now, after changes to it. */
  current(entry: Entry): Entry {
    return this.tree.get(entry.id) ?? entry;
  }

  /** Makes the suffix entry and o=hosting, if a drop-in site lacks them. */
  hosting(): Entry {
    for (const request of baseEntryRequests(this.workbench.site, ({ key }) => !this.tree.find(key)))
      this.workbench.update(request);
    return this.tree.find(this.base.key) as Entry;
  }

  childDn(parent: Entry, attribute: string, value: string): Bytes {
    return `${attribute}=${escapeDnValue(fromText(value))},${parent.dn}` as Bytes;
  }

  /** A deleted account keeps its DN until it is purged, so an entry that takes its address is named otherwise. */
  addAddress(domain: Entry, address: Address, ...parts: readonly Content[]): Entry {
    const own = { mail: address.text };
    const usual = this.childDn(domain, "mail", address.text);
    const isTaken =
      this.holding("mail", fromText(address.text)).length > 0 &&
      this.tree.find(this.tree.schema.names.require(usual).key);
    if (!isTaken) return this.add(usual, own, ...parts);
    const dn = this.childDn(domain, "mailtreeSuccessorOf", address.text);
    return this.add(dn, own, ...parts, { mailtreeSuccessorOf: address.text });
  }

  /** A later part wins. An import calls this for every entry, and joining the parts by spreading took a tenth of its time. */
  add(dn: Bytes, ...parts: readonly Content[]): Entry {
    const content = new Map<string, Content[string]>();
    for (const part of parts) for (const name in part) content.set(name, part[name]);
    const classes = valuesOf(content.get("objectClass"));
    const attributes: PartialAttribute[] = [];
    content.forEach((given, name) => {
      const values = name === "objectClass" ? [] : valuesOf(given);
      if (values.length > 0) attributes.push({ name, values });
    });
    const own = attributes.some(({ name }) => this.isOwn(name)) ? OWN_CLASS : "";
    attributes.unshift({ name: "objectClass", values: valuesOf(["top", ...classes, own]) });
    if (classes.some((name) => name.startsWith("Jamm") && name !== "JammPostmaster"))
      attributes.push({ name: "lastChange", values: valuesOf(this.unixTime()) });
    const id = this.tree.nextId;
    this.workbench.update({ kind: "add", dn, attributes });
    return this.tree.get(id) as Entry;
  }

  /** Replaces the attributes that differ. An entry has mailtree's own class only while it needs it. */
  change(stale: Entry, content: Content): Entry {
    const entry = this.current(stale);
    const differs = ([name, given]: [string, Content[string]]): boolean =>
      valuesOf(given).map(toDisplay).join("\n") !== this.texts(entry, name).join("\n");
    const modifications = Object.entries(content)
      .filter(differs)
      .map(([name, given]): Modification => ({ operation: "replace", name, values: valuesOf(given) }));
    if (modifications.length === 0) return entry;
    const kept = entry.stored(({ type }) => this.isOwn(type.name) && !(type.name in content));
    const needsOwn =
      kept.length > 0 ||
      Object.keys(content).some((name) => this.isOwn(name) && valuesOf(content[name]).length > 0);
    // People may add the class, to forward their mail, without the right to take it away.
    const classes = { type: this.tree.schema.system.objectClass, options: "" };
    // A tenant's other changes leave it alone, since the tenant rules may allow those and no more.
    const mayDrop = (): boolean =>
      (this.isRoot || modifications.some(({ name }) => this.isOwn(name))) &&
      this.workbench.rights.allows("delete", entry, classes);
    if (needsOwn !== this.hasClass(entry, [OWN_CLASS]) && (needsOwn || mayDrop())) {
      modifications.push({
        operation: needsOwn ? "add" : "delete",
        name: "objectClass",
        values: valuesOf(OWN_CLASS),
      });
    }
    // People may change their password without the right to this.
    const lastChange = this.tree.schema.describe("lastChange");
    if (
      lastChange &&
      this.text(entry, "lastChange") &&
      this.workbench.rights.allows("write", entry, lastChange)
    )
      modifications.push({ operation: "replace", name: "lastChange", values: valuesOf(this.unixTime()) });
    this.workbench.update({ kind: "modify", dn: entry.dn, modifications });
    return this.current(entry);
  }

  remove(entry: Entry): void {
    for (const { dn } of [entry, ...this.below(entry)].reverse())
      this.workbench.update({ kind: "delete", dn });
  }

  /** Gives the entry another RDN, and perhaps another parent. If the attribute is the same, the old value goes. */
  move(entry: Entry, attribute: string, value: string, parent?: Entry): Entry {
    const newRdn = `${attribute}=${escapeDnValue(fromText(value))}` as Bytes;
    this.workbench.update({
      kind: "rename",
      dn: entry.dn,
      newRdn,
      deleteOldRdn: entry.name.rdn.every(({ type }) => type.name === attribute),
      newSuperior: parent?.dn,
    });
    return this.current(entry);
  }

  private isOwn(attribute: string): boolean {
    const { schema } = this.tree;
    const type = schema.attributeType(attribute);
    return (
      type !== undefined &&
      type !== schema.system.objectClass &&
      schema.objectClass(OWN_CLASS)?.allowed.has(type) === true
    );
  }

  private unixTime(): string {
    return String(Math.floor(this.now.getTime() / 1000));
  }
}

/** Jamm's classes require their switches. One of mailtree's own is stored only where it is not as usual. */
export function flagContent(isJamm: boolean, flags: Partial<Record<Flag, boolean | undefined>>): Content {
  const content: Record<string, string | undefined> = {};
  for (const flag in flags) {
    const [on, { jamm, own, usual }] = [flags[flag as Flag], FLAGS[flag as Flag]];
    const value = on ? "TRUE" : "FALSE";
    if (on === undefined) continue;
    if (isJamm && jamm) content[jamm] = value;
    else content[own] = on === usual ? undefined : value;
  }
  return content;
}

export type MailTask<T> = (mail: MailEditor) => T;

export function asTask<T>(
  settings: MailSettings,
  task: MailTask<T>,
): Task<{ readonly result: T; readonly warnings: readonly string[] }> {
  return (workbench) => {
    const mail = new MailEditor(workbench, settings);
    return { result: task(mail), warnings: [...new Set(mail.warnings)] };
  };
}
