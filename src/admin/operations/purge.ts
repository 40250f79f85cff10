/** The purge archives, then removes the entries, then the mail, so that a failure loses nothing. */

import { resolve } from "node:path";
import { age } from "../../config/setting-types.js";
import { archive, removeFolders, requireRemovable, withFolders } from "../../mail/storage/archive.js";
import { findDue, removeDue } from "../../mail/storage/purge.js";
import { InputError } from "../../text/input-error.js";
import { CONFIRMATION, flag, only, unlessEmpty } from "../fields.js";
import { confirmIfOld } from "../logins/confirmation.js";
import type { Operation } from "../operation.js";
import { operation } from "../operation.js";
import { shape } from "../shapes.js";

interface Purged {
  readonly name: string;
  readonly kind: "domain" | "account";
  readonly folders: readonly string[];
}

interface Purge {
  readonly dryRun: boolean;
  readonly purged: readonly Purged[];
  readonly archives: readonly string[];
  /** Only where some mail could not be removed. */
  readonly mailIsLeft?: true;
}

const PURGED = shape<Purged>("Purged", { name: "string", kind: "string", folders: "strings" });

function readFolder(given: string): string {
  if (given === "") throw new InputError("expected a folder, not an empty value");
  return resolve(given);
}

function show({ dryRun, purged, archives }: Purge): string[] {
  return [
    ...archives.map((path) => `Wrote ${path}`),
    ...purged.flatMap(({ name, kind, folders }) => [
      `${dryRun ? "Would purge" : "Purged"} the ${kind} ${name}`,
      ...folders.map((folder) => `  ${folder}`),
    ]),
    ...(purged.length > 0 ? [] : ["There is nothing to purge."]),
  ];
}

export const purge: Operation<Purge> = operation({
  summary: "Remove deleted accounts and domains for good, with their mail",
  role: "root",
  fields: {
    olderThan: {
      type: "string",
      about: "Only those deleted longer ago than this, such as 30d (default: all)",
      read: age,
      fromWeb: unlessEmpty,
      emptyOnlyInForms: true,
      valueName: "time",
      label: "Only those deleted longer ago than",
      hint: "Such as 30d or 12h. Leave it empty for all.",
    },
    archive: only("command", {
      type: "string",
      about: "First write their entries and mail there",
      read: readFolder,
      valueName: "folder",
    }),
    dryRun: flag("Say what would go, and change nothing"),
    current: CONFIRMATION,
  },
  async run(context, { olderThan = 0, archive: folder, dryRun = false, current }): Promise<Purge> {
    const { root } = context.settings.storage;
    if (!dryRun) await confirmIfOld(context, current);
    const { due, warnings } = await context.look((mail) => ({
      due: findDue(mail, olderThan),
      warnings: mail.warnings,
    }));
    for (const message of warnings) context.warn(message);
    const condemned = withFolders(root, due, (message) => context.warn(message));
    const purged = condemned.map(({ name, kind, folders }) => ({ name, kind, folders }));
    if (dryRun || due.length === 0) return { dryRun, purged, archives: [] };
    // A server seldom runs as the mail's owner, and once the entries are gone nothing says which mail to remove.
    if (!context.person.actor.isLocal) requireRemovable(condemned);
    const archives = folder ? archive(root, condemned, folder, new Date()) : [];
    await context.change((mail) => removeDue(mail, due));
    const failures = await removeFolders(root, condemned);
    for (const message of failures) context.warn(message);
    return { dryRun, purged, archives, ...(failures.length > 0 && { mailIsLeft: true }) };
  },
  route: "POST /purge",
  returns: shape<Purge>("Purge", {
    dryRun: "boolean",
    purged: () => PURGED,
    archives: "strings",
    mailIsLeft: "boolean",
  }),
  command: {
    usage: "purge",
    examples: ["--older-than 30d --archive /var/backups/mail --dry-run"],
    show,
    failure: ({ mailIsLeft }) =>
      mailIsLeft && "the entries are gone, but some mail is left; remove it by hand",
  },
  form: {
    button: "Purge for good",
    done: (result) => ({ message: "Purged", to: ["domains"], report: show(result) }),
  },
});
