/** Undoes a rename by another, which sees to the aliases, roles and tokens that followed the first. */
import type { Entry } from "../../tree/entry.js";
import { splitAddress } from "../address.js";
import { deleteAliasDomain } from "../domains/alias-domains.js";
import type { MailEditor } from "../editor.js";
import { renameAccount, renameAlias } from "../renames/addresses.js";
import { renameDomain } from "../renames/domain.js";
import { changeTo, earlierDn, shortName } from "../reports/audit-events.js";
import { DEFAULT_MAILBOX } from "../storage/moved-folders.js";
import { DEFAULT_TRANSPORT } from "../values.js";
import { isDefaultEntry } from "./consequences.js";
import { requireNoNewcomer, undoRemoval } from "./entries.js";
import { CannotUndo, type Edit, editsTo, type Step } from "./steps.js";
import { entryAt, undoValues } from "./values.js";
import { isDomainDn } from "./words.js";

const BY_HAND = "rename it back instead";

/** The entry whose rename the action was. One whose DN is not its address keeps that DN. */
export function renameIn(steps: readonly Step[]): Step | undefined {
  const renamed = steps.filter(
    ({ fate, rows }) =>
      fate === "renamed" || (fate === "changed" && rows.some((row) => changeTo(row, "mailtreeFormerName"))),
  );
  return renamed.find(({ dn }) => isDomainDn(dn)) ?? renamed[0];
}

/** What the rename left at the old address, and what made way at the new one. */
export function besideRename(steps: readonly Step[]): Step[] {
  return steps.filter((step) => ["added", "removed"].includes(step.fate) && !isDefaultEntry(step));
}

function renameDomainBack(mail: MailEditor, domain: Entry, step: Step, steps: readonly Step[]): void {
  const [name, earlier] = [mail.domainNameOf(domain), shortName(earlierDn(step.rows[0])).toLowerCase()];
  requireNoNewcomer(mail, domain, steps, BY_HAND);
  renameDomain(mail, name, earlier, {});
  if (editsTo(step, "mailtreeAliasDomain").some(({ removed }) => removed.includes(name))) return;
  deleteAliasDomain(mail, name);
  mail.warnings.push(`${name} is no longer a domain of this site`);
}

function renameAddressBack(mail: MailEditor, entry: Entry, step: Step, steps: readonly Step[]): void {
  const edits = editsTo(step, "mail");
  const [added, removed] = [edits.flatMap((edit) => edit.added), edits.flatMap((edit) => edit.removed)];
  const [from, to] = [added, removed].map((texts) =>
    texts.length === 1 ? splitAddress(texts.join().trim()) : undefined,
  );
  const kind = mail.kindOf(entry);
  if (!from || !to || mail.owner(from)?.id !== entry.id || (kind !== "account" && kind !== "alias"))
    throw new CannotUndo(`it did not just give ${step.name} another address`, BY_HAND);
  const transport = editsTo(step, "mailtreeTransport");
  (kind === "account" ? renameAccount : renameAlias)(mail, from, to, { oldAddress: "none" });
  // The rename pinned the transport that the account had from its old domain.
  if (transport.length > 0) unpinTransport(mail, mail.current(entry), { ...step, edits: transport });
  for (const other of besideRename(steps)) {
    if (other.fate === "removed") undoRemoval(mail, other);
    else if (other.name.toLowerCase() !== to.text && entryAt(mail, other.dn))
      throw new CannotUndo(`it also added ${other.name}`, BY_HAND);
  }
  if (!mail.owner(from)) mail.warnings.push(`${from.text} is no longer an address of this site`);
}

function unpinTransport(mail: MailEditor, account: Entry, step: Step): void {
  if (mail.transportOf(account) === (mail.transportOf(mail.domainOf(account) as Entry) || DEFAULT_TRANSPORT))
    undoValues(mail.asRoot(), account, step);
}

function movesMail({ undo, added, removed }: Edit): boolean {
  return undo === "storage" && !(removed.length === 0 && added.join() === DEFAULT_MAILBOX);
}

export function undoRename(mail: MailEditor, step: Step, steps: readonly Step[]): void {
  if (step.rows[0].context.action === undefined)
    throw new CannotUndo(
      "an earlier mailtree made the rename, and moved nothing with it",
      "rename it back over LDAP",
    );
  if (steps.some(({ fate, edits }) => fate !== "added" && edits.some(movesMail)))
    throw new CannotUndo("the mail was moved with it", "move it back, and then rename back with --moved");
  const entry = entryAt(mail, step.dn) as Entry;
  (mail.kindOf(entry) === "domain" ? renameDomainBack : renameAddressBack)(mail, entry, step, steps);
}
