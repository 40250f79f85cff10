import type { Entry } from "../directory/entry.js";
import type { MailTree } from "./mail-tree.js";

export function nameOf(mail: MailTree, entry: Entry): string {
  return mail.nameOf(entry);
}
