/** Finds what Dovecot kept in a mailbox under the first revision of its files, and no longer sees. */
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import type { MailTree } from "../mail/mail-tree.js";
import type { Entry } from "../tree/entry.js";
import { type Finding, Tally } from "./finding.js";

function hasFiles(folder: string): boolean {
  try {
    return existsSync(folder) && readdirSync(folder).length > 0;
  } catch {
    // Whoever runs the check need not be able to read the mail.
    return false;
  }
}

const LEFTOVERS: Readonly<Record<string, (mailPath: string) => boolean>> = {
  'has mail in .INBOX, which Dovecot does not show; see "Get mail back from .INBOX"': (path) =>
    ["cur", "new"].some((part) => hasFiles(join(path, ".INBOX", part))),
  'has an active Sieve script outside Dovecot\'s home, where it does not run; see "Move Sieve scripts"': (
    path,
  ) => existsSync(join(path, ".dovecot.sieve")),
};

/** Only of active accounts, since doveadm can mend no others. */
export function checkLeftovers(mail: MailTree, entries: readonly Entry[]): Finding[] {
  const found = new Tally<string>();
  for (const entry of entries) {
    if (mail.kindOf(entry) !== "account" || mail.stateOf(entry) !== "active") continue;
    // Those files knew of no storage of an account's own.
    if (mail.text(entry, "mailtreeHome") ?? mail.text(entry, "mailtreeMailFormat")) continue;
    for (const [what, isIn] of Object.entries(LEFTOVERS))
      if (isIn(mail.mailPathOf(entry))) found.add(what, entry);
  }
  return found.described().map(([what, who]) => ({
    kind: "client-files",
    message: `the mailbox of ${who} ${what} in docs/upgrading.md`,
  }));
}
