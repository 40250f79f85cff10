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
  const settings = { smtpd_sasl_type: "cyrus", smtpd_sasl_path: "smtpd" };
  return {
    files: { "saslauthd.conf": `# ${HEADER}\n${assignments(values, ": ")}` },
    settings,
    instructions: [
      "Put these lines in /etc/default/saslauthd, and restart saslauthd.",
      'Take "-c" out of OPTIONS there: with that cache, a changed or revoked password works for hours.',
      "",
      'MECHANISMS="ldap"',
      `MECH_OPTIONS="${join(folder, "saslauthd.conf")}"`,
      "",
      'For SMTP AUTH, put "pwcheck_method: saslauthd" in Postfix\'s sasl/smtpd.conf, and these lines in main.cf.',
      "",
      ...assignments(settings).trimEnd().split("\n"),
    ],
  };
}
