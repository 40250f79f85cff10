/** Accounts that would read each other's mail. */
import { realpathSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { MailTree } from "../mail/mail-tree.js";
import type { Entry } from "../tree/entry.js";
import type { Finding } from "./finding.js";

const MAX_SHOWN = 20;

/** Where links lead, if the mail is on this machine. */
function placeOf(path: string): string {
  const named = resolve("/", path);
  try {
    return realpathSync.native(named);
  } catch {
    return named;
  }
}

/** A deleted account counts, since it may be restored. */
export function checkMailboxes(mail: MailTree, entries: readonly Entry[]): Finding[] {
  const owners = new Map<string, Entry>();
  const messages: string[] = [];
  const accounts = entries.filter(
    (entry) => mail.kindOf(entry) === "account" && mail.text(entry, "homeDirectory"),
  );
  for (const account of accounts) {
    const place = placeOf(mail.mailPathOf(account));
    const other = owners.get(place);
    if (other) messages.push(`${mail.nameOf(other)} and ${mail.nameOf(account)} share the mailbox ${place}`);
    else owners.set(place, account);
  }
  for (const [place, account] of owners) {
    for (let above = dirname(place); above !== "/"; above = dirname(above)) {
      const other = owners.get(above);
      if (other)
        messages.push(
          `the mailbox of ${mail.nameOf(account)} lies inside that of ${mail.nameOf(other)}, ${above}`,
        );
    }
  }
  const more =
    messages.length > MAX_SHOWN ? [`${messages.length - MAX_SHOWN} more mailboxes are shared`] : [];
  return [...messages.slice(0, MAX_SHOWN), ...more].map((message) => ({ kind: "address", message }));
}
