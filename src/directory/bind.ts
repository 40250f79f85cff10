/** Simple bind (RFC 4511, section 4.2, and RFC 4513, section 5.1). */
import type { Rights } from "../access/rights.js";
import type { Channel } from "../access/rule.js";
import type { Bytes } from "../ldap/bytes.js";
import type { BindRequest } from "../ldap/messages.js";
import { LdapError } from "../ldap/result.js";
import type { Passwords, Verdict } from "../passwords/passwords.js";
import { EMPTY_NAME, type Name } from "../schema/name.js";
import type { Schema } from "../schema/schema.js";
import type { Entry } from "./entry.js";
import { type Actor, rightsOf, type Site } from "./site.js";
import type { Tree } from "./tree.js";

/** The stored values that a password may be checked against, and what to log if there are none. */
interface Credentials {
  readonly stored: readonly Bytes[];
  readonly whyNone: string;
}

export function anonymous(channel: Channel): Actor {
  return { name: EMPTY_NAME, channel, isRoot: false };
}

/** A promise only where a slow hash has to be computed. */
export function bind(
  site: Site,
  tree: Tree,
  passwords: Passwords,
  channel: Channel,
  { version, dn, password }: BindRequest,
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
  if (name.key === "") {
    if (password === "") return anonymous(channel);
    throw new LdapError("invalidCredentials", "", { reason: "a password came with no DN" });
  }
  if (password === "") {
    throw new LdapError("unwillingToPerform", "unauthenticated bind (DN with no password) disallowed");
  }

  const entry = tree.find(name.key);
  const isRoot = name.key === site.rootName?.key;
  const own = credentialsOf(entry, rightsOf(site, anonymous(channel), tree), site.schema);
  const credentials =
    isRoot && site.rootPassword ? { ...own, stored: [site.rootPassword, ...own.stored] } : own;
  const conclude = (verdict: Verdict): Actor => {
    if (!verdict.matches) throw new LdapError("invalidCredentials", "", { reason: verdict.cause });
    return { name: (isRoot ? site.rootName : spelling(name, entry)) ?? name, channel, isRoot };
  };
  const verdict = verifyAny(passwords, credentials, password);
  return verdict instanceof Promise ? verdict.then(conclude) : conclude(verdict);
}

/** A client is known by the DN as the directory spells it, however they typed it. */
function spelling(typed: Name, entry: Entry | undefined): Name | undefined {
  return entry?.dn === typed.dn ? typed : entry?.name;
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

export function verifyAny(
  passwords: Passwords,
  { stored, whyNone }: Credentials,
  password: Bytes,
): Verdict | Promise<Verdict> {
  const causes = new Set<string>();
  const settles = (verdict: Verdict): boolean => {
    if (!verdict.matches) causes.add(verdict.cause);
    return verdict.matches;
  };
  const from = (start: number): Verdict | Promise<Verdict> => {
    for (let i = start; i < stored.length; i++) {
      const verdict = passwords.verify(stored[i] as Bytes, password);
      if (verdict instanceof Promise) return verdict.then((late) => (settles(late) ? late : from(i + 1)));
      if (settles(verdict)) return verdict;
    }
    return { matches: false, cause: [...causes].join("; ") || whyNone };
  };
  return from(0);
}
