import { run } from "../support/process.js";

/**
 * Runs one of OpenLDAP's tools with a simple bind, anonymous without `as`. It exits with the LDAP
 * result code. LDAPNOINIT keeps the machine's ldap.conf out, but it also makes the tools ignore
 * their LDAP* variables, so it is left out when `env` has one of those.
 */
export function ldapTool(tool, url, args = [], { as, input, env = {} } = {}) {
  const bind = as ? ["-D", as.dn, "-w", as.password] : [];
  const hasSettings = Object.keys(env).some((name) => name.startsWith("LDAP"));
  return run(tool, ["-x", "-H", url, ...bind, ...args], {
    input,
    env: { LDAPNOINIT: hasSettings ? undefined : "1", ...env },
  });
}
