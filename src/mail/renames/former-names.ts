/** What an entry remembers of its earlier names. Both attributes are closed, so only a rename or the root sets them. */
import type { NormalDn } from "../../schema/name.js";
import type { Entry } from "../../tree/entry.js";
import { formerDnKey } from "../derived-keys.js";
import type { Content, MailEditor } from "../editor.js";
import type { MailTree } from "../mail-tree.js";

/** Addresses, or on a domain its names. A DIGEST-MD5 hash may be salted with one. */
const FORMER_NAME = "mailtreeFormerName";
/** An API token holds the DN that its owner had when it was made. */
const FORMER_DN = "mailtreeFormerDn";

/** A postmaster decides how often an entry is renamed. */
const MAX_KEPT = 100;

/** Whether a rename has given it its address, so that its folder may be named after another. */
export function isRenamed(mail: MailTree, entry: Entry): boolean {
  return [entry, mail.domainOf(entry)].some((one) => mail.text(one, FORMER_NAME) !== undefined);
}

/** The oldest first. */
export function formerNamesOf(mail: MailTree, entry: Entry): string[] {
  return mail.texts(entry, FORMER_NAME).map((name) => name.toLowerCase());
}

/** For an account that takes over the folder of a deleted one, and with it the claim to that folder. */
export function inheritFormerNames(mail: MailEditor, account: Entry, earlier: Entry): void {
  const root = mail.asRoot();
  root.change(account, { [FORMER_NAME]: root.texts(earlier, FORMER_NAME) });
}

/** The entries that had the DN while they had API tokens. */
export function formerlyAt(mail: MailTree, key: NormalDn): Entry[] {
  return mail.listedUnder(formerDnKey(key));
}

/** The oldest are kept, since mailtree itself writes no hash that is salted with a name. */
export function formerNamesContent(mail: MailTree, entry: Entry, names: readonly string[]): Content {
  const all = new Map(
    [...mail.texts(entry, FORMER_NAME), ...names].map((name) => [name.toLowerCase(), name]),
  );
  return { [FORMER_NAME]: [...all.values()].slice(0, MAX_KEPT) };
}

/** `before` is the entry under its old DN. */
export function formerDnContent(mail: MailTree, before: Entry, oldDn: string): Content {
  return { [FORMER_DN]: [...new Set([...mail.texts(before, FORMER_DN), oldDn])].slice(-MAX_KEPT) };
}
