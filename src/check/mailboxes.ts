/** Accounts that would read each other's mail, or cannot reach their own. */
import { realpathSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { MailTree } from "../mail/mail-tree.js";
import type { Storage } from "../mail/storage/maildir.js";
import { mailPathsOf, placementOf } from "../mail/storage/placement.js";
import { troubleFinder } from "../mail/storage/troubles.js";
import type { Entry } from "../tree/entry.js";
import { type Finding, Tally } from "./finding.js";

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

function shown(messages: readonly string[]): string[] {
  const more =
    messages.length > MAX_SHOWN ? [`${messages.length - MAX_SHOWN} more mailboxes are shared`] : [];
  return [...messages.slice(0, MAX_SHOWN), ...more];
}

function sharedMailboxes(mail: MailTree, accounts: readonly Entry[]): string[] {
  const [owners, homes] = [new Map<string, Entry>(), new Map<string, Entry>()];
  const messages: string[] = [];
  const claim = (taken: Map<string, Entry>, what: string, path: string, account: Entry): void => {
    const place = placeOf(path);
    const other = taken.get(place) ?? account;
    if (other === account) taken.set(place, account);
    else messages.push(`${mail.nameOf(other)} and ${mail.nameOf(account)} share ${what} ${place}`);
  };
  for (const account of accounts) {
    const placement = placementOf(mail, account);
    for (const path of mailPathsOf(placement)) claim(owners, "the mailbox", path, account);
    if (placement.home) claim(homes, "their Sieve scripts, in the home", placement.home, account);
  }
  for (const [place, account] of owners) {
    for (let above = dirname(place); above !== "/"; above = dirname(above)) {
      const other = owners.get(above) ?? account;
      if (other !== account)
        messages.push(
          `the mailbox of ${mail.nameOf(account)} lies inside that of ${mail.nameOf(other)}, ${above}`,
        );
    }
  }
  return shown(messages);
}

function troubles(mail: MailTree, accounts: readonly Entry[], storage: Storage): string[] {
  const [troublesOf, found] = [troubleFinder(mail, storage), new Tally<string>()];
  for (const account of accounts.filter((one) => mail.stateOf(one) !== "deleted"))
    for (const trouble of troublesOf(account)) found.add(trouble, account);
  return found.described().map(([trouble, who]) => `the account ${who} ${trouble}`);
}

/** For sharing, a deleted account counts, since it may be restored. */
export function checkMailboxes(mail: MailTree, entries: readonly Entry[], storage: Storage): Finding[] {
  const accounts = entries.filter(
    (entry) => mail.kindOf(entry) === "account" && mail.text(entry, "homeDirectory"),
  );
  const messages = [...sharedMailboxes(mail, accounts), ...troubles(mail, accounts, storage)];
  return messages.map((message) => ({ kind: "address", message }));
}
