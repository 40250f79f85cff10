/** Simple bind (RFC 4511, section 4.2, and RFC 4513, section 5.1). */
import type { Channel } from "../../access/rule.js";
import type { BindRequest } from "../../ldap/messages.js";
import { LdapError } from "../../ldap/result.js";
import type { Locked } from "../../passwords/throttle.js";
import { EMPTY_NAME, type Name } from "../../schema/name.js";
import type { Bytes } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import type { Tree } from "../../tree/tree.js";
import { admit } from "../restrictions.js";
import { type Actor, isUnderSuffix, rightsOf, type Site } from "../site.js";
import { appPasswordsOf, credentialsOf, type Match, verifyAny } from "./credentials.js";
import { type Checkers, checkPassword, LockedOut } from "./password-check.js";

export interface BindOptions {
  /** Called when a value of the entry's userPassword has matched. */
  readonly onMatch?: (name: Name, stored: Bytes, password: Bytes) => void;
  /** Called when the bind has succeeded, by whichever password. */
  readonly onLogin?: (entry: Entry | undefined) => void;
  /** The web login takes no app password, and is throttled on every site. */
  readonly isWebLogin?: boolean;
}

export function anonymous(channel: Channel, version: number = 0): Actor {
  return { name: EMPTY_NAME, channel, isRoot: false, isLocal: false, version };
}

function requireVersion(site: Site, version: number): void {
  if (version !== 2 && version !== 3)
    throw new LdapError("protocolError", "requested protocol version not supported");
  if (version === 2 && !site.allowV2) {
    const reason = 'LDAPv2 is off; add "allow bind_v2" to slapd.conf, or "version = 3" to the Postfix map';
    throw new LdapError("protocolError", "historical protocol version requested, use LDAPv3 instead", {
      reason,
    });
  }
}

function admitSimpleBind(site: Site, nobody: Actor, name: Name): void {
  if (site.admission.disallowed.includes("bind_simple")) {
    throw new LdapError("unwillingToPerform", "unwilling to perform simple authentication");
  }
  if (!isUnderSuffix(site, name))
    throw new LdapError("invalidCredentials", "", { reason: "the DN is outside the suffix" });
  admit(site, nobody, "bind", "database");
}

/** RFC 4513, sections 5.1.1 and 5.1.2: an empty DN or an empty password never authenticates. */
function bindAnonymously(site: Site, nobody: Actor, name: Name, password: Bytes): Actor {
  const { allowed, disallowed } = site.admission;
  if (password !== "" && !allowed.includes("bind_anon_cred")) {
    throw new LdapError("invalidCredentials", "", { reason: "a password came with no DN" });
  }
  if (name.key !== "" && !allowed.includes("bind_anon_dn")) {
    throw new LdapError("unwillingToPerform", "unauthenticated bind (DN with no password) disallowed");
  }
  if (disallowed.includes("bind_anon"))
    throw new LdapError("inappropriateAuthentication", "anonymous bind disallowed");
  admit(site, nobody, "bind", "global");
  return nobody;
}

/** A promise only where a slow hash has to be computed. */
export function bind(
  site: Site,
  tree: Tree,
  checkers: Checkers,
  channel: Channel,
  { version, dn, password }: BindRequest,
  { onMatch, onLogin, isWebLogin = false }: BindOptions,
): Actor | Promise<Actor> {
  const name = site.schema.names.require(dn);
  requireVersion(site, version);
  if (password === undefined)
    throw new LdapError("authMethodNotSupported", "only simple binds are supported");
  const nobody = anonymous(channel, version);
  if (name.key === "" || password === "") return bindAnonymously(site, nobody, name, password);
  admitSimpleBind(site, nobody, name);

  const entry = tree.find(name.key);
  const isRoot = name.key === site.rootName?.key;
  const refusal = entry && !isRoot ? site.hosting.whyNoLogin(tree, entry) : undefined;
  const rights = rightsOf(site, nobody, tree);
  const own = refusal ? { stored: [], whyNone: refusal } : credentialsOf(entry, rights, tree);
  const rootPassword = isRoot ? site.rootPassword : undefined;
  const credentials = rootPassword ? { ...own, stored: [rootPassword, ...own.stored] } : own;
  const apps = entry && !isRoot && !refusal && !isWebLogin ? appPasswordsOf(entry, rights, site.schema) : [];
  const conclude = (verdict: Match | Locked): Actor => {
    if ("seconds" in verdict) throw new LockedOut(verdict);
    if (!verdict.matches) throw new LdapError("invalidCredentials", "", { reason: verdict.cause });
    const byAppPassword = apps.includes(verdict.stored);
    if (!byAppPassword && verdict.stored !== rootPassword) onMatch?.(name, verdict.stored, password);
    onLogin?.(entry);
    return {
      name: isRoot ? name : spelling(name, entry),
      channel,
      isRoot,
      isLocal: false,
      version,
      byAppPassword,
      entryId: entry?.id,
    };
  };
  const claim = { name, entry, channel, credentials, password };
  const orMain = (app?: Match): ReturnType<typeof checkPassword> =>
    app?.matches ? app : checkPassword(site, checkers, claim, isWebLogin || site.throttle.coversLdap);
  // An app password cannot be guessed, so no lock holds it back.
  const app = apps.length > 0 ? verifyAny(checkers.passwords, { ...own, stored: apps }, password) : undefined;
  const verdict = app instanceof Promise ? app.then(orMain) : orMain(app);
  return verdict instanceof Promise ? verdict.then(conclude) : conclude(verdict);
}

/** A user is known by the DN as the directory spells it, however they typed it. */
function spelling(typed: Name, entry: Entry | undefined): Name {
  return entry && entry.dn !== typed.dn ? entry.name : typed;
}
