/** Moves an old site in, all or nothing. */
import { mailSettingsOf, storageOf } from "../config/mail.js";
import type { Settings } from "../config/setting-table.js";
import { hostingName } from "../directory/base-entries.js";
import { auditsEachEntry, noteFirstLoad } from "../directory/persistence/import.js";
import { rehearse, type Transaction, transact } from "../directory/persistence/transaction.js";
import type { Actor, Site } from "../directory/site.js";
import { workbenchOf } from "../directory/task.js";
import { splitAddress } from "../mail/address.js";
import { MailEditor } from "../mail/editor.js";
import { requireNativeTree } from "../mail/foreign/notice.js";
import { MailTree } from "../mail/mail-tree.js";
import type { Passwords } from "../passwords/passwords.js";
import type { Store } from "../store/store.js";
import type { Bytes } from "../text/bytes.js";
import { InputError } from "../text/input-error.js";
import { counted } from "../text/layout.js";
import { Findings } from "./findings.js";
import { hashClearText, type Login, loginsOf } from "./logins.js";
import { mailLocator, prevailingLocation } from "./mail-location.js";
import type { OldSite, Remark } from "./old-site.js";
import { findAdmin } from "./placing/admins.js";
import type { Placed } from "./placing/context.js";
import { EARLIER } from "./placing/departures.js";
import type { MailFound } from "./placing/mailboxes.js";
import { Marks } from "./placing/marks.js";
import { namesOf, placeSite } from "./placing/site.js";
import { planOf } from "./plan.js";
import type { Source } from "./source.js";

export interface Destination {
  readonly site: Site;
  readonly settings: Settings;
  readonly actor: Actor;
  hasStore(): boolean;
  store(): Store;
  withPasswords<T>(work: (passwords: Passwords) => Promise<T>): Promise<T>;
  /** The last step before the commit. If it throws, nothing is imported. */
  conclude(transaction: Transaction): Promise<void>;
}

export interface MoveOptions {
  readonly system: string;
  readonly isFlatFile: boolean;
  readonly dryRun?: boolean | undefined;
  readonly update?: boolean | undefined;
  readonly skipBadRows?: boolean | undefined;
  readonly createDomains?: boolean | undefined;
  readonly hashScheme?: string | undefined;
  readonly mailRoot?: string | undefined;
  readonly mailLocation?: string | undefined;
}

export interface Moved {
  readonly placed: readonly Placed[];
  readonly skipped: readonly Remark[];
  readonly remarks: readonly Remark[];
  readonly mail: MailFound;
}

export class BadRows extends InputError {
  readonly rows: readonly Remark[];

  constructor(rows: readonly Remark[]) {
    const them = rows.length === 1 ? "it" : "them";
    super(
      `${counted(rows.length, "row", "rows")} cannot come over, so nothing was imported; mend ${them}, or add --skip-bad-rows to go on without ${them}`,
    );
    this.rows = rows;
  }
}

function hashesOf(mail: MailTree, { thing, name }: Login): readonly Bytes[] {
  const address = thing === "account" ? splitAddress(name) : undefined;
  const entry = address ? mail.owner(address) : findAdmin(mail, name);
  return entry?.values(mail.tree.schema.system.userPassword) ?? [];
}

export async function moveIn(
  old: OldSite,
  source: Source,
  to: Destination,
  options: MoveOptions,
): Promise<Moved> {
  const { site, settings, actor } = to;
  const { system, isFlatFile, dryRun = false, update, skipBadRows } = options;
  const known = new Findings(old);
  const plan = planOf(old, known);
  if (known.badRows.length === 0 && Object.values(plan).every(({ size }) => size === 0))
    throw new InputError(`${source.label} holds no domains or addresses`);
  const logins = loginsOf(site, plan, options.hashScheme ?? old.bareScheme, known);
  const storage = storageOf(settings);
  const usualLocation =
    prevailingLocation(options.mailRoot ?? storage.root, plan.accounts.values()) ?? old.usualLocation;
  const locator = mailLocator(storage, { ...options, usualLocation });

  async function place(transaction: Transaction): Promise<Moved> {
    const { tree } = transaction;
    const audited = auditsEachEntry(site, tree);
    transaction.journal.purpose = { kind: "import" };
    const workbench = workbenchOf(site, { tree, actor, now: new Date() }, (change) =>
      transaction.run(() => [change], audited),
    );
    const mail = new MailEditor(workbench, mailSettingsOf(settings));
    requireNativeTree(mail);
    const marks = new Marks(mail, system, namesOf(plan, known.badRows));
    if (marks.isRepeated && !update)
      throw new InputError(
        `this site has an import from ${system} with mostly the same names; if that was of this source, add --update`,
      );
    const [findings, placed] = [new Findings(known), [] as Placed[]];
    if (update && !marks.isRepeated)
      findings.remark(
        EARLIER,
        source.label,
        "no earlier import has most of its names, so nothing of one was changed or removed",
      );
    const domains = { ownsDomains: !isFlatFile, createsDomains: options.createDomains === true };
    const found = await placeSite(
      { mail, plan, marks, logins, findings, placed, ...domains, imported: new Set() },
      {
        locate: ({ address, row }) => locator(address, row.storage),
        afterBatch(done, all) {
          source.onProgress(
            () => `Importing: ${counted(done, "row", "rows")}, ${Math.floor((100 * done) / all)}%`,
          );
          return transaction.flush();
        },
      },
    );
    if (findings.badRows.length > 0 && !skipBadRows) throw new BadRows(findings.badRows);
    if (!audited) noteFirstLoad(site, transaction, transaction.touched.size);
    return { placed, skipped: findings.badRows, remarks: findings.remarks, mail: found };
  }

  const inMemory = <T>(work: (transaction: Transaction) => Promise<T>): Promise<T> =>
    rehearse(site, to.hasStore() ? to.store() : undefined, actor, work).then(({ outcome }) => outcome);
  const waiting = [...logins.values()].filter(({ clear }) => clear.length > 0);
  // A run that will be refused takes no lock, and computes no slow hash.
  if ((known.badRows.length > 0 && !skipBadRows) || (waiting.length > 0 && !dryRun)) await inMemory(place);
  if (waiting.length > 0) {
    const before = update
      ? await inMemory(async ({ tree }) => new MailTree(tree, hostingName(site)))
      : undefined;
    const present = (login: Login): readonly Bytes[] => (before ? hashesOf(before, login) : []);
    await to.withPasswords((passwords) =>
      hashClearText(waiting, { site, passwords, present, dryRun, ...source }),
    );
  }
  if (dryRun) return inMemory(place);
  const { outcome } = await transact(site, to.store(), actor, async (transaction) => {
    const moved = await place(transaction);
    await to.conclude(transaction);
    return moved;
  });
  return outcome;
}
