/** `mailtree purge`. It archives, then removes the entries, then the mail, so that a failure loses nothing. */
import { resolve } from "node:path";
import { age } from "../config/setting-types.js";
import { archive, removeFolders, withFolders } from "../mail/storage/archive.js";
import { findDue, removeDue } from "../mail/storage/purge.js";
import { InputError } from "../text/input-error.js";
import { administer, readOption } from "./admin.js";
import { type Options, UsageError } from "./options.js";
import { printResult } from "./output.js";

export interface PurgeOptions extends Options {
  readonly olderThan?: string;
  readonly archive?: string;
  readonly dryRun?: boolean;
}

export function purge(options: PurgeOptions): Promise<void> {
  const olderThan = readOption("--older-than", options.olderThan, age) ?? 0;
  if (options.archive === "") throw new UsageError("--archive was given an empty value");
  return administer(options, async (admin) => {
    const root = admin.settings["storage.base"];
    const { due, warnings } = await admin.look((mail) => ({
      due: findDue(mail, olderThan),
      warnings: mail.warnings,
    }));
    for (const message of warnings) admin.warn(message);
    const condemned = withFolders(root, due, admin.warn);
    const acts = !options.dryRun && due.length > 0;
    const archives =
      acts && options.archive ? archive(root, condemned, resolve(options.archive), new Date()) : [];
    if (acts) await admin.change((mail) => removeDue(mail, due));
    const failures = acts ? removeFolders(root, condemned) : [];
    const purged = condemned.map(({ name, kind, folders }) => ({ name, kind, folders }));
    const verb = options.dryRun ? "Would purge" : "Purged";
    printResult(options.json, { dryRun: options.dryRun === true, purged, archives }, [
      ...archives.map((path) => `Wrote ${path}`),
      ...purged.flatMap(({ name, kind, folders }) => [
        `${verb} the ${kind} ${name}`,
        ...folders.map((folder) => `  ${folder}`),
      ]),
      ...(purged.length > 0 ? [] : ["There is nothing to purge."]),
    ]);
    for (const message of failures) admin.warn(message);
    if (failures.length > 0)
      throw new InputError("the entries are gone, but some mail is left; remove it by hand");
  });
}
