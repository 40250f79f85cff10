/** Two accounts never share a mailbox, and none has its mail inside another's. */
import { realpathSync } from "node:fs";
import { resolve } from "node:path";
import type { Entry } from "../../tree/entry.js";
import { type Address, joinAddress, mailboxOf } from "../address.js";
import { mailboxKey } from "../derived-keys.js";
import type { MailTree } from "../mail-tree.js";
import { isRenamed } from "../renames/former-names.js";
import { allPathsOf, liesIn, placementOf } from "./placement.js";

function ancestry(path: string): string[] {
  return path.split("/").map((_, index, steps) => steps.slice(0, index + 1).join("/"));
}

/** The path, and the place that it leads to if there is a link on the way. */
function namesOf(path: string): string[] {
  const named = resolve("/", path);
  try {
    return [named, realpathSync.native(named)];
  } catch {
    return [named];
  }
}

/** Gives one of the accounts whose mailbox or home a path is, holds or lies in. */
export function overlapTest(mail: MailTree, accounts: readonly Entry[]): (path: string) => Entry | undefined {
  const [owners, above] = [new Map<string, Entry>(), new Map<string, Entry>()];
  for (const account of accounts) {
    for (const name of allPathsOf(placementOf(mail, account)).flatMap(namesOf)) {
      owners.set(name, account);
      for (const step of ancestry(name)) above.set(step, account);
    }
  }
  return (path) =>
    namesOf(path)
      .flatMap((name) => [above.get(name), ...ancestry(name).map((step) => owners.get(step))])
      .find(Boolean);
}

/** The accounts of other addresses that use `folder`, which ends in the `DOMAIN/LOCAL` of the address. It loads few entries. */
export function usersOfFolder(mail: MailTree, address: Address, folder: string): Entry[] {
  const overlaps = (path: string): boolean => liesIn(path, folder) || liesIn(folder, path);
  return [address.local, ""]
    .flatMap((local) => mail.listedUnder(mailboxKey(address.domain, local)))
    .filter((entry) => mail.kindOf(entry) === "account")
    .filter((entry) => allPathsOf(placementOf(mail, entry)).some((path) => overlaps(resolve("/", path))));
}

/** `LOCAL` for the folder name `LOCAL~2`. */
export function withoutNumber(local: string): string {
  return local.replace(/~\d+$/, "");
}

/** Whether it is a renamed account whose folder is not named after its present address. */
export function keepsEarlierFolder(mail: MailTree, entry: Entry): boolean {
  if (mail.kindOf(entry) !== "account" || !isRenamed(mail, entry)) return false;
  const [address] = mail.addressesOf(entry);
  return !address || !`${mail.mailPathOf(entry)}/`.includes(`/${mailboxOf(address)}`);
}

/** Another account, which was renamed and keeps its mail where this one would. It loads few entries. */
export function renamedUserOf(mail: MailTree, account: Entry): Entry | undefined {
  if (mail.text(account, "homeDirectory") === undefined) return undefined;
  const path = resolve("/", mail.mailPathOf(account));
  return path
    .split("/")
    .flatMap((step, index, steps) =>
      step.includes(".") ? usersOfFolder(mail, joinAddress(steps[index + 1] ?? "", step), path) : [],
    )
    .find((other) => other.id !== account.id && isRenamed(mail, other));
}
