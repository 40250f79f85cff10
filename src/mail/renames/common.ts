/** What the rename of an address and that of a domain both see to. */
import type { Entry } from "../../tree/entry.js";
import type { Content, MailEditor } from "../editor.js";
import { MailError } from "../mail-error.js";

export interface RenameOptions {
  /** The administrator's word that the mail has been moved to the folder of the new name. */
  readonly moved?: boolean | undefined;
}

/** `import --update` would take an entry whose new name is not in the source for one that has left it, and delete it. */
export const WITHOUT_IMPORT_MARKS: Content = { mailtreeImport: undefined };

export function warnOfImport(mail: MailEditor, entries: readonly Entry[], name: string): void {
  if (entries.some((entry) => mail.text(entry, "mailtreeImport") !== undefined))
    mail.warnings.push(`${name} came from an import, whose updates no longer reach it`);
}

/** Its DN is in slapd.conf, which mailtree does not write. */
export function requireNotRootDn(mail: MailEditor, entries: readonly Entry[]): void {
  const root = entries.find(({ key }) => key === mail.rootKey);
  if (root)
    throw new MailError(
      `${mail.nameOf(root)} is the rootdn of slapd.conf`,
      "name another rootdn there first",
    );
}
