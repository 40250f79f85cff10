/** Password Modify (RFC 3062). */
import { randomInt } from "node:crypto";
import { decodePasswordModify } from "../../ldap/decode.js";
import { LdapError } from "../../ldap/result.js";
import type { Name } from "../../schema/name.js";
import type { Bytes } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import type { Tree } from "../../tree/tree.js";
import { credentialsOf } from "../logins/credentials.js";
import { hashForSite, requireAcceptable } from "../logins/new-passwords.js";
import { type Checkers, checkPassword } from "../logins/password-check.js";
import { type Actor, isUnderSuffix, rightsOf, type Site } from "../site.js";
import { concluded } from "./consequences.js";
import { edited, requireEditAccess } from "./edit.js";
import { admitWrite, type PreparedWrite } from "./write.js";

const OLD_PASSWORD_REFUSED = "unwilling to verify old password";

export interface PasswordChange {
  readonly prepared: PreparedWrite;
  /** The new password, if the client left the choice to the server. */
  readonly generated: Bytes | undefined;
}

/** No punctuation: a leading "-" would read as an option on a command line. */
const PASSWORD_CHARACTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";

export function generatePassword({ passwordPolicy }: Site, atLeast: number = 0): Bytes {
  const length = Math.max(passwordPolicy.generatedLength, atLeast);
  return Array.from({ length }, () => PASSWORD_CHARACTERS[randomInt(PASSWORD_CHARACTERS.length)]).join(
    "",
  ) as Bytes;
}

/** The old password was checked against values that are gone. After a rehash, it matches the new ones too. */
export class PasswordChangedMeanwhile extends LdapError {
  constructor() {
    super("unwillingToPerform", OLD_PASSWORD_REFUSED, { reason: "the password changed meanwhile" });
  }
}

function oldPasswordRefused(reason: string): LdapError {
  return new LdapError("unwillingToPerform", OLD_PASSWORD_REFUSED, { reason });
}

/** As in slapd, there is no matched DN. */
function requireEntry(tree: Tree, name: Name): Entry {
  const entry = tree.find(name.key);
  if (!entry) throw new LdapError("noSuchObject", "the entry does not exist");
  return entry;
}

export async function preparePasswordModify(
  site: Site,
  tree: Tree,
  checkers: Checkers,
  actor: Actor,
  value: Bytes | undefined,
): Promise<PasswordChange> {
  const { schema } = site;
  if (actor.name.key === "")
    throw new LdapError("strongerAuthRequired", "only authenticated users may change passwords");
  const { dn, oldPassword, newPassword } = decodePasswordModify(value);
  if (oldPassword === "" || newPassword === "")
    throw new LdapError("unwillingToPerform", "a password is empty");
  const name: Name | undefined = dn ? schema.names.parse(dn) : actor.name;
  if (!name) throw new LdapError("invalidAttributeSyntax", "invalid DN");
  if (!isUnderSuffix(site, name)) throw new LdapError("other", "the DN is outside the suffix");
  admitWrite(site, actor, "passwordModify", name);

  const entry = tree.find(name.key);
  const credentials = credentialsOf(entry, rightsOf(site, actor, tree), tree);
  if (oldPassword !== undefined) {
    const claim = { name, entry, channel: actor.channel, credentials, password: oldPassword };
    const verdict = await checkPassword(site, checkers, claim, site.throttle.coversLdap);
    if (!verdict.matches) throw oldPasswordRefused(verdict.cause);
  }
  const type = schema.system.userPassword;
  // Asked now as well, so that a change which would be refused costs no slow hash.
  rightsOf(site, actor, tree).require("delete", requireEntry(tree, name), { type, options: "" });
  const password = newPassword ?? generatePassword(site);
  if (newPassword !== undefined && !actor.isRoot) requireAcceptable(site, password);
  const hashes = await hashForSite(site, checkers.passwords, password);

  const prepared: PreparedWrite = (context) => {
    const entry = requireEntry(context.tree, name);
    const current = entry.values(type);
    if (oldPassword !== undefined && !credentials.stored.every((value) => current.includes(value))) {
      throw new PasswordChangedMeanwhile();
    }
    const edit = { operation: "replace", type, options: "", values: hashes } as const;
    requireEditAccess(context.rights, entry, [edit]);
    return concluded(site, context, [{ id: entry.id, entry: edited(site, context, entry, [edit]) }]);
  };
  return { prepared, generated: newPassword === undefined ? password : undefined };
}
