/** Purge, as far as the directory is concerned: what is due, and its removal. The files are archive.ts's. */
import { formatLdif } from "../../ldap/ldif-writer.js";
import { formatTime, normalizeTime } from "../../schema/generalized-time.js";
import { nameOf } from "../../schema/model.js";
import type { Entry } from "../../tree/entry.js";
import { setAliasOf } from "../domains/alias-domains.js";
import type { MailEditor } from "../editor.js";
import { MailError } from "../mail-error.js";
import { dismiss } from "../removal.js";
import { hasRoot } from "./maildir.js";
import { allPathsOf, placementOf } from "./placement.js";
import { folderNamesOf, retire } from "./retired-folders.js";
import { keepsEarlierFolder, overlapTest, withoutNumber } from "./sharing.js";

export interface Due {
  readonly name: string;
  readonly kind: "domain" | "account";
  readonly id: number;
  /** The entry and those below it, as they were when they were found due. */
  readonly ldif: string;
  /** The mail and the homes that go with it. */
  readonly paths: readonly string[];
}

function ldifOf(entries: readonly Entry[]): string {
  return entries
    .map((entry) =>
      formatLdif(
        entry.dn,
        entry.stored().map((one) => ({ name: nameOf(one), values: one.values })),
      ),
    )
    .join("");
}

/** The accounts whose mail the purge cannot remove, and which nobody would look for by their address. */
function leftUnderOtherNames(mail: MailEditor, entries: readonly Entry[]): Entry[] {
  const isNumbered = (entry: Entry): boolean =>
    mail.kindOf(entry) === "account" &&
    folderNamesOf(mail, entry).some(({ local }) => withoutNumber(local) !== local);
  const left = entries.filter((entry) => keepsEarlierFolder(mail, entry) || isNumbered(entry));
  return left.length > 0 && !hasRoot(mail.settings.storage.root) ? left : [];
}

/** An entry's last change counts as the time of its deletion, so a later one only puts the purge off. */
export function findDue(mail: MailEditor, olderThan: number): Due[] {
  const cutoff =
    normalizeTime(formatTime(new Date(Math.max(0, mail.now.getTime() - olderThan * 1000)))) ?? "";
  const isOld = (entry: Entry): boolean =>
    olderThan === 0 ||
    entry
      .values(mail.tree.schema.system.modifyTimestamp)
      .every((time) => (normalizeTime(time) ?? "") <= cutoff);
  const isDue = (entry: Entry): boolean => mail.flag(entry, "deleted") && isOld(entry);
  const all = [...mail.tree.entries()];
  const domains = mail.domains().filter(isDue);
  const accounts = all.filter((entry) => mail.kindOf(entry) === "account");
  const single = accounts.filter(
    (account) => isDue(account) && !domains.includes(mail.domainOf(account) as Entry),
  );
  const groups = [...domains, ...single].map((top) => [top, ...mail.below(top)] as const);
  if (groups.length === 0) return [];
  const going = new Set(groups.flat());
  const isShared = overlapTest(
    mail,
    accounts.filter((account) => !going.has(account)),
  );
  return groups.map((entries): Due => {
    const [top] = entries;
    const paths = [
      ...new Set(
        entries
          .filter((entry) => mail.kindOf(entry) === "account")
          .flatMap((entry) => allPathsOf(placementOf(mail, entry))),
      ),
    ];
    for (const path of paths.filter(isShared))
      mail.warnings.push(`${path} is kept, because another account uses it`);
    const kind = domains.includes(top) ? "domain" : "account";
    const name = kind === "domain" ? mail.domainNameOf(top) : (mail.addressesOf(top)[0]?.text ?? top.dn);
    const { root } = mail.settings.storage;
    const [left, ...more] = leftUnderOtherNames(mail, entries).map((entry) => mail.mailPathOf(entry));
    if (left)
      mail.warnings.push(
        `since a rename, the mail of ${name} is not in the folder of that name; remove ${left}${more.length > 0 ? ` and the other ${more.length}` : ""}`,
      );
    const lodger = kind === "domain" && !hasRoot(root) && isShared(`${root}/${name}`);
    if (lodger)
      mail.warnings.push(`do not remove all of ${root}/${name}: ${mail.nameOf(lodger)} keeps its mail there`);
    return { name, kind, id: top.id, ldif: ldifOf(entries), paths: paths.filter((path) => !isShared(path)) };
  });
}

/** An entry that took the address gets the usual DN, now that it is free. */
function promoteSuccessors(mail: MailEditor, account: Entry): void {
  for (const address of mail.addressesOf(account)) {
    const successor = mail.owner(address);
    if (!successor || !mail.text(successor, "mailtreeSuccessorOf") || successor.parentId !== account.parentId)
      continue;
    if (account.key.startsWith(`mail=${address.text},`))
      mail.change(mail.move(successor, "mail", address.text), { mailtreeSuccessorOf: undefined });
  }
}

export function removeDue(mail: MailEditor, due: readonly Due[]): void {
  mail.tree.requireWhole();
  const tops = due.map(({ id, name, ldif }) => {
    const top = mail.tree.get(id);
    if (top && ldifOf([top, ...mail.below(top)]) === ldif) return top;
    throw new MailError(`${name} was changed meanwhile, so nothing was purged`, "run the purge again");
  });
  const left = leftUnderOtherNames(
    mail,
    tops.flatMap((top) => [top, ...mail.below(top)]),
  );
  retire(
    mail,
    left.flatMap((account) => folderNamesOf(mail, account)),
  );
  for (const top of tops) {
    const entries = [top, ...mail.below(top)];
    if (mail.kindOf(top) === "domain") setAliasOf(mail, top, undefined);
    mail.remove(top);
    for (const entry of entries) dismiss(mail, entry);
    promoteSuccessors(mail, top);
  }
}
