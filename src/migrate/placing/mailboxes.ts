/** Keeps an import from hiding mail, and from giving two accounts one mailbox, or one a mailbox inside another's. */
import { resolve } from "node:path";
import { MailError } from "../../mail/mail-error.js";
import { dismiss } from "../../mail/removal.js";
import { namesIn } from "../../mail/storage/evidence.js";
import type { Entry } from "../../tree/entry.js";
import type { Located } from "../mail-location.js";
import type { OldAccount } from "../old-site.js";
import type { Planned } from "../plan.js";
import type { Placing } from "./context.js";

export interface MailFound {
  /** The accounts whose mail could be looked for on this machine, and those of them that have some. */
  sought: number;
  found: number;
  example?: { readonly address: string; readonly path: string };
}

function parentOf(path: string): string {
  return path.slice(0, path.lastIndexOf("/"));
}

export class Mailboxes {
  readonly found: MailFound = { sought: 0, found: 0 };
  private readonly placing: Placing;
  private readonly owners = new Map<string, string>();
  /** For each folder that holds mailboxes, the owner of one. */
  private readonly holders = new Map<string, string>();
  /** By address: where the earlier import put the accounts that are placed anew. */
  private readonly earlier = new Map<string, string>();
  /** By path: the accounts that the source has given up. */
  private readonly departed = new Map<string, Entry>();

  /** A deleted account keeps its mailbox, since it may be restored. */
  constructor(placing: Placing) {
    this.placing = placing;
    const { mail, marks, plan } = placing;
    for (const entry of mail.tree.entries()) {
      if (mail.kindOf(entry) !== "account") continue;
      const [path, address] = [resolve("/", mail.mailPathOf(entry)), mail.nameOf(entry)];
      const isOwn = marks.has(entry, "account");
      if (isOwn && plan.accounts.has(address)) this.earlier.set(address, path);
      else this.record(path, address);
      if (isOwn && !plan.accounts.has(address) && mail.flag(entry, "deleted")) this.departed.set(path, entry);
    }
  }

  /** Runs `place` if the account may have the mailbox. */
  give<T>(
    { row, address: { text } }: Planned<OldAccount>,
    { mailPath: path, found }: Located,
    place: () => T,
  ): T {
    const { mail, findings } = this.placing;
    const before = this.earlier.get(text) ?? path;
    if (before !== path && !found && namesIn(before)?.length)
      throw new MailError(
        `its mail lies in ${before}, and would be looked for in ${path}`,
        "give the same --mail-root and --mail-location as before",
      );
    const renamed = this.departed.get(path);
    const other = renamed ? undefined : this.userOf(path, text);
    if (other !== undefined)
      throw new MailError(
        `its mail lies in ${path}, and so does that of ${other}; two accounts cannot share a mailbox`,
      );
    const result = place();
    if (renamed) {
      // Left as a deleted account, it could be restored into another's mailbox.
      mail.remove(mail.current(renamed));
      dismiss(mail, renamed);
      this.departed.delete(path);
      findings.remark(row, text, `it has the mailbox of ${mail.nameOf(renamed)}, which is removed for good`);
    }
    this.record(path, text);
    this.found.example ??= { address: text, path };
    if (found !== undefined) this.found.sought++;
    if (found) this.found.found++;
    else if (before !== path)
      findings.remark(row, text, "its mail is looked for in another place than after the earlier import");
    if (found === false) findings.remark(row, text, "it has no mail where that is now looked for");
    return result;
  }

  /** An account that has the address itself is reported for that. */
  private userOf(path: string, address: string): string | undefined {
    let other = this.holders.get(path);
    // No mailbox lies above a folder that holds one.
    for (
      let step = path;
      step !== "" && other === undefined && !this.holders.has(step);
      step = parentOf(step)
    )
      other = this.owners.get(step);
    return other === address ? undefined : other;
  }

  private record(path: string, address: string): void {
    this.owners.set(path, address);
    for (let step = parentOf(path); step !== "" && !this.holders.has(step); step = parentOf(step))
      this.holders.set(step, address);
  }
}
