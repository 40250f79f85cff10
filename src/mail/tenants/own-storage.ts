/** Storage that the root gave an account is not a tenant's to change, to copy, or to put another account into. */
import { resolve } from "node:path";
import { toDisplay } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import { joinAddress, mailboxOf } from "../address.js";
import type { MailTree } from "../mail-tree.js";
import { isRetired } from "../storage/retired-folders.js";
import { keepsEarlierFolder, usersOfFolder } from "../storage/sharing.js";
import { addedTo, changing, forbid, refuse, type Write } from "./write.js";

const PATH = ["homeDirectory", "mailbox"];
const IDS = ["uidNumber", "gidNumber"];

export function isPlaced(mail: MailTree, entry: Entry): boolean {
  return (mail.text(entry, "mailtreeMailFormat") ?? mail.text(entry, "mailtreeHome")) !== undefined;
}

/** Such an account's uid may be that of a person on the machine. */
function checkCopies(write: Write): void {
  const { mail, domain } = write;
  for (const name of IDS) {
    for (const value of addedTo(write, name).map(toDisplay)) {
      const holders = mail.accountsIn(domain).filter((other) => mail.texts(other, name).includes(value));
      if (holders.length > 0 && holders.every((other) => isPlaced(mail, other)))
        forbid(`only the root may give that ${name} to another account`);
    }
  }
}

/** For a write that leaves an entry. values.ts has seen to it that a changed `mailbox` is `DOMAIN/LOCAL/`. */
export function checkOwnStorage(write: Write): void {
  const { mail, before, entry } = write;
  // Whatever the entry is now, it may become an account later.
  checkCopies(write);
  if (mail.kindOf(entry) !== "account") return;
  const changed = changing(write, [...PATH, ...IDS]);
  if (!changed) return;
  if (before && isPlaced(mail, before)) forbid(`only the root may change ${changed} of this account`);
  if (!changing(write, PATH)) return;
  // The next owner of the old address would get the folder, with the mail in it.
  if (before && keepsEarlierFolder(mail, before))
    forbid(`only the root may change ${changed} of a renamed account`);
  const folder = resolve("/", mail.mailPathOf(entry));
  // As with storage.mailbox_root, where the mail would drop out of sight.
  if (before && mail.mailPathOf(before).startsWith(`${folder}/`))
    forbid(`only the root may change ${changed} of this account`);
  // The folder's name may have a number that the address lacks.
  const [domain = "", local = ""] = mail.text(entry, "mailbox")?.split("/") ?? [];
  const name = joinAddress(local, domain);
  const others = [...mail.addressesOf(entry), name].flatMap((address) =>
    usersOfFolder(mail, address, folder),
  );
  if (isRetired(mail, name)) refuse(`${mailboxOf(name)} may still hold the mail of an earlier owner`);
  if (others.some(({ id }) => id !== entry.id))
    refuse(`another account keeps its mail in ${mail.text(entry, "mailbox")}`);
}
