/**
 * The computed attribute mailtreeDovecotFields: the userdb fields of an account with a format or home of its own,
 * for Dovecot's `userdb_import`. A field for each in the generated files would, where it is empty, blank the
 * administrator's own setting. Each version of Dovecot passes over the names of the other.
 */
import type { Entry } from "../../tree/entry.js";
import type { MailTree } from "../mail-tree.js";
import { formatText, layoutOf, type MailFormat } from "./format.js";
import { FIRST_VALID_UID, placementOf } from "./placement.js";

type Fields = Readonly<Record<string, string | undefined>>;

/** With this, Dovecot fails for the time being, rather than open the mail in another format. */
const UNREADABLE: Fields = { mail: "unreadable-format:/", mail_driver: "unreadable-format" };

function formatFields(format: MailFormat, path: string): Fields {
  const { driver, options } = format;
  return {
    mail: formatText(format, path),
    mail_driver: driver,
    mail_path: path,
    mail_inbox_path: options.INBOX ?? { maildir: ".", mbox: "inbox", mdbox: "", sdbox: "" }[driver],
    // In 2.3, the location replaces all of the site's options. These do the same in 2.4.
    mail_index_path: options.INDEX ?? "",
    mail_control_path: options.CONTROL ?? "",
    mail_alt_path: options.ALT ?? "",
    mailbox_list_layout: layoutOf(format),
    mailbox_list_utf8: options["UTF-8"] === undefined ? "no" : "yes",
  };
}

export function dovecotFields(mail: MailTree, account: Entry): string | undefined {
  const hasFormat = mail.text(account, "mailtreeMailFormat") !== undefined;
  if (!hasFormat && mail.text(account, "mailtreeHome") === undefined) return undefined;
  const { path, format, home, uid } = placementOf(mail, account);
  const fields: Fields = {
    ...(format ? formatFields(format, path) : hasFormat && UNREADABLE),
    home,
    mailtree_home: home,
    // Only the root can give an account a format or a home, so this uid is one that the root chose.
    first_valid_uid: uid && uid < FIRST_VALID_UID ? String(uid) : undefined,
  };
  const isSafe = Object.values(fields).every((value) => !/\p{Cc}/u.test(value ?? ""));
  return Object.entries(isSafe ? fields : UNREADABLE)
    .flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`))
    .join("\t");
}
