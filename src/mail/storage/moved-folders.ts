/** A rename leaves the mail where it lies, unless the administrator has moved it to the folder of the new name. */
import type { Entry } from "../../tree/entry.js";
import type { Address } from "../address.js";
import type { Content, MailEditor } from "../editor.js";
import { MailError } from "../mail-error.js";
import { holdsMessages } from "./evidence.js";
import { PATH_OPTIONS } from "./format.js";
import { allPathsOf, effectiveFormat, type Placement, placementContent, placementOf } from "./placement.js";
import { overlapTest } from "./sharing.js";

/** With no local part, the domain's. */
function folderOf({ local, domain }: Address): string {
  return local === "" ? domain : `${domain}/${local}`;
}

function movedPlacement(before: Placement, from: string, to: string): Placement {
  const moved = (path: string): string => `${path}/`.replace(`/${from}/`, () => `/${to}/`).slice(0, -1);
  const { path, home, format } = before;
  const options = { ...format?.options };
  for (const name of PATH_OPTIONS) if (options[name] !== undefined) options[name] = moved(options[name]);
  return {
    ...before,
    path: moved(path),
    home: home && moved(home),
    format: format && { ...format, options },
  };
}

/** For each of the accounts whose storage changes, the attributes that say so. */
export function contentAfterMove(
  mail: MailEditor,
  accounts: readonly Entry[],
  oldName: Address,
  newName: Address,
  moved: boolean = false,
): Map<Entry, Content> {
  const root = mail.asRoot();
  const { storage } = mail.settings;
  const [from, to] = [folderOf(oldName), folderOf(newName)];
  const contents = new Map<Entry, Content>();
  if (!moved && storage.byAddress && accounts.length > 0)
    throw new MailError(
      `this site's mail servers may work out the folder from the address, and would not find the mail under the new one. ` +
        `The site admin must first move ${from} to ${to} and confirm that, or else switch storage.by_address off`,
      'the flag is --moved, and the command "mailtree config set storage.by_address no"',
    );
  // Courier's default. Only an account with a `mailbox` is found by its folder, when the address gets a new owner.
  for (const account of accounts)
    if (root.text(account, "mailbox") === undefined) contents.set(account, { mailbox: "Maildir/" });
  if (!moved) return contents;
  const own = new Set(accounts);
  const others = [...root.tree.entries()].filter(
    (entry) => root.kindOf(entry) === "account" && !own.has(entry),
  );
  const sharerOf = overlapTest(root, others);
  for (const account of accounts) {
    const before = placementOf(root, account);
    const after = movedPlacement(before, from, to);
    const fresh = allPathsOf(after).filter((path) => !allPathsOf(before).includes(path));
    if (after.path === before.path)
      mail.warnings.push(
        `the mail of ${root.nameOf(account)} is not in ${from}, so it is still looked for in ${before.path}`,
      );
    else if (holdsMessages(before.path, effectiveFormat(before, storage).driver))
      throw new MailError(`there is still mail in ${before.path}`, `move it to ${after.path} first`);
    for (const path of fresh) {
      const other = sharerOf(path);
      if (other)
        throw new MailError(
          `${path} overlaps the folders of ${root.nameOf(other)}, and two accounts cannot share a mailbox`,
        );
    }
    const base = root.text(account, "homeDirectory")?.replace(/\/$/, "") || storage.root;
    const content = placementContent(after, ...[base, storage.root].filter((one) => one !== after.path));
    // A stored format that cannot be read counts as none, and must not be lost.
    const { mailtreeMailFormat, ...rest } = content;
    if (fresh.length > 0) contents.set(account, after.format ? content : rest);
  }
  return contents;
}
