/** Keeps an import from giving two accounts one mailbox, or one a mailbox inside another's. */
import { resolve } from "node:path";
import { MailError } from "../mail/mail-error.js";
import type { MailTree } from "../mail/mail-tree.js";

function parentOf(path: string): string {
  return path.slice(0, path.lastIndexOf("/"));
}

export class Mailboxes {
  private readonly owners = new Map<string, string>();
  /** For each folder that holds mailboxes, the owner of one. */
  private readonly holders = new Map<string, string>();

  /** Those of the accounts that the import places anew are left out. A deleted account counts, as it may be restored. */
  constructor(mail: MailTree, isPlacedAnew: (address: string) => boolean) {
    for (const entry of mail.tree.entries())
      if (mail.kindOf(entry) === "account" && !isPlacedAnew(mail.nameOf(entry)))
        this.give(resolve("/", mail.mailPathOf(entry)), mail.nameOf(entry));
  }

  requireFree(path: string): void {
    let other = this.holders.get(path);
    // No mailbox lies above a folder that holds one.
    for (
      let step = path;
      step !== "" && other === undefined && !this.holders.has(step);
      step = parentOf(step)
    )
      other = this.owners.get(step);
    if (other !== undefined)
      throw new MailError(
        `its mail lies in ${path}, and so does that of ${other}; two accounts cannot share a mailbox`,
      );
  }

  give(path: string, address: string): void {
    this.owners.set(path, address);
    for (let step = parentOf(path); step !== "" && !this.holders.has(step); step = parentOf(step))
      this.holders.set(step, address);
  }
}
