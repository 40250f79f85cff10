/** Rehash at login: a password in another scheme is stored anew in the site's, after the bind is answered. */
import type { Logger } from "pino";
import type { Passwords } from "../../passwords/passwords.js";
import { provesWholePassword, schemeOf, withoutEncoding } from "../../passwords/schemes/all.js";
import { foldedPassword } from "../../passwords/schemes/legacy.js";
import type { Name, NormalDn } from "../../schema/name.js";
import { type Bytes, toDisplay } from "../../text/bytes.js";
import { messageOf } from "../../text/input-error.js";
import type { Directory } from "../directory.js";
import { edited } from "../operations/edit.js";
import { isServiceAccount, localAdministrator, type Site } from "../site.js";
import { hashForSite } from "./new-passwords.js";

/** Challenge-response logins need these values as they are. */
const NEEDED_AS_IT_IS = /^(?:CLEAR|PLAIN$|CRAM-MD5|HMAC-MD5|SCRAM-)/;
/** Binds wait behind these. A login that is passed over gets its turn another time. */
const MAX_UNDER_WAY = 4;

function isWanted(site: Site, name: Name, stored: Bytes, password: Bytes): boolean {
  const schemes: readonly string[] = site.passwordSchemes.map(withoutEncoding);
  const scheme = schemeOf(stored);
  if (scheme === undefined || schemes.includes(scheme) || NEEDED_AS_IT_IS.test(scheme)) return false;
  // Dovecot binds as its service account between any two logins, so that bind must stay cheap.
  if (isServiceAccount(site, name)) return false;
  const readOnly = site.admission.database.refused.includes("modify");
  if (readOnly || schemes.includes("CLEARTEXT")) return false;
  return scheme === "LANMAN" || provesWholePassword(stored, password);
}

/**
 * What was typed may differ from the real password where LANMAN does not look, and a hash of it would then lock the
 * owner out. But LANMAN is too weak to keep, so its successor takes just the same passwords.
 */
async function successorsOf(
  site: Site,
  passwords: Passwords,
  stored: Bytes,
  password: Bytes,
): Promise<Bytes[]> {
  if (provesWholePassword(stored, password)) return hashForSite(site, passwords, password);
  const hashes = await hashForSite(site, passwords, foldedPassword(password));
  return hashes.map((hash) => `{FOLDED}${hash}` as Bytes);
}

export class Rehasher {
  private readonly directory: Directory;
  private readonly passwords: Passwords;
  private readonly log: Logger;
  private readonly underWay = new Map<NormalDn, Promise<void>>();

  constructor(directory: Directory, passwords: Passwords, log: Logger) {
    this.directory = directory;
    this.passwords = passwords;
    this.log = log;
  }

  /**
   * `password` has just matched `stored`. The promise, if there is work to do, never rejects.
   * A login that `waits` for it is never passed over, since its session would end at the later rehash.
   */
  consider(name: Name, stored: Bytes, password: Bytes, waits: boolean = false): Promise<void> | undefined {
    const { site } = this.directory;
    if (!site.passwordPolicy.rehash || !isWanted(site, name, stored, password)) return undefined;
    const begun = this.underWay.get(name.key);
    if (begun || (!waits && this.underWay.size >= MAX_UNDER_WAY)) return begun;
    const rehashing = this.rehash(site, name, stored, password)
      .catch((error: unknown) =>
        this.log.warn({ dn: toDisplay(name.dn) }, `the password was not rehashed: ${messageOf(error)}`),
      )
      .finally(() => this.underWay.delete(name.key));
    this.underWay.set(name.key, rehashing);
    return rehashing;
  }

  private async rehash(site: Site, name: Name, stored: Bytes, password: Bytes): Promise<void> {
    const hashes = await successorsOf(site, this.passwords, stored, password);
    const type = site.schema.system.userPassword;
    await this.directory.write(localAdministrator(site, "mailtree", "rehash at login"), (context) => {
      const entry = context.tree.find(name.key);
      // The password may have been changed meanwhile.
      if (!entry?.values(type).includes(stored)) return [];
      const edits = [
        { operation: "delete", type, options: "", values: [stored] },
        { operation: "ensure", type, options: "", values: hashes },
      ] as const;
      return [{ id: entry.id, entry: edited(site, context, entry, edits) }];
    });
  }
}
