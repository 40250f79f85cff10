/** Finds the entry that a search or compare names. One that the requester may not know of is absent. */
import { Rights } from "../../access/rights.js";
import { LdapError } from "../../ldap/result.js";
import type { Name } from "../../schema/name.js";
import type { Entry } from "../../tree/entry.js";
import type { Tree } from "../../tree/tree.js";
import { admit } from "../restrictions.js";
import { isServerEntry, serverEntry } from "../server-entries.js";
import { type Actor, isUnderSuffix, rightsOf, type Site } from "../site.js";

export interface Located {
  readonly entry: Entry;
  readonly rights: Rights;
}

/** What lies outside the suffix is absent, whoever asks. */
export function admitRead(site: Site, actor: Actor, activity: "search" | "compare", name: Name): void {
  if (isUnderSuffix(site, name)) admit(site, actor, activity, "database");
  else if (isServerEntry(name)) admit(site, actor, activity, "global");
  else throw new LdapError("noSuchObject", "", { reason: "the DN is outside the suffix" });
}

export function locate(site: Site, tree: Tree, actor: Actor, name: Name): Located {
  if (isServerEntry(name)) {
    return { entry: serverEntry(site, tree, name), rights: new Rights(site.globalPolicy, actor, tree) };
  }
  const rights = rightsOf(site, actor, tree);
  const entry = tree.nearest(name);
  if (entry?.key === name.key) return { entry, rights };
  const matchedDn = entry && rights.allows("disclose", entry, "entry") ? entry.dn : undefined;
  throw new LdapError("noSuchObject", "", { matchedDn });
}

/** In place of an error that would reveal the entry to someone who may not know of it. */
export function concealed(error: LdapError): LdapError {
  return new LdapError("noSuchObject", "", { reason: `the entry exists, but: ${error.message}` });
}
