/** Roundcube's password plugin. The settings serve both of its drivers ldap_exop and ldap_simple. */
import { join } from "node:path";
import { accountFilter, type ClientFiles, HEADER, type Target } from "./client.js";

function php(value: string | number | boolean): string {
  return typeof value === "string" ? `'${value.replace(/['\\]/g, "\\$&")}'` : String(value);
}

export function roundcubeFiles({ url, base, account, folder, hashesClearText }: Target): ClientFiles {
  const values = {
    driver: "ldap_exop",
    confirm_current: true,
    ldap_host: url,
    ldap_version: 3,
    ldap_starttls: false,
    ldap_basedn: base,
    ldap_method: "user",
    ldap_userDN_mask: "",
    ldap_searchDN: account?.dn ?? "",
    ldap_searchPW: account?.password ?? "",
    ldap_search_base: base,
    ldap_search_filter: accountFilter("%login"),
    ldap_pwattr: "userPassword",
    ldap_encodage: hashesClearText ? "clear" : "ssha",
    ldap_force_replace: true,
  };
  const lines = Object.entries(values).map(
    ([name, value]) => `$config['password_${name}'] = ${php(value)};\n`,
  );
  return {
    files: { "config.inc.php": `<?php\n// ${HEADER}\n${lines.join("")}` },
    instructions: [
      `Copy ${join(folder, "config.inc.php")} to Roundcube's plugins/password, for the web server's user.`,
      "Put this line in Roundcube's own config.inc.php.",
      "",
      "$config['plugins'][] = 'password';",
    ],
  };
}
