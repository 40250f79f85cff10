/** saslauthd: it finds the account, and binds as it. */
import { join } from "node:path";
import { assignments, type ClientFiles, HEADER, type Target } from "./client.js";

export function saslauthdFiles({ url, base, account, folder }: Target): ClientFiles {
  const values = {
    ldap_servers: url,
    ldap_version: 3,
    ldap_bind_dn: account?.dn,
    ldap_bind_pw: account?.password,
    ldap_tls_check_peer: url.startsWith("ldaps:") ? "yes" : undefined,
    ldap_search_base: base,
    ldap_auth_method: "bind",
    // SMTP AUTH splits a login into user and realm; other callers hand it over whole.
    ldap_filter: "(&(|(mail=%u)(mail=%u@%r))(mailtreeKind=account)(mailtreeLogin=%s))",
  };
  return {
    files: { "saslauthd.conf": `# ${HEADER}\n${assignments(values, ": ")}` },
    instructions: [
      "Put these lines in /etc/default/saslauthd, and restart saslauthd.",
      "",
      'MECHANISMS="ldap"',
      `MECH_OPTIONS="${join(folder, "saslauthd.conf")}"`,
    ],
  };
}
