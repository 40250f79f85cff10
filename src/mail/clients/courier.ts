/** Courier's authldap module: it finds the account, and binds as it. */
import { join } from "node:path";
import { assignments, type ClientFiles, HEADER, type Target } from "./client.js";

const ACTIVE_ACCOUNT = "(&(mailtreeKind=account)(mailtreeState=active))";

export function courierFiles({ url, base, account, folder, owner }: Target): ClientFiles {
  const values = {
    LDAP_URI: url,
    LDAP_PROTOCOL_VERSION: 3,
    // Without this, authldap ignores LDAP_BINDDN and searches anonymously.
    LDAP_INITBIND: account && 1,
    LDAP_BINDDN: account?.dn,
    LDAP_BINDPW: account?.password,
    LDAP_BASEDN: base,
    LDAP_TIMEOUT: 10,
    LDAP_AUTHBIND: 1,
    LDAP_MAIL: "mail",
    LDAP_FILTER: ACTIVE_ACCOUNT,
    LDAP_ENUMERATE_FILTER: ACTIVE_ACCOUNT,
    LDAP_HOMEDIR: "homeDirectory",
    LDAP_MAILDIR: "mailbox",
    LDAP_MAILDIRQUOTA: "mailtreeMaildirQuota",
    LDAP_FULLNAME: "cn",
    LDAP_UID: "uidNumber",
    LDAP_GID: "gidNumber",
    LDAP_GLOB_UID: owner?.uid ?? "vmail",
    LDAP_GLOB_GID: owner?.gid ?? "vmail",
    LDAP_AUXOPTIONS: "mailtreeDisableImap=disableimap,mailtreeDisablePop3=disablepop3",
    LDAP_DEREF: "never",
  };
  return {
    // authldap refuses a file without a marker line.
    files: { authldaprc: `##NAME: MARKER:0\n# ${HEADER}\n${assignments(values, " ")}` },
    instructions: [
      `Copy ${join(folder, "authldaprc")} to /etc/courier, keeping its mode, for the user courier.`,
      "Put this line in authdaemonrc, and restart authdaemond. It names the module twice, because the first",
      "try after a restart of mailtree is made without binding, and may be refused.",
      "",
      'authmodulelist="authldap authldap"',
    ],
  };
}
