/** What keeps a mail server from the mail of an account that has storage of its own. */
import { type Stats, statSync } from "node:fs";
import { dirname } from "node:path";
import type { Entry } from "../../tree/entry.js";
import type { MailTree } from "../mail-tree.js";
import { driverOf, holdsMessages, namesIn } from "./evidence.js";
import { layoutOf } from "./format.js";
import { type Owner, ownerOf, type Storage } from "./maildir.js";
import { effectiveFormat, FIRST_VALID_UID, mailFolderOf, placementOf } from "./placement.js";

const [ENTER, CREATE, USE] = [0o1, 0o3, 0o7];

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    // Whoever asks need not be able to read the mail.
    return undefined;
  }
}

/** By the mode alone: Dovecot may have further groups, and the folder an ACL. */
function denies(found: Stats | undefined, { uid, gid }: Owner, wanted: number): boolean {
  if (!found) return false;
  const shift = found.uid === uid ? 6 : found.gid === gid ? 3 : 0;
  return ((found.mode >> shift) & wanted) !== wanted;
}

/** Each trouble is a clause to follow the account's name. It names no path of one account, so that `check` can count them. */
export function troubleFinder(mail: MailTree, storage: Storage): (account: Entry) => string[] {
  let site: Partial<Owner> | undefined;
  const above = new Map<string, Stats | undefined>();
  const statAbove = (path: string): Stats | undefined => {
    if (!above.has(path)) above.set(path, statOf(path));
    return above.get(path);
  };

  function isClosed(folder: string, owner: Owner): boolean {
    const found = statOf(folder);
    if (denies(found, owner, USE) || (!found && denies(statAbove(dirname(folder)), owner, CREATE)))
      return true;
    for (let step = dirname(folder); step !== dirname(step); step = dirname(step))
      if (denies(statAbove(step), owner, ENTER)) return true;
    return false;
  }

  return (account) => {
    const placement = placementOf(mail, account);
    const isUnreadable = !placement.format && mail.text(account, "mailtreeMailFormat") !== undefined;
    if (isUnreadable)
      return [
        "has a mailtreeMailFormat that cannot be read, so Dovecot does not open its mail; set it with --mail-format",
      ];
    const isPlaced = (placement.format ?? placement.home) !== undefined;
    if (!isPlaced && (placement.uid ?? placement.gid) === undefined) return [];
    site ??= ownerOf(storage) ?? {};
    const [uid, gid] = [placement.uid ?? site.uid, placement.gid ?? site.gid];
    const [{ driver, options }, folder] = [
      effectiveFormat(placement, storage),
      mailFolderOf(placement, storage),
    ];
    const seen = driverOf(namesIn(folder) ?? []);
    const troubles = {
      [`is set to ${driver}, but its folder holds mail as ${seen}, which Dovecot does not show`]:
        seen !== undefined &&
        seen !== driver &&
        holdsMessages(folder, seen) &&
        !holdsMessages(folder, driver),
      "has the transport virtual:, which delivers only to a plain Maildir; give it another with --transport":
        placement.format !== undefined &&
        (driver !== "maildir" || options.INBOX !== undefined) &&
        /^virtual(?::|$)/.test(mail.mailboxSettingsOf(account).transport),
      [`has a uid below ${FIRST_VALID_UID}, which Dovecot refuses; to allow it, also give --mail-format`]:
        !isPlaced &&
        uid !== undefined &&
        uid < Math.min(site.uid || FIRST_VALID_UID, FIRST_VALID_UID) &&
        placement.uid !== undefined,
      'is shown a folder that it cannot open, since its format has no "/" in names; take the subfolders out of storage.folders':
        storage.format !== "maildir" &&
        layoutOf({ driver, options }) === "maildir++" &&
        storage.folders.some((name) => name.includes(".")),
      "cannot reach its mail with its uid and gid, by the owner and mode of its folder or of one above":
        uid !== undefined && gid !== undefined && uid !== 0 && isClosed(folder, { uid, gid }),
    };
    return Object.entries(troubles).flatMap(([trouble, holds]) => (holds ? trouble : []));
  };
}
