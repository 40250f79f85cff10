/** Postfix: its LDAP maps (ldap_table(5)), and the lines for main.cf. */
import { join } from "node:path";
import { accountFilter, assignments, type ClientFiles, HEADER, type Target } from "./client.js";

export interface PostfixMap {
  readonly about: string;
  readonly filter: string;
  readonly attributes: readonly string[];
  readonly scope?: "one";
}

const ACTIVE_ALIAS = "(mailtreeKind=alias)(mailtreeState=active)";

export const POSTFIX_MAPS = {
  domains: {
    about: "The domains that are hosted here, alias domains included.",
    filter: "(&(|(jvd=%s)(o=%s))(mailtreeKind=domain)(mailtreeState=active))",
    attributes: ["jvd", "o"],
    scope: "one",
  },
  accounts: { about: "An account's mailbox.", filter: accountFilter("%s"), attributes: ["mailbox"] },
  accountsmap: {
    about: "Keeps the catch-all from every address that is taken, and forwards mail.",
    filter: `(&(mail=%s)(!(&${ACTIVE_ALIAS})))`,
    attributes: ["mailtreeDeliverTo"],
  },
  aliases: {
    about: "The destinations of an alias or a catch-all.",
    filter: `(&(mail=%s)${ACTIVE_ALIAS})`,
    attributes: ["maildrop"],
  },
  transport: {
    about: "An account's transport, or its domain's.",
    filter: accountFilter("%s"),
    attributes: ["mailtreeEffectiveTransport"],
  },
  relocated: {
    about: "The new address of someone who has moved.",
    filter: "(&(mail=%s)(mailtreeKind=relocated)(mailtreeState=active))",
    attributes: ["mailtreeRelocatedTo"],
  },
  recipients: {
    about: "Refuses relocated and inactive addresses during SMTP, so that no bounce is needed.",
    filter: "(mail=%s)",
    attributes: ["mailtreeRefusal"],
  },
  senders: {
    about: "Who may send from an address: the account, or an alias's destinations.",
    filter: "(mail=%s)",
    attributes: ["mailtreeSender"],
  },
} as const satisfies Record<string, PostfixMap>;

function mapFile({ about, filter, attributes, scope }: PostfixMap, { url, base, account }: Target): string {
  const values = {
    server_host: url,
    version: 3,
    bind: account ? "yes" : "no",
    bind_dn: account?.dn,
    bind_pw: account?.password,
    tls_require_cert: url.startsWith("ldaps:") ? "yes" : undefined,
    tls_ca_cert_dir: url.startsWith("ldaps:") ? "/etc/ssl/certs" : undefined,
    search_base: base,
    scope: scope ?? "sub",
    query_filter: filter,
    result_attribute: attributes.join(", "),
  };
  return `# ${about}\n# ${HEADER}\n${assignments(values)}`;
}

export function postfixFiles(target: Target): ClientFiles {
  const { folder, storage, owner } = target;
  const map = (name: keyof typeof POSTFIX_MAPS): string => `ldap:${join(folder, `${name}.cf`)}`;
  const settings = {
    virtual_mailbox_domains: map("domains"),
    virtual_mailbox_maps: map("accounts"),
    virtual_alias_domains: "",
    virtual_alias_maps: `${map("accountsmap")}, ${map("aliases")}`,
    transport_maps: map("transport"),
    relocated_maps: map("relocated"),
    recipient_delimiter: "+",
    // Dovecot's LMTP server lacks SMTPUTF8, so Postfix would accept such mail and then bounce it.
    smtputf8_enable: "no",
    virtual_transport: "lmtp:unix:private/dovecot-lmtp",
    smtpd_sasl_type: "dovecot",
    smtpd_sasl_path: "private/auth",
    smtpd_sasl_auth_enable: "yes",
    smtpd_sender_login_maps: map("senders"),
    smtpd_sender_restrictions: "reject_authenticated_sender_login_mismatch",
    smtpd_recipient_restrictions: `check_recipient_access ${map("recipients")}, check_policy_service unix:private/quota-status`,
    // For a domain whose transport is "virtual:", as Jamm made them.
    ...(owner && {
      virtual_mailbox_base: storage.root.replaceAll("$", "$$$$"),
      virtual_uid_maps: `static:${owner.uid}`,
      virtual_gid_maps: `static:${owner.gid}`,
    }),
  };
  return {
    files: Object.fromEntries(
      Object.entries(POSTFIX_MAPS).map(([name, one]) => [`${name}.cf`, mapFile(one, target)]),
    ),
    settings,
    instructions: [
      'Put these lines in main.cf, beside any maps and restrictions of your own, and run "postfix reload".',
      'They deliver through Dovecot, as "mailtree client-config dovecot" sets it up.',
      "",
      ...assignments(settings)
        .trimEnd()
        .split("\n")
        .map((line) => line.trimEnd()),
    ],
  };
}
