/**
 * Folders that no entry leads to, but that may hold mail which mailtree cannot see. No new account gets one. They are
 * listed on `o=hosting`, as `DOMAIN/LOCAL/` below the mail root, since their domain may be gone.
 */
import type { Entry } from "../../tree/entry.js";
import { type Address, joinAddress, mailboxOf } from "../address.js";
import type { MailEditor } from "../editor.js";
import type { MailTree } from "../mail-tree.js";
import { allPathsOf, placementOf } from "./placement.js";

const RETIRED = "mailtreeRetiredFolder";

/** An entry never changes, and an import asks for each of its rows. */
const lists = new WeakMap<Entry, ReadonlySet<string>>();

/** What the folder `DOMAIN/LOCAL` of the mail root, in which the path lies, is named after. */
export function folderNameIn(root: string, path: string): Address | undefined {
  const [domain, local] = path.startsWith(`${root}/`) ? path.slice(root.length + 1).split("/") : [];
  return domain && local ? joinAddress(local, domain) : undefined;
}

export function folderNamesOf(mail: MailEditor, account: Entry): Address[] {
  const { root } = mail.settings.storage;
  return allPathsOf(placementOf(mail, account)).flatMap((path) => folderNameIn(root, path) ?? []);
}

export function isRetired(mail: MailTree, name: Address): boolean {
  const hosting = mail.tree.find(mail.base.key);
  if (!hosting) return false;
  const list = lists.get(hosting) ?? new Set(mail.texts(hosting, RETIRED));
  lists.set(hosting, list);
  return list.has(mailboxOf(name));
}

export function retire(root: MailEditor, names: readonly Address[]): void {
  if (names.length === 0) return;
  const hosting = root.hosting();
  root.change(hosting, {
    [RETIRED]: [...new Set([...root.texts(hosting, RETIRED), ...names.map(mailboxOf)])],
  });
}
