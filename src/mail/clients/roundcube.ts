/** Roundcube's address book, and its password plugin with either of the drivers ldap_exop and ldap_simple. */
import { join } from "node:path";
import { accountFilter, type ClientFiles, HEADER, type Target } from "./client.js";

type Value = string | number | boolean | readonly string[] | { readonly [key: string]: Value };

function php(value: Value, indent: string = ""): string {
  if (typeof value === "string") return `'${value.replace(/['\\]/g, "\\$&")}'`;
  if (typeof value !== "object") return String(value);
  if (Array.isArray(value)) return `[${value.map((one) => php(one)).join(", ")}]`;
  const inner = `${indent}    `;
  const lines = Object.entries(value).map(([key, one]) => `${inner}${php(key)} => ${php(one, inner)},\n`);
  return `[\n${lines.join("")}${indent}]`;
}

/**
 * The domain comes from the user's entry and not from their login, which may be in an alias domain that is a tenant
 * of its own. Roundcube looks that entry up only for a placeholder that begins with %dn.
 */
function addressBook({ url, base, account }: Target): string {
  const book = {
    name: "Directory",
    hosts: [url],
    ldap_version: 3,
    user_specific: true,
    search_bind_dn: account?.dn ?? "",
    search_bind_pw: account?.password ?? "",
    search_base_dn: base,
    search_filter: accountFilter("%fu"),
    search_bind_attrib: { "%dn_domain": "mailtreeDomainRdn" },
    // Such a book cannot be anonymous. With no password, Roundcube takes the user's.
    bind_dn: account?.dn ?? "%dn",
    bind_pass: account?.password ?? "",
    base_dn: `%dn_domain,${base}`,
    scope: "sub",
    filter: "(&(mailtreeKind=account)(mailtreeState=active))",
    writable: false,
    fieldmap: { name: "cn", email: "mail:*" },
    search_fields: ["cn", "mail"],
    sort: "cn",
    fuzzy_search: true,
  };
  return `<?php
// ${HEADER}
$config['ldap_public']['mailtree'] = ${php(book)};
$config['autocomplete_addressbooks'] = [...(array) ($config['autocomplete_addressbooks'] ?? 'sql'), 'mailtree'];
// Roundcube's cache would keep the user's DN but not their domain, and leave the book empty.
$config['ldap_cache'] = false;
`;
}

export function roundcubeFiles(target: Target): ClientFiles {
  const { url, base, account, folder, hashesClearText } = target;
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
    files: {
      "config.inc.php": `<?php\n// ${HEADER}\n${lines.join("")}`,
      "addressbook.inc.php": addressBook(target),
    },
    instructions: [
      `Copy ${join(folder, "config.inc.php")} to Roundcube's plugins/password, for the web server's user.`,
      `Copy ${join(folder, "addressbook.inc.php")} beside Roundcube's own config.inc.php, for the same user.`,
      "It needs PHP's Net_LDAP3 (on Debian, php-net-ldap3). Put these lines at the end of that config.inc.php.",
      "",
      "$config['plugins'][] = 'password';",
      "include __DIR__ . '/addressbook.inc.php';",
    ],
  };
}
