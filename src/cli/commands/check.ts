/** `mailtree check`: loads what `serve` would, changes nothing, and says what looks wrong. */

import { checkAddresses } from "../../check/addresses.js";
import { checkClientFiles } from "../../check/client-files.js";
import { checkEntries } from "../../check/entries.js";
import { checkExposure, checkNotes } from "../../check/exposure.js";
import type { Finding } from "../../check/finding.js";
import { checkLists } from "../../check/lists.js";
import { checkLookups } from "../../check/lookups.js";
import { checkMailboxes } from "../../check/mailboxes.js";
import { checkOrigin } from "../../check/origin.js";
import { checkShadows } from "../../check/shadows.js";
import { checkReplies } from "../../check/vacation.js";
import { mailSettingsOf, storageOf } from "../../config/mail.js";
import { certificateOf } from "../../config/server.js";
import { hostingName } from "../../directory/base-entries.js";
import { foreignTreeNotice } from "../../mail/foreign/notice.js";
import { MailTree } from "../../mail/mail-tree.js";
import { toDisplay } from "../../text/bytes.js";
import type { Warn } from "../../text/input-error.js";
import { placed } from "../../text/input-error.js";
import { counted } from "../../text/layout.js";
import type { Entry } from "../../tree/entry.js";
import { type LocalSite, readTree, withLocalSite } from "../local-site.js";
import type { Options } from "../options.js";
import { printResult } from "../output.js";

export interface CheckOptions extends Options {
  readonly strict?: boolean;
  readonly clientFiles?: readonly string[];
}

function checkMail(
  { site, settings, metadata }: LocalSite,
  mail: MailTree,
  entries: readonly Entry[],
  { clientFiles = [] }: CheckOptions,
): Finding[] {
  const isOpen = settings["access.anonymous_read"];
  return [
    ...checkAddresses(mail, entries, mailSettingsOf(settings)),
    ...checkLists(mail, entries, mailSettingsOf(settings)),
    ...checkMailboxes(mail, entries, storageOf(settings)),
    ...checkOrigin(mail, entries, mailSettingsOf(settings)),
    ...checkLookups(site, mail, entries, isOpen),
    ...checkReplies(site, mail, entries, mailSettingsOf(settings)),
    ...checkClientFiles(site, mail, entries, { metadata, isOpen, folders: clientFiles }),
  ];
}

export function check(options: CheckOptions): Promise<void> {
  const findings: Finding[] = [];
  const warn: Warn = (message, place) => findings.push({ kind: "configuration", message, place });
  return withLocalSite(options, { warn, remembering: true }, async (local) => {
    const { site, settings } = local;
    certificateOf(settings);
    const tree = await readTree(local);
    const entries = [...tree.entries()];
    const mail = new MailTree(tree, hostingName(site));
    const notice = foreignTreeNotice(mail);
    findings.push(
      ...checkShadows(site, tree, entries),
      ...checkExposure(site, tree, entries),
      ...checkNotes(site, mail, entries),
      ...checkEntries(entries, site.schema),
      ...(notice
        ? [{ kind: "foreign-tree", message: notice } as const]
        : checkMail(local, mail, entries, options)),
    );
    const suffix = toDisplay(site.suffix.dn);
    const warnings = findings.map(({ kind, message, place }) => ({
      kind,
      message,
      file: place?.file,
      line: place?.line,
    }));
    const verdict =
      findings.length === 0 ? "nothing looks wrong" : counted(findings.length, "warning", "warnings");
    printResult(options.json, { suffix, entries: tree.size, warnings }, [
      ...findings.map(({ message, place }) => `warning: ${placed(message, place)}`),
      `${suffix} loads, with ${counted(tree.size, "entry", "entries")}: ${verdict}.`,
    ]);
    if (options.strict && findings.length > 0) process.exitCode = 1;
  });
}
