/** Renames an account or an alias. The entry stays the same one, so all that it holds stays with it. */
import { loginNamesOf } from "../../directory/logins/login-names.js";
import type { Transition } from "../../directory/overlays/overlay.js";
import { schemeOf } from "../../passwords/schemes/all.js";
import { toDisplay } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import { requireLiveAccount } from "../accounts.js";
import { type Address, requireFit, splitAddress } from "../address.js";
import { aliasContent } from "../aliases.js";
import { excessOf } from "../domains/caps.js";
import { DEFAULT_NAMES } from "../domains/default-aliases.js";
import type { Content, MailEditor } from "../editor.js";
import { isGroup } from "../lists/groups.js";
import { listByAddress } from "../lists/members.js";
import { MailError, NotFoundError } from "../mail-error.js";
import { restoreDefaultAlias } from "../postmasters.js";
import { recipientOf } from "../routing/destinations.js";
import { contentAfterMove, guardUnlistedFolder } from "../storage/moved-folders.js";
import { addressRenaming } from "./address-references.js";
import { requireMayAdd, requireMayBringIn, requireMayRename } from "./authority.js";
import { type RenameOptions, requireNotRootDn, WITHOUT_IMPORT_MARKS, warnOfImport } from "./common.js";
import { formerNamesContent } from "./former-names.js";
import { makeRoom } from "./new-address.js";
import { contentInOtherDomain, endForeignRecovery } from "./other-domain.js";
import { References } from "./references.js";

export const OLD_ADDRESS_FATES = ["alias", "relocated", "none"] as const;
export type OldAddressFate = (typeof OLD_ADDRESS_FATES)[number];

export interface AddressRename extends RenameOptions {
  readonly oldAddress: OldAddressFate;
}

export interface RenamedAddress {
  readonly address: string;
  readonly domain: string;
  readonly formerAddress: string;
  readonly oldAddress: OldAddressFate;
  /** Only for an account. */
  readonly mailPath?: string | undefined;
  readonly dn: string;
}

/** Every name that its password may be salted with, or else just the address. */
function namesToRemember(root: MailEditor, entry: Entry, from: Address): string[] {
  const hashes = entry.values(root.tree.schema.system.userPassword);
  const isSalted = hashes.some((hash) => schemeOf(hash)?.startsWith("DIGEST-MD5"));
  const logins = isSalted ? loginNamesOf(root.tree, entry).map(toDisplay) : [];
  return [from.text, ...logins.filter((name) => /^[ -~]*@[ -~]+$/.test(name))];
}

/** Gives it the DN that a new entry of that address would get, unless its DN does not depend on the address. */
function moveEntry(root: MailEditor, entry: Entry, from: Address, to: Address, domain: Entry): Entry {
  const staysInDomain = root.domainOf(entry)?.id === domain.id;
  const naming = entry.name.rdn.find(({ value }) => toDisplay(value).toLowerCase() === from.text)?.type.name;
  if (staysInDomain && !naming) return entry;
  const parent = staysInDomain ? (root.tree.get(entry.parentId) as Entry) : domain;
  const usual = naming === "uid" ? naming : "mail";
  const isTaken = root.tree.find(root.tree.schema.names.require(root.childDn(parent, usual, to.text)).key);
  if (!isTaken) return root.move(entry, usual, to.text, parent);
  // As in `addAddress`: a deleted account has that DN.
  const named =
    naming === "mailtreeSuccessorOf" ? entry : root.change(entry, { mailtreeSuccessorOf: to.text });
  return root.move(named, "mailtreeSuccessorOf", to.text, parent);
}

function leaveBehind(
  root: MailEditor,
  domain: Entry,
  old: Address,
  to: Address,
  fate: OldAddressFate,
): Entry[] {
  if (fate === "none") return [];
  const relocated = { objectClass: "mailtreeRelocated", mailtreeRelocatedTo: to.text };
  return [
    root.addAddress(domain, old, fate === "alias" ? aliasContent(root.isJamm(domain), [to.text]) : relocated),
  ];
}

/** If only the alias for the old address is too much, the error says how to do without. */
function requireWithinCaps(root: MailEditor, steps: readonly Transition[], left: readonly Entry[]): void {
  const excess = excessOf(root, [...steps, ...left.map((after) => ({ before: undefined, after }))]);
  if (!excess) return;
  throw left.length > 0 && !excessOf(root, steps)
    ? new MailError(`${excess.plain}, so the old address cannot become one`, "make it relocated, or drop it")
    : excess;
}

function requireRenamable(
  root: MailEditor,
  entry: Entry,
  from: Address,
  to: Address,
  fate: OldAddressFate,
): void {
  root.requireLiveDomain(from.domain);
  if (from.text === to.text) throw new MailError("the new address is the old one");
  if (fate === "relocated" && DEFAULT_NAMES.includes(from.local))
    throw new MailError(`every domain needs ${from.text}, so it cannot be relocated`);
  if (root.childrenOf(entry).length > 0)
    throw new MailError(`there are entries below ${from.text}`, "move them over LDAP first");
  requireNotRootDn(root, [entry]);
}

function rename(
  mail: MailEditor,
  entry: Entry,
  from: Address,
  to: Address,
  wanted: AddressRename,
): RenamedAddress {
  const root = mail.asRoot();
  const { oldAddress: fate } = wanted;
  const isAccount = root.kindOf(entry) === "account";
  requireMayRename(mail, entry);
  requireRenamable(root, entry, from, to, fate);
  const [home, domain] = [root.domainOf(entry) as Entry, mail.requireLiveDomain(to.domain)];
  const changesDomain = home.id !== domain.id;
  const yielded = makeRoom(mail, entry, to);
  if (!root.owner(to)) requireMayAdd(mail, domain, to);
  if (changesDomain) requireMayBringIn(mail, entry, domain);
  const namesPostmaster = root.leadsTo(root.settings.postmaster, from);

  const others = root.addressesOf(entry).filter(({ text }) => text !== from.text && text !== to.text);
  // An entry's addresses are all in its domain, so the further ones stay behind as aliases.
  const leaving = changesDomain ? others : [];
  const inPlace = (value: string): string =>
    splitAddress(value.trim())?.text === from.text ? to.text : value;
  const own: Content = {
    ...(isAccount && contentAfterMove(mail, [entry], from, to, wanted.moved).get(entry)),
    ...(changesDomain && contentInOtherDomain(mail, entry, domain)),
    ...formerNamesContent(root, entry, namesToRemember(root, entry, from)),
    ...WITHOUT_IMPORT_MARKS,
    mail: changesDomain
      ? to.text
      : root.texts(entry, "mail").flatMap((value) => (value.toLowerCase() === to.text ? [] : inPlace(value))),
    uid: [...new Set(root.texts(entry, "uid").map(inPlace))],
  };
  if (changesDomain) listByAddress(root, entry);
  const references = new References(root, addressRenaming(root, entry, [from, ...leaving], to));
  const moved = moveEntry(root, root.current(entry), from, to, domain);
  const isSuccessor = moved.name.rdn[0]?.type.name === "mailtreeSuccessorOf";
  root.change(moved, {
    ...own,
    ...references.take(entry),
    ...(!isSuccessor && { mailtreeSuccessorOf: undefined }),
  });
  references.follow([entry]);
  if (changesDomain) endForeignRecovery(mail, entry, to.domain);

  const left = [
    ...leaveBehind(root, home, from, to, fate),
    ...leaving.flatMap((other) => leaveBehind(root, home, other, to, "alias")),
  ];
  restoreDefaultAlias(root, entry);
  if (isAccount && !wanted.moved) guardUnlistedFolder(root, entry, from);
  const after = root.current(entry);
  const isOwn = (destination: string): boolean => recipientOf(destination).text === to.text;
  if (!isAccount && !isGroup(root, after) && root.recipientsOf(after).every(isOwn))
    throw new MailError(`${to.text} needs a destination other than itself`);
  requireWithinCaps(
    root,
    [{ before: entry, after }, ...yielded.map((before) => ({ before, after: undefined }))],
    left,
  );

  // These name only the old address and its domain.
  mail.warnings.push(...root.warnings);
  warnOfImport(mail, [entry], from.text);
  if (namesPostmaster) mail.warnings.push(`the setting aliases.postmaster still names ${from.text}`);
  if (fate === "alias" && !root.flag(after, "active"))
    mail.warnings.push(`${to.text} is inactive, so mail for the alias ${from.text} will bounce`);
  return {
    address: to.text,
    domain: to.domain,
    formerAddress: from.text,
    oldAddress: fate,
    mailPath: isAccount ? root.mailPathOf(after) : undefined,
    dn: toDisplay(after.dn),
  };
}

export function renameAccount(
  mail: MailEditor,
  given: Address,
  to: Address,
  wanted: AddressRename,
): RenamedAddress {
  mail.tree.requireWhole();
  const from = mail.inPrimary(given);
  return rename(mail, requireLiveAccount(mail, from), from, requireFit(to, "account"), wanted);
}

export function renameAlias(
  mail: MailEditor,
  given: Address,
  to: Address,
  wanted: AddressRename,
): RenamedAddress {
  mail.tree.requireWhole();
  const from = mail.inPrimary(given);
  const domain = mail.requireDomain(from.domain);
  const alias = mail.owner(from);
  if (alias && mail.kindOf(alias) === "account")
    throw new MailError(`${from.text} is an account`, `rename it with "mailtree user rename"`);
  if (!alias || mail.kindOf(alias) !== "alias")
    throw new NotFoundError(`there is no alias ${from.text}`, `see "mailtree list aliases ${from.domain}"`);
  if (alias === mail.roleOf(domain))
    throw new MailError(`every domain needs ${from.text}, so it cannot be renamed`, "add another alias");
  if ((from.local === "") !== (to.local === ""))
    throw new MailError(
      "a catch-all can only become the catch-all of another domain, and an alias no catch-all",
    );
  if (from.local === "" && wanted.oldAddress !== "none")
    throw new MailError("a catch-all has no address to leave behind");
  return rename(mail, alias, from, requireFit(to, "alias"), wanted);
}
