/** Dovecot 2.3 and 2.4: logins by bind, users with their quota, and the sockets that Postfix uses. */
import { join } from "node:path";
import { accountFilter, assignments, type ClientFiles, HEADER, type Target } from "./client.js";

export const DOVECOT_USER_ATTRIBUTES: readonly string[] = [
  "mail",
  "mailtreeMailPath",
  "mailtreeEffectiveQuota",
  "mailtreeEffectiveMessages",
];

const USERNAME_CHARACTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_@'+";
const USERNAME_FORMAT = "%{user | lower}";
const SPECIAL_USES = ["Archive", "Drafts", "Junk", "Sent", "Trash"];

function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&")}"`;
}

function block(head: string, body: string): string {
  return `${head} {\n${body.replace(/^(?=.)/gm, "  ")}}\n`;
}

/** Dovecot's own default, and its example files, call a folder's subfolders by "." only in a Maildir. */
function mailboxes({ storage }: Target): string {
  const each = storage.folders.map((name) =>
    block(
      `mailbox ${quoted(storage.format === "maildir" ? name : name.replaceAll(".", "/"))}`,
      assignments({ auto: "subscribe", special_use: SPECIAL_USES.includes(name) ? `\\${name}` : undefined }),
    ),
  );
  return block("namespace inbox", `inbox = yes\n${each.join("")}`);
}

function common({ owner, storage }: Target): string {
  return assignments({
    auth_username_chars: quoted(USERNAME_CHARACTERS),
    auth_mechanisms: "plain login",
    mail_uid: owner?.uid ?? "vmail",
    mail_gid: owner?.gid ?? "vmail",
    first_valid_uid: owner?.uid,
    // The home is the Maildir, so Dovecot's and Sieve's dot files must not be taken for folders.
    maildir_stat_dirs: storage.format === "maildir" ? "yes" : undefined,
  });
}

function mailPath({ storage: { format } }: Target): string {
  return format === "maildir" ? "~/" : `~/${format}`;
}

function sockets({ postfixQueue }: Target): string {
  const listener = (name: string): string =>
    block(
      `unix_listener ${quoted(join(postfixQueue, "private", name))}`,
      assignments({ mode: "0660", user: "postfix", group: "postfix" }),
    );
  return [
    `# Where Postfix checks logins, asks about quota, and delivers.\n# ${HEADER}\n`,
    block("service auth", listener("auth")),
    block("service lmtp", listener("dovecot-lmtp")),
    block(
      "service quota-status",
      `executable = quota-status -p postfix\nclient_limit = 1\n${listener("quota-status")}`,
    ),
  ].join("\n");
}

const QUOTA_REPLIES = {
  quota_status_success: "DUNNO",
  quota_status_nouser: "DUNNO",
  quota_status_overquota: '"552 5.2.2 Mailbox is full"',
};

/** Dovecot 2.3 opens a connection for each file. On a shared one, deliveries would wait behind logins. */
const LOGIN_FILE = "dovecot-ldap.conf.ext";
const USER_FILE = "dovecot-ldap-users.conf.ext";

const LOGIN_LOOKUP = { auth_bind: "yes", pass_filter: accountFilter("%u", "%Ls"), pass_attrs: "mail=user" };

const USER_LOOKUP = {
  user_filter: accountFilter("%u"),
  user_attrs:
    "mail=user, mailtreeMailPath=home, uidNumber=uid, gidNumber=gid, " +
    "=quota_rule=*:bytes=%{ldap:mailtreeEffectiveQuota}:messages=%{ldap:mailtreeEffectiveMessages}",
  iterate_filter: accountFilter("*"),
  iterate_attrs: "mail=user",
};

function ldapFile({ url, base, account }: Target, lookup: Readonly<Record<string, string>>): string {
  const connection = { uris: url, dn: account?.dn, dnpass: account?.password, ldap_version: 3, base };
  return `# ${HEADER}\n${assignments({ ...connection, ...lookup })}`;
}

function version23(target: Target): string {
  const database = (file: string): string => assignments({ driver: "ldap", args: join(target.folder, file) });
  return [
    `# For Dovecot 2.3.\n# ${HEADER}\n`,
    common(target) +
      assignments({
        mail_location: `${target.storage.format}:${mailPath(target)}`,
        mail_plugins: "$mail_plugins quota",
      }),
    block("passdb", database(LOGIN_FILE)) + block("userdb", database(USER_FILE)),
    mailboxes(target),
    block("protocol imap", "mail_plugins = $mail_plugins imap_quota\n"),
    block("plugin", assignments({ quota: "count:User quota", quota_vsizes: "yes", ...QUOTA_REPLIES })),
  ].join("\n");
}

function version24(target: Target): string {
  const { url, base, account, storage, owner } = target;
  const fields = (values: Readonly<Record<string, string>>): string =>
    assignments({ user: "%{ldap:mail}", ...values });
  const user = fields({
    home: "%{ldap:mailtreeMailPath}",
    uid: `%{ldap:uidNumber | default('${owner?.uid ?? "vmail"}')}`,
    gid: `%{ldap:gidNumber | default('${owner?.gid ?? "vmail"}')}`,
    quota_storage_size: "%{ldap:mailtreeEffectiveQuota}",
    quota_message_count: "%{ldap:mailtreeEffectiveMessages}",
  });
  return [
    `# For Dovecot 2.4.\n# ${HEADER}\n`,
    common(target) +
      assignments({
        auth_username_format: USERNAME_FORMAT,
        mail_driver: storage.format,
        mail_path: mailPath(target),
        mail_inbox_path: "",
      }),
    // Debian's 20-lmtp.conf cuts the domain off, which would bounce every message.
    block("protocol lmtp", assignments({ auth_username_format: USERNAME_FORMAT })),
    assignments({
      ldap_uris: url,
      ldap_auth_dn: account?.dn,
      ldap_auth_dn_password: account?.password,
      ldap_base: base,
    }),
    block(
      "passdb ldap",
      assignments({ bind: "yes", filter: accountFilter("%{user}", "%{protocol}") }) +
        block("fields", fields({})),
    ),
    block(
      "userdb ldap",
      assignments({
        ldap_connection_group: "users",
        filter: accountFilter("%{user}"),
        iterate_filter: accountFilter("*"),
      }) +
        block("fields", user) +
        block("iterate_fields", fields({})),
    ),
    mailboxes(target),
    block("mail_plugins", "quota = yes\n") +
      block("protocol imap", block("mail_plugins", "imap_quota = yes\n")),
    block('quota "User quota"', "driver = count\n") + assignments(QUOTA_REPLIES),
  ].join("\n");
}

export function dovecotFiles(target: Target): ClientFiles {
  const include = (name: string): string => `!include ${join(target.folder, name)}`;
  return {
    files: {
      "dovecot-2.3.conf": version23(target),
      [LOGIN_FILE]: ldapFile(target, LOGIN_LOOKUP),
      [USER_FILE]: ldapFile(target, USER_LOOKUP),
      "dovecot-2.4.conf": version24(target),
      "postfix-sockets.conf": sockets(target),
    },
    instructions: [
      "Put these lines at the end of dovecot.conf; for Dovecot 2.4, name dovecot-2.4.conf in the first.",
      'Take "!include auth-system.conf.ext" out of conf.d/10-auth.conf, see that "protocols" has lmtp',
      '(on Debian, install dovecot-ldap and dovecot-lmtpd), and run "doveadm reload".',
      "",
      include("dovecot-2.3.conf"),
      include("postfix-sockets.conf"),
    ],
  };
}
