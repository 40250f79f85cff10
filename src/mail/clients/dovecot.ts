/** Dovecot 2.3 and 2.4: logins by bind, users with their quota, and the sockets that Postfix uses. */
import { join } from "node:path";
import { FIRST_VALID_UID } from "../storage/placement.js";
import { accountFilter, assignments, type ClientFiles, HEADER, type Target } from "./client.js";
import {
  ifSieveIsInstalled,
  REPLY_ATTRIBUTE_23,
  REPLY_FIELD_24,
  replyFields23,
  sieveFiles,
} from "./dovecot-sieve.js";
import { block, quoted } from "./dovecot-syntax.js";

export const DOVECOT_USER_ATTRIBUTES: readonly string[] = [
  "mail",
  "mailtreeMailPath",
  "mailtreeDovecotFields",
  "mailtreeEffectiveQuota",
  "mailtreeEffectiveMessages",
];

const USERNAME_CHARACTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_@'+";
const SPECIAL_USES = ["Archive", "Drafts", "Junk", "Sent", "Trash"];

/** Dovecot's own default, and its example files, call a folder's subfolders by "." only in a Maildir. */
function mailboxes({ storage }: Target): string {
  const each = storage.folders.map((name) =>
    block(
      `mailbox ${quoted(storage.format === "maildir" ? name : name.replaceAll(".", "/"))}`,
      assignments({
        auto: storage.subscribe ? "subscribe" : "create",
        special_use: SPECIAL_USES.includes(name) ? `\\${name}` : undefined,
      }),
    ),
  );
  return block("namespace inbox", `inbox = yes\n${each.join("")}`);
}

function common({ owner }: Target): string {
  return assignments({
    auth_username_chars: quoted(USERNAME_CHARACTERS),
    auth_mechanisms: "plain login",
    mail_uid: owner?.uid ?? "vmail",
    mail_gid: owner?.gid ?? "vmail",
    first_valid_uid: owner && Math.min(owner.uid, FIRST_VALID_UID),
    // Dovecot's default. A vmm site has raised it, which would keep new accounts from their mail.
    first_valid_gid: 1,
    // A Maildir that is or was a home has dot files, which must not be taken for folders.
    maildir_stat_dirs: "yes",
  });
}

function mailPath({ storage: { format } }: Target, folder: string): string {
  return format === "maildir" ? folder : `${folder}/${format}`;
}

/**
 * The home lies in the account's folder, so that it is summed, archived and purged with the mail. Without a dot
 * in front it is no mail folder. With the entry's UUID, a later owner of the address starts with a home of their
 * own, however they came by the mail.
 */
function homePath(folder: string, uuid: string): string {
  return `${folder}/home-${uuid}`;
}

const QUOTA_STATUS = "executable = quota-status -p postfix\nclient_limit = 1\n";

/** The policy service runs as another user than Postfix, so it cannot reach into Postfix's queue. */
function policyListener({ mail: { policy } }: Target, hostSetting: "address" | "listen"): string[] {
  if (!policy) return [];
  const { host, port } = policy.quotaStatus;
  const listener = block("inet_listener mailtree-policy", assignments({ [hostSetting]: host, port }));
  return [block("service quota-status", `${QUOTA_STATUS}${listener}`)];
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
    block("service quota-status", `${QUOTA_STATUS}${listener("quota-status")}`),
  ].join("\n");
}

const MAILBOX_FULL = '"552 5.2.2 Mailbox is full"';

const QUOTA_REPLIES = {
  quota_status_success: "DUNNO",
  quota_status_nouser: "DUNNO",
  quota_status_overquota: MAILBOX_FULL,
  // Without this, 2.4.1 lets a message pass that is larger than the whole quota, and it bounces later.
  quota_status_toolarge: MAILBOX_FULL,
};

/** Dovecot 2.3 opens a connection for each file. On a shared one, deliveries would wait behind logins. */
const LOGIN_FILE = "dovecot-ldap.conf.ext";
const USER_FILE = "dovecot-ldap-users.conf.ext";

const LOGIN_LOOKUP = { auth_bind: "yes", pass_filter: accountFilter("%u", "%Ls"), pass_attrs: "mail=user" };

const USER_LOOKUP = {
  user_filter: accountFilter("%u"),
  user_attrs:
    "mail=user, mailtreeMailPath=home, uidNumber=uid, gidNumber=gid, " +
    "mailtreeDovecotFields=userdb_import, " +
    "=mailtree_path=%{ldap:mailtreeMailPath}, =mailtree_uuid=%{ldap:entryUUID}, " +
    `${REPLY_ATTRIBUTE_23}, ` +
    "=quota_rule=*:bytes=%{ldap:mailtreeEffectiveQuota}:messages=%{ldap:mailtreeEffectiveMessages}",
  iterate_filter: accountFilter("*"),
  iterate_attrs: "mail=user",
};

function ldapFile({ url, base, account }: Target, lookup: Readonly<Record<string, string>>): string {
  const connection = { uris: url, dn: account?.dn, dnpass: account?.password, ldap_version: 3, base };
  return `# ${HEADER}\n${assignments({ ...connection, ...lookup })}`;
}

/** In 2.3, a global `mail_plugins` does not reach a protocol for which an earlier file has set its own. */
function quotaPlugins(): string {
  const adding = (names: string): string => `mail_plugins = $mail_plugins ${names}\n`;
  return [
    // quota-status has no protocol, so it needs the global setting.
    "# This filter matches everything. Without one, Dovecot warns if an earlier protocol sets mail_plugins.\n",
    block("local 0.0.0.0/0", adding("quota")),
    block("protocol imap", adding("quota imap_quota")),
    ...["pop3", "lmtp", "lda", "doveadm"].map((name) => block(`protocol ${name}`, adding("quota"))),
  ].join("");
}

/** The only setting of 2.4 that must be secret. dovecot-lda and doveadm read the others as any user. */
const PASSWORD_FILE = "dovecot-2.4-password.conf";

function version23(target: Target): string {
  // A colon would end the path, except where it comes from "~".
  const accountFolder = target.storage.root.includes(":") ? "~/.." : "%{userdb:mailtree_path}";
  const usualHome = homePath("%{userdb:mailtree_path}", "%{userdb:mailtree_uuid}");
  const home = `%{if;%{userdb:mailtree_home};eq;;${usualHome};%{userdb:mailtree_home}}`;
  const overrides = [`home=${home}`, ...(target.account ? replyFields23(target) : [])];
  const database = (file: string): string => assignments({ driver: "ldap", args: join(target.folder, file) });
  return [
    `# For Dovecot 2.3.\n# ${HEADER}\n`,
    common(target) +
      assignments({
        mail_location: `${target.storage.format}:${mailPath(target, accountFolder)}`,
      }),
    block("passdb", database(LOGIN_FILE)) +
      // Not in USER_FILE, which Dovecot may read before a reload, while an earlier mail_location still says "~/".
      block("userdb", database(USER_FILE) + assignments({ override_fields: overrides.join(" ") })),
    mailboxes(target),
    quotaPlugins(),
    block("plugin", assignments({ quota: "count:User quota", quota_vsizes: "yes", ...QUOTA_REPLIES })),
    ...policyListener(target, "address"),
    ifSieveIsInstalled(target, "sieve-2.3.conf"),
  ].join("\n");
}

function version24(target: Target): string {
  const { url, base, account, storage, owner } = target;
  const fields = (values: Readonly<Record<string, string>>): string =>
    assignments({ user: "%{ldap:mail}", ...values });
  const user = fields({
    home: homePath("%{ldap:mailtreeMailPath}", "%{ldap:entryUUID | default('')}"),
    mail_path: mailPath(target, "%{ldap:mailtreeMailPath}"),
    uid: `%{ldap:uidNumber | default('${owner?.uid ?? "vmail"}')}`,
    gid: `%{ldap:gidNumber | default('${owner?.gid ?? "vmail"}')}`,
    quota_storage_size: "%{ldap:mailtreeEffectiveQuota}",
    // A tenth, as in 2.3. The default is 10 MB, however small the quota.
    quota_storage_grace: "%{ldap:mailtreeEffectiveQuota / 10}",
    quota_message_count: "%{ldap:mailtreeEffectiveMessages}",
    ...REPLY_FIELD_24,
    // Last, since it replaces some of the others.
    userdb_import: "%{ldap:mailtreeDovecotFields | default('')}",
  });
  return [
    `# For Dovecot 2.4.\n# ${HEADER}\n`,
    common(target) +
      assignments({
        mail_driver: storage.format,
        // Debian sets it to /var/mail. Left blank, a Maildir's inbox would be its subfolder .INBOX.
        mail_inbox_path: storage.format === "maildir" ? "." : "",
      }),
    // Debian's 20-lmtp.conf cuts the domain off, which would bounce every message.
    block("protocol lmtp", assignments({ auth_username_format: "%{user | lower}" })),
    assignments({
      ldap_uris: url,
      ldap_auth_dn: account?.dn,
      ldap_base: base,
    }) + (account ? `!include_try ${join(target.folder, PASSWORD_FILE)}\n` : ""),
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
    ...policyListener(target, "listen"),
    ifSieveIsInstalled(target, "sieve-2.4.conf"),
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
      ...(target.account && {
        [PASSWORD_FILE]: `# ${HEADER}\n${assignments({ ldap_auth_dn_password: target.account.password })}`,
      }),
      ...sieveFiles(target),
      "postfix-sockets.conf": sockets(target),
    },
    instructions: [
      "Put these lines at the end of dovecot.conf; for Dovecot 2.4, name dovecot-2.4.conf in the first.",
      'Take "!include auth-system.conf.ext" out of conf.d/10-auth.conf, see that "protocols" has lmtp',
      '(on Debian, install dovecot-ldap and dovecot-lmtpd), and run "doveadm reload".',
      target.account
        ? "Sieve scripts run, and out-of-office replies are sent, if dovecot-sieve is installed."
        : "Sieve scripts run if dovecot-sieve is installed. Out-of-office replies need a service account.",
      "",
      include("dovecot-2.3.conf"),
      include("postfix-sockets.conf"),
    ],
  };
}
