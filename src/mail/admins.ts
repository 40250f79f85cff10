/**
 * Admins: logins that administer domains, or the whole site, and have no mailbox. Their entries lie in
 * `ou=mailtree-admins` below the suffix. That is outside `o=hosting`, where mail programs search and tenants
 * write, and one level too deep for a service account.
 */

import { escapeDnValue } from "../ldap/dn.js";
import type { Name } from "../schema/name.js";
import { type Bytes, fromText, toDisplay } from "../text/bytes.js";
import { quote } from "../text/input-error.js";
import type { Entry } from "../tree/entry.js";
import { joinAddress, splitAddress, toStoredDomain } from "./address.js";
import { revokeTokens } from "./credentials/api-tokens.js";
import { flagContent, type MailEditor } from "./editor.js";
import { MailError, NotFoundError } from "./mail-error.js";
import type { MailTree } from "./mail-tree.js";
import { appoint } from "./postmasters.js";
import { dismiss } from "./removal.js";
import { ADMINS_UNIT, adminsKey, isAdminKey, loginIn } from "./tenants/admin-names.js";
import { administeredBy } from "./tenants/roles.js";

/** With "all", a site admin. */
export type Reach = readonly string[] | "all";

export interface AdminInfo {
  readonly login: string;
  readonly active: boolean;
  readonly siteAdmin: boolean;
  readonly domains: readonly string[];
  readonly hasPassword: boolean;
  readonly dn: string;
}

/** No colon, at which HTTP's Basic scheme would cut it. */
const LOGIN = /^[^\s\p{C}:]{1,254}$/u;

/** In its stored form. Any text will do, so that a lookup needs no check first. */
export function storedLogin(text: string): string {
  const login = text.trim().toLowerCase();
  const address = splitAddress(login);
  const domain = address && toStoredDomain(address.domain);
  return domain ? joinAddress(address.local, domain).text : login;
}

export function canBeLogin(text: string): boolean {
  return LOGIN.test(storedLogin(text));
}

function requireFitLogin(login: string): void {
  if (login === "root") throw new MailError('an admin cannot be named "root", which is the root\'s login');
  if (!LOGIN.test(login))
    throw new MailError(
      `${quote(login)} cannot be an admin's login`,
      "give an address or a name of up to 254 characters, with no space or colon",
    );
}

function unitOf(mail: MailTree): Entry | undefined {
  return mail.tree.find(adminsKey(mail.base));
}

export function isAdmin(mail: MailTree, entry: Entry): boolean {
  return isAdminKey(mail.base, entry.key) && mail.hasClass(entry, ["mailtreeAdministrator"]);
}

export function isSiteAdmin(mail: MailTree, entry: Entry): boolean {
  return isAdmin(mail, entry) && mail.text(entry, "mailtreeSiteAdmin") === "TRUE";
}

export function loginOf({ name }: Entry): string {
  return loginIn(name);
}

export function findAdmin(mail: MailTree, given: string): Entry | undefined {
  const login = storedLogin(given);
  if (!LOGIN.test(login)) return undefined;
  const name = mail.tree.schema.names.parse(
    `mailtreeAdmin=${escapeDnValue(fromText(login))},${adminsKey(mail.base)}` as Bytes,
  );
  const entry = name && mail.tree.find(name.key);
  return entry && isAdmin(mail, entry) ? entry : undefined;
}

export function requireAdmin(mail: MailTree, login: string): Entry {
  const admin = findAdmin(mail, login);
  if (admin) return admin;
  throw new NotFoundError(`there is no admin ${quote(login)}`, 'see "mailtree admin list"');
}

export function allAdmins(mail: MailTree): Entry[] {
  const unit = unitOf(mail);
  return (unit ? mail.childrenOf(unit) : [])
    .filter((entry) => isAdmin(mail, entry))
    .sort((left, right) => (loginOf(left) < loginOf(right) ? -1 : 1));
}

/** It is active, and has no password and no role yet. */
export function addAdmin(mail: MailEditor, given: string): Entry {
  const login = storedLogin(given);
  requireFitLogin(login);
  if (findAdmin(mail, login))
    throw new MailError(`the admin ${login} exists already`, `see "mailtree admin info ${login}"`);
  const suffix = mail.tree.find((mail.hosting().name.parent as Name).key) as Entry;
  const unit =
    unitOf(mail) ??
    mail.add(mail.childDn(suffix, "ou", ADMINS_UNIT), { objectClass: "organizationalUnit", ou: ADMINS_UNIT });
  const admin = mail.add(mail.childDn(unit, "mailtreeAdmin", login), {
    objectClass: "mailtreeAdministrator",
    mailtreeAdmin: login,
  });
  // A role may still list the DN from an earlier owner.
  dismiss(mail, admin);
  return admin;
}

export function switchAdmin(mail: MailEditor, admin: Entry, active: boolean): Entry {
  return mail.change(admin, flagContent(false, { active }));
}

export function setAdminPassword(mail: MailEditor, admin: Entry, hashes: readonly Bytes[]): Entry {
  return mail.change(admin, { userPassword: hashes.map(toDisplay) });
}

/** Makes the entry a postmaster of just those domains. With `among`, its roles in other domains stay. */
export function setRoles(
  mail: MailEditor,
  holder: Entry,
  names: readonly string[],
  among?: readonly string[],
): void {
  const held = administeredBy(mail, holder.key);
  const goes = (name: string): boolean => !names.includes(name) && (among?.includes(name) ?? true);
  dismiss(
    mail,
    holder,
    mail.rolesOf(holder.key).filter((role) => goes(mail.domainNameOf(role))),
  );
  for (const name of new Set(names))
    if (!held.includes(name)) appoint(mail, holder, mail.requireLiveDomain(name));
}

/** A site admin holds no roles. The tokens of one have no bound, so they end with the office. */
export function setReach(mail: MailEditor, admin: Entry, reach: Reach, among?: readonly string[]): Entry {
  if (reach === "all") {
    dismiss(mail, admin);
    return mail.change(admin, { mailtreeSiteAdmin: "TRUE" });
  }
  if (isSiteAdmin(mail, mail.current(admin))) revokeTokens(mail, admin);
  setRoles(mail, admin, reach, among);
  return mail.change(admin, { mailtreeSiteAdmin: undefined });
}

export function removeAdmin(mail: MailEditor, admin: Entry): void {
  mail.remove(admin);
  dismiss(mail, admin);
}

export function adminInfo(mail: MailTree, admin: Entry): AdminInfo {
  return {
    login: loginOf(admin),
    active: mail.flag(admin, "active"),
    siteAdmin: isSiteAdmin(mail, admin),
    domains: administeredBy(mail, admin.key),
    hasPassword: mail.text(admin, "userPassword") !== undefined,
    dn: toDisplay(admin.dn),
  };
}
