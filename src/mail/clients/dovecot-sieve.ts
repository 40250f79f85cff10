/**
 * Sieve at delivery, with the out-of-office reply from the directory before the user's own script. The user lookup
 * says whether there is a reply, so that other accounts' mail needs no further search. Only a service account may
 * read a reply, and only LMTP has its password: dovecot-lda runs as any user.
 */
import { join } from "node:path";
import type { Message } from "../../ldap/messages.js";
import { assignments, HEADER, type Target } from "./client.js";
import { block, quoted } from "./dovecot-syntax.js";

const HAS_SCRIPT = "mailtreeHasVacationScript";
const SCRIPT_ID = "mailtreeVacationScriptId";
const SCRIPT = "mailtreeVacationScript";
export const SCRIPT_ATTRIBUTES: readonly string[] = [HAS_SCRIPT, SCRIPT_ID, SCRIPT];

/** The name of the dict, its service and its socket on 2.3, and of the storage on 2.4. */
const NAME = "mailtree-vacation";
/**
 * Its compiled form is kept in the home. That makes the home, without which Dovecot logs an error at the first reply.
 * The dot hides it where the home holds mail folders.
 */
const SCRIPT_NAME = `.${NAME}`;
const DICT_FILE = "dovecot-ldap-vacation.conf.ext";
const AWAY = `(mailtreeKind=account)(mailtreeState=active)(${HAS_SCRIPT}=TRUE)`;

/**
 * A missing plugin stops all delivery, and the files may be written before the package is installed, or on
 * another machine. Dovecot has no conditions, but a path through the package's folder exists only if that does.
 */
export function ifSieveIsInstalled({ folder }: Target, name: string): string {
  const path = `/usr/lib/dovecot/modules/sieve/../../../../..${join(folder, name)}`;
  return `# This path leads somewhere only while dovecot-sieve is installed.\n!include_try ${path}\n`;
}

/** Dovecot 2.3 numbers these settings, and stops at the first that is missing. */
export function sieveBefore(position: number): string {
  return `sieve_before${position > 1 ? position : ""}`;
}

/** For 2.3's `user_attrs`. With the service in it, the auth cache keeps LMTP's answer apart from the others. */
export const REPLY_ATTRIBUTE_23: string = `=mailtree_vacation=%s/%{ldap:${HAS_SCRIPT}}`;

/**
 * For 2.3's `override_fields`. A plain setting would replace the site's own for every account. The location has a
 * field of its own, since `%{if}` would end at its colons.
 */
export function replyFields23({ mail }: Target): string[] {
  const setting = `${sieveBefore(mail.ownSieveBefore + 1)}=%{userdb:mailtree_script}`;
  return [
    `mailtree_script=dict:proxy:${NAME}:${NAME};name=${SCRIPT_NAME};bindir=~/`,
    `userdb_import=%{if;%{userdb:mailtree_vacation};eq;lmtp/TRUE;${setting};mailtree_vacation=}`,
    "mailtree_script:remove",
  ];
}

/** For 2.4's userdb. */
export const REPLY_FIELD_24: Readonly<Record<string, string>> = {
  mailtree_vacation: `%{ldap:${HAS_SCRIPT} | default('')}`,
};

/** Debian's 2.3 has no LDAP storage for Sieve. Its dict asks for a script's id, and then for the text. */
function dictFile({ url, base, account }: Target): string {
  const map = (pattern: string, attribute: string, fields: string = ""): string =>
    block(
      "map",
      assignments({
        pattern: `priv/sieve/${pattern}`,
        base_dn: base,
        username_attribute: "mail",
        filter: `(&${AWAY})`,
        value_attribute: attribute,
      }) + fields,
    );
  return [
    `# Where Dovecot 2.3 finds an account's out-of-office reply.\n# ${HEADER}\n`,
    assignments({ uri: url, bind_dn: account?.dn, password: account?.password, timeout: 20 }),
    map(`name/${SCRIPT_NAME}`, SCRIPT_ID),
    map("data/$id", SCRIPT, block("fields", `${SCRIPT_ID} = $id\n`)),
  ].join("\n");
}

/**
 * That dict takes StartTLS wherever it is offered, and reads one message each time its socket wakes it. It would wait
 * in vain for a second message in the same TLS record, so the server sends the entry by itself.
 */
export function isFromDovecotDict(request: Message["request"]): boolean {
  return request.kind === "search" && [SCRIPT_ID, SCRIPT].includes(request.attributes[0] ?? "");
}

/**
 * The stock dict service runs as a user who cannot read the password. A dict process that has just used LDAP hangs
 * as it exits (2.3.19), for which systemd would hold up a restart, so it is killed when Dovecot ends.
 */
function dictService({ folder }: Target): string {
  const dict = `./dict -O -o dict/${NAME}=ldap:${join(folder, DICT_FILE)}`;
  const executable = `/usr/bin/env -C $libexec_dir setpriv --pdeathsig KILL ${dict}`;
  return `# Fetches out-of-office replies. With -O it serves no other dict.\n${block(
    `service ${NAME}`,
    assignments({ executable }) +
      block(`unix_listener ${NAME}`, assignments({ mode: "0660", group: "$default_internal_group" })),
  )}`;
}

function ldapScript(): string {
  return (
    block("sieve_plugins", "sieve_storage_ldap = yes\n") +
    block(
      `sieve_script ${NAME}`,
      assignments({
        type: quoted("%{userdb:mailtree_vacation | default('') | if('eq', 'TRUE', 'before', 'unused')}"),
        driver: "ldap",
        name: SCRIPT_NAME,
        bin_path: "~/",
        sieve_script_ldap_filter: `(&(mail=%{user})${AWAY})`,
        sieve_script_ldap_script_attribute: SCRIPT,
        sieve_script_ldap_modified_attribute: SCRIPT_ID,
      }),
    )
  );
}

function sieveFile(plugin: string, forReplies: string | undefined): string {
  const protocols = ["lmtp", "lda"].map((name) => block(`protocol ${name}`, plugin));
  const parts = [`# Runs Sieve scripts at delivery.\n# ${HEADER}\n`, ...protocols];
  return [...parts, ...(forReplies ? [forReplies] : [])].join("\n");
}

export function sieveFiles(target: Target): Record<string, string> {
  const { account } = target;
  return {
    "sieve-2.3.conf": sieveFile("mail_plugins = $mail_plugins sieve\n", account && dictService(target)),
    ...(account && { [DICT_FILE]: dictFile(target) }),
    "sieve-2.4.conf": sieveFile(
      block("mail_plugins", "sieve = yes\n"),
      account && `# Fetches out-of-office replies.\n${block("protocol lmtp", ldapScript())}`,
    ),
  };
}
