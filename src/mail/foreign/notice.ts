/**
 * Knows a directory that keeps its mail in a layout of its own. LDAP clients are served as ever, but the
 * administration would see nothing in it, and build a second site beside it.
 *
 * One domain below `o=hosting` makes a site native, whatever else it holds. With no domain there, it is foreign if it
 * has an entry of a known layout. Without any entry of Jamm's or Courier's, it is also foreign if it has an address
 * below `o=hosting`, or an address and no `o=hosting` at all.
 */
import type { Entry } from "../../tree/entry.js";
import type { Tree } from "../../tree/tree.js";
import { MailError } from "../mail-error.js";
import type { MailTree } from "../mail-tree.js";
import { isNativeClass, type Layout, layoutOf } from "./layouts.js";

/** Where the schemas in common use keep an address. */
const ADDRESS_ATTRIBUTES = ["mail", "mailLocalAddress", "mailAcceptingGeneralId", "maildrop"];

/** The site's own settings may name its slapd.conf, or its database. */
const ELSEWHERE = "--data NEW-FOLDER --config /dev/null";

/** Anyone may ask for the login page, so the entries are gone through only once after each write. */
const found = new WeakMap<Tree, { readonly version: number; readonly notice: string | undefined }>();

function noticeFor(layout: Layout | undefined): string {
  const what = layout
    ? `this directory is in ${layout.name}'s layout`
    : "this directory has mail entries, but no Jamm or Courier domain below o=hosting";
  const how = layout?.importer
    ? `run "mailtree export > dump.ldif", then "mailtree import --from ${layout.importer} dump.ldif ${ELSEWHERE}"`
    : `no importer reads this layout, so write its accounts and aliases as CSV, and run "mailtree import FILE.csv --create-domains ${ELSEWHERE}"`;
  return `${what}; mailtree serves it over LDAP, but cannot administer it. To convert it: ${how}. See docs/from-ldap-trees.md`;
}

function search(mail: MailTree, hosting: Entry | undefined): string | undefined {
  let [hasAddresses, hasNativeEntries] = [false, false];
  for (const entry of mail.tree.entries()) {
    const has = (attribute: string): boolean => mail.text(entry, attribute) !== undefined;
    const classes = mail.texts(entry, "objectClass").map((name) => name.toLowerCase());
    const layout = layoutOf(classes, has);
    if (layout) return noticeFor(layout);
    hasNativeEntries ||= classes.some(isNativeClass);
    hasAddresses ||= (!hosting || mail.isHosted(entry)) && ADDRESS_ATTRIBUTES.some(has);
  }
  return hasAddresses && !hasNativeEntries ? noticeFor(undefined) : undefined;
}

/** What to tell someone who would administer the tree, or undefined if they can. It names no entry. */
export function foreignTreeNotice(mail: MailTree): string | undefined {
  const { tree } = mail;
  const hosting = tree.find(mail.base.key);
  if (hosting && tree.hasChild(hosting.id, (child) => mail.kindOf(child) === "domain")) return undefined;
  if (found.get(tree)?.version !== tree.version)
    found.set(tree, { version: tree.version, notice: search(mail, hosting) });
  return found.get(tree)?.notice;
}

export function requireNativeTree(mail: MailTree): void {
  const notice = foreignTreeNotice(mail);
  if (notice) throw new MailError(notice);
}
