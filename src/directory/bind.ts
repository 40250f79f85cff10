/** Simple bind (RFC 4511, section 4.2, and RFC 4513, section 5.1). */
import type { Rights } from "../access/rights.js";
import type { Channel } from "../access/rule.js";
import type { Bytes } from "../ldap/bytes.js";
import type { BindRequest } from "../ldap/messages.js";
import { LdapError } from "../ldap/result.js";
import { parseAppPassword } from "../passwords/app-password.js";
import type { Passwords, Verdict } from "../passwords/passwords.js";
import { EMPTY_NAME, type Name } from "../schema/name.js";
import type { Schema } from "../schema/schema.js";
import type { Entry } from "./entry.js";
import { admit } from "./restrictions.js";
import { type Actor, isUnderSuffix, rightsOf, type Site } from "./site.js";
import type { Tree } from "./tree.js";

/** The stored values that a password may be checked against, and what to log if there are none. */
interface Credentials {
  readonly stored: readonly Bytes[];
  readonly whyNone: string;
}

type Match = Extract<Verdict, { matches: false }> | { readonly matches: true; readonly stored: Bytes };

export function anonymous(channel: Channel, version: number = 0): Actor {
  return { name: EMPTY_NAME, channel, isRoot: false, isLocal: false, version };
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
  passwords: Passwords,
  channel: Channel,
  { version, dn, password }: BindRequest,
  onMatch?: (name: Name, stored: Bytes, password: Bytes) => void,
): Actor | Promise<Actor> {
  const name = site.schema.names.require(dn);
  if (version !== 2 && version !== 3)
    throw new LdapError("protocolError", "requested protocol version not supported");
  if (version === 2 && !site.allowV2) {
    const reason = 'LDAPv2 is off; add "allow bind_v2" to slapd.conf, or "version = 3" to the Postfix map';
    throw new LdapError("protocolError", "historical protocol version requested, use LDAPv3 instead", {
      reason,
    });
  }
  if (password === undefined)
    throw new LdapError("authMethodNotSupported", "only simple binds are supported");
  const nobody = anonymous(channel, version);
  if (name.key === "" || password === "") return bindAnonymously(site, nobody, name, password);
  if (site.admission.disallowed.includes("bind_simple")) {
    throw new LdapError("unwillingToPerform", "unwilling to perform simple authentication");
  }
  if (!isUnderSuffix(site, name))
    throw new LdapError("invalidCredentials", "", { reason: "the DN is outside the suffix" });
  admit(site, nobody, "bind", "database");

  const entry = tree.find(name.key);
  const isRoot = name.key === site.rootName?.key;
  const refusal = entry && !isRoot ? site.hosting.whyNoLogin(tree, entry) : undefined;
  if (refusal) throw new LdapError("invalidCredentials", "", { reason: refusal });
  const rights = rightsOf(site, nobody, tree);
  const own = credentialsOf(entry, rights, site.schema);
  const apps = entry && !isRoot ? appPasswordsOf(entry, rights, site.schema) : [];
  const first = isRoot && site.rootPassword ? [site.rootPassword] : apps;
  const conclude = (verdict: Match): Actor => {
    if (!verdict.matches) throw new LdapError("invalidCredentials", "", { reason: verdict.cause });
    const byAppPassword = apps.includes(verdict.stored);
    if (!first.includes(verdict.stored)) onMatch?.(name, verdict.stored, password);
    return {
      name: isRoot ? name : spelling(name, entry),
      channel,
      isRoot,
      isLocal: false,
      version,
      byAppPassword,
    };
  };
  const verdict = verifyAny(passwords, { ...own, stored: [...first, ...own.stored] }, password);
  return verdict instanceof Promise ? verdict.then(conclude) : conclude(verdict);
}

/** A user is known by the DN as the directory spells it, however they typed it. */
function spelling(typed: Name, entry: Entry | undefined): Name {
  return entry && entry.dn !== typed.dn ? entry.name : typed;
}

export function credentialsOf(entry: Entry | undefined, rights: Rights, schema: Schema): Credentials {
  if (!entry) return { stored: [], whyNone: "no such entry" };
  const type = schema.system.userPassword;
  const attributes = entry.stored((description) => description.type === type && description.options === "");
  return {
    stored: attributes.flatMap((attribute) => rights.permitted("auth", entry, attribute)),
    whyNone:
      attributes.length > 0
        ? 'the access rules give no "auth" on userPassword'
        : "the entry has no userPassword",
  };
}

/** Where the rules let nobody bind with the main password, they let nobody bind with these. */
function appPasswordsOf(entry: Entry, rights: Rights, { system }: Schema): Bytes[] {
  const values = entry.values(system.mailtreeAppPassword);
  const usable =
    values.length > 0 && rights.allows("auth", entry, { type: system.userPassword, options: "" });
  return usable ? values.map((value) => parseAppPassword(value).hash) : [];
}

export function verifyAny(
  passwords: Passwords,
  { stored, whyNone }: Credentials,
  password: Bytes,
): Match | Promise<Match> {
  const causes = new Set<string>();
  const settles = (verdict: Verdict): boolean => {
    if (!verdict.matches) causes.add(verdict.cause);
    return verdict.matches;
  };
  const from = (start: number): Match | Promise<Match> => {
    for (let i = start; i < stored.length; i++) {
      const match = { matches: true, stored: stored[i] as Bytes } as const;
      const verdict = passwords.verify(match.stored, password);
      if (verdict instanceof Promise) return verdict.then((late) => (settles(late) ? match : from(i + 1)));
      if (settles(verdict)) return match;
    }
    return { matches: false, cause: [...causes].join("; ") || whyNone };
  };
  return from(0);
}
