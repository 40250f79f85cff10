/** Renames a domain with all its addresses. The old name becomes an alias domain. Only the root may. */
import { toDisplay } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import { joinAddress } from "../address.js";
import { requireUnusedName } from "../domains/domains.js";
import type { Content, MailEditor } from "../editor.js";
import { MailError } from "../mail-error.js";
import { recipientOf } from "../routing/destinations.js";
import { contentAfterMove } from "../storage/moved-folders.js";
import { type RenameOptions, requireNotRootDn, WITHOUT_IMPORT_MARKS, warnOfImport } from "./common.js";
import { formerNamesContent } from "./former-names.js";
import { References, type Renaming } from "./references.js";

type Respell = (text: string) => string;

function domainRenaming(from: string, to: string, respell: Respell): Renaming {
  return {
    address: respell,
    membership: (remembered) => {
      const { alias, destinations, standIn, gone } = remembered;
      return {
        ...remembered,
        alias: respell(alias),
        destinations: destinations.map(respell),
        standIn: standIn && respell(standIn),
        gone: gone && { ...gone, addresses: gone.addresses.map(respell) },
      };
    },
    // What was bound to an earlier domain of the new name does not get this one.
    domains: (names) => names.filter((name) => name !== to).map((name) => (name === from ? to : name)),
  };
}

function renameEntry(mail: MailEditor, entry: Entry, respell: Respell, more: Content): void {
  const [naming, ...others] = entry.name.rdn;
  const value = naming && others.length === 0 ? toDisplay(naming.value) : "";
  if (naming && respell(value) !== value) mail.move(mail.current(entry), naming.type.name, respell(value));
  const respelt = ["mail", "uid", "mailtreeSuccessorOf"].map((name) => [
    name,
    [...new Set(mail.texts(entry, name).map(respell))],
  ]);
  mail.change(entry, { ...Object.fromEntries(respelt), ...WITHOUT_IMPORT_MARKS, ...more });
}

function requireRenamable(mail: MailEditor, domain: Entry, from: string, to: string): void {
  if (from === to) throw new MailError("the new name is the old one");
  const primary = mail.aliasTargetOf(from);
  if (primary)
    throw new MailError(
      `${from} is an alias domain of ${mail.domainNameOf(primary)}, so its old name could not lead to the new one`,
      `first run "mailtree domain set ${from} --alias-of none"`,
    );
  // One of its own alias domains may change places with it.
  if (mail.primaryOf(to) !== domain) requireUnusedName(mail, to);
}

export function renameDomain(mail: MailEditor, from: string, to: string, { moved }: RenameOptions): Entry {
  mail.tree.requireWhole();
  const domain = mail.requireLiveDomain(from);
  requireRenamable(mail, domain, from, to);
  const entries = mail.below(domain);
  requireNotRootDn(mail, entries);
  const accounts = entries.filter((entry) => mail.kindOf(entry) === "account");
  const storage = contentAfterMove(mail, accounts, joinAddress("", from), joinAddress("", to), moved);
  const respell: Respell = (text) =>
    text.toLowerCase().endsWith(`@${from}`) ? text.slice(0, -from.length) + to : text;
  const references = new References(mail, domainRenaming(from, to, respell));

  const aliasDomains = mail.texts(domain, "mailtreeAliasDomain").filter((name) => name.toLowerCase() !== to);
  const renamed = mail.move(domain, domain.name.rdn[0]?.type.name as string, to);
  mail.change(renamed, {
    mailtreeAliasDomain: [...aliasDomains, from],
    ...formerNamesContent(mail, domain, [from]),
    ...WITHOUT_IMPORT_MARKS,
  });
  for (const entry of entries)
    renameEntry(mail, entry, respell, { ...storage.get(entry), ...references.take(entry) });
  references.follow([domain, ...entries]);
  const own = new Set(accounts);
  for (const [account, content] of storage) if (!own.has(account)) mail.change(account, content);

  warnOfImport(mail, [domain, ...entries], from);
  const { postmaster, myorigin } = mail.settings;
  if (recipientOf(postmaster).domain === from)
    mail.warnings.push(`the setting aliases.postmaster still names ${postmaster}`);
  if (myorigin === from) mail.warnings.push(`the setting postfix.myorigin still names ${from}`);
  return mail.current(domain);
}
