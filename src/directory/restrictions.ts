/** slapd's `allow`, `disallow`, `require`, `security`, `restrict` and `readonly`: who may ask for what at all. */
import type { Requester } from "../access/rule.js";
import { STRENGTHS } from "../access/who-channel.js";
import { LdapError } from "../ldap/result.js";

export const ALLOWANCES = ["bind_anon_cred", "bind_anon_dn", "update_anon"] as const;
export const PROHIBITIONS = ["bind_anon", "bind_simple", "tls_2_anon", "tls_authc"] as const;
export const REQUIREMENTS = ["bind", "ldapv3", "authc", "strong"] as const;
export const UPDATES = ["add", "delete", "modify", "rename", "passwordModify"] as const;

export type Activity = (typeof UPDATES)[number] | "bind" | "search" | "compare" | "whoAmI" | "startTls";

/** A line of `security`, such as `update_tls=128`. */
export interface Minimum {
  readonly of: "ssf" | "transport_ssf" | "tls_ssf" | "sasl_ssf";
  readonly for: "all" | "updates" | "binds";
  readonly strength: number;
}

export interface Restrictions {
  readonly required: readonly (typeof REQUIREMENTS)[number][];
  readonly minimums: readonly Minimum[];
  readonly refused: readonly Activity[];
}

export interface Admission {
  readonly allowed: readonly (typeof ALLOWANCES)[number][];
  readonly disallowed: readonly (typeof PROHIBITIONS)[number][];
  /** For the root DSE, the subschema and anonymous binds. */
  readonly global: Restrictions;
  /** For all that is under the suffix. It includes the global ones. */
  readonly database: Restrictions;
}

/** What the restrictions ask about an `Actor`. */
interface Applicant extends Requester {
  readonly isLocal: boolean;
  readonly version: number;
}

/** These bind the root too, but not a command run on the data folder. */
export function admit(
  { admission }: { readonly admission: Admission },
  actor: Applicant,
  activity: Activity,
  scope: "global" | "database",
): void {
  if (actor.isLocal) return;
  const { required, minimums, refused } = admission[scope];
  const updates = (UPDATES as readonly Activity[]).includes(activity);
  const anonymous = actor.name.key === "";
  const isAnonymousBind = activity === "bind" && scope === "global";
  for (const minimum of activity === "startTls" || isAnonymousBind ? [] : minimums) {
    const applies = minimum.for === "all" || (minimum.for === "updates" ? updates : activity === "bind");
    if (applies && (STRENGTHS.get(minimum.of)?.(actor.channel) ?? 0) < minimum.strength) {
      throw new LdapError(
        "confidentialityRequired",
        `confidentiality required (${minimum.of} ${minimum.strength})`,
      );
    }
  }
  if (updates && anonymous && !admission.allowed.includes("update_anon")) {
    throw new LdapError("strongerAuthRequired", "modifications require authentication");
  }
  if (required.length > 0 && activity !== "bind" && activity !== "startTls") {
    if (anonymous && required.includes("strong"))
      throw new LdapError("strongerAuthRequired", "strong authentication required");
    if (anonymous && required.includes("authc"))
      throw new LdapError("unwillingToPerform", "authentication required");
    if (!actor.version && required.includes("bind")) throw new LdapError("operationsError", "BIND required");
    if (actor.version === 2 && required.includes("ldapv3")) {
      throw new LdapError("operationsError", "operation restricted to LDAPv3 clients");
    }
  }
  if (refused.includes(activity)) throw new LdapError("unwillingToPerform", "operation restricted");
}
