/** Postfix: its LDAP maps (ldap_table(5)), and the lines for main.cf. */
import { join } from "node:path";
import { InputError } from "../../text/input-error.js";
import { QUOTA_CLASS } from "../routing/answers.js";
import { INACTIVE_DOMAIN } from "../routing/delivery.js";
import { formatSocket, type PolicySettings, reachableSocket } from "../routing/policy.js";
import { accountFilter, assignments, type ClientFiles, HEADER, type Target } from "./client.js";

export interface PostfixMap {
  readonly about: string;
  readonly filter: string;
  readonly attributes: readonly string[];
  readonly scope?: "one";
  /** What Postfix makes of each value. */
  readonly format?: string;
}

const ACTIVE_ALIAS = "(mailtreeKind=alias)(mailtreeState=active)";
const BACKUP_MX = "(&(|(jvd=%s)(o=%s))(mailtreeKind=relay)(mailtreeState=active))";

export const POSTFIX_MAPS = {
  domains: {
    about: "The domains that are hosted here, alias domains included.",
    filter: "(&(|(jvd=%s)(o=%s))(mailtreeKind=domain)(mailtreeState=active))",
    attributes: ["jvd", "o"],
    scope: "one",
  },
  relay: {
    about: "The domains for which this server is a backup MX.",
    filter: BACKUP_MX,
    attributes: ["jvd", "o"],
    scope: "one",
  },
  accounts: { about: "An account's mailbox.", filter: accountFilter("%s"), attributes: ["mailbox"] },
  maildirs: {
    about: "An account's Maildir as an absolute path, for the transport virtual.",
    filter: accountFilter("%s"),
    attributes: ["mailtreeMailPath"],
    format: "%s/",
  },
  uids: { about: "An account's own uid.", filter: accountFilter("%s"), attributes: ["uidNumber"] },
  gids: { about: "An account's own gid.", filter: accountFilter("%s"), attributes: ["gidNumber"] },
  accountsmap: {
    about: "Keeps the catch-all from every address that is taken, and forwards mail.",
    filter: `(&(mail=%s)(!(&${ACTIVE_ALIAS})))`,
    attributes: ["mailtreeDeliverTo"],
  },
  aliases: {
    about: "The destinations of an alias or a catch-all.",
    filter: `(&(mail=%s)${ACTIVE_ALIAS})`,
    attributes: ["mailtreeDeliverTo"],
  },
  transport: {
    about: "An account's transport, or its domain's.",
    filter: accountFilter("%s"),
    attributes: ["mailtreeEffectiveTransport"],
  },
  nexthop: {
    about: "Where a backup MX domain's mail is relayed to, if not to its MX.",
    filter: BACKUP_MX,
    attributes: ["mailtreeEffectiveTransport"],
    scope: "one",
  },
  inactive: {
    about:
      "Keeps mail for an inactive domain on this server, which would else send it on as for any other domain.",
    filter: "(&(|(jvd=%d)(o=%d))(mailtreeKind=domain)(mailtreeState=inactive))",
    attributes: ["mailtreeState"],
    scope: "one",
    format: `error:${INACTIVE_DOMAIN}`,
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
  quota: {
    about:
      "Has Dovecot asked about quota, where the mail ends in the mailbox of the address as it was given.",
    filter: "(mail=%s)",
    attributes: ["mailtreeQuotaCheck"],
  },
  senders: {
    about: "Who may send from an address: the account, or an alias's destinations.",
    filter: "(mail=%s)",
    attributes: ["mailtreeSender"],
  },
} as const satisfies Record<string, PostfixMap>;

function mapFile(
  { about, filter, attributes, scope, format }: PostfixMap,
  { url, base, account }: Target,
): string {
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
    result_format: format,
  };
  return `# ${about}\n# ${HEADER}\n${assignments(values)}`;
}

/** A static: table would answer for user+tag@ before Postfix had asked for the user's own. */
function siteId(name: string, id: number): PostfixMap {
  return {
    about: `The ${name} of an account that has none of its own.`,
    filter: accountFilter("%s"),
    attributes: ["mailtreeKind"],
    format: String(id),
  };
}

const SENDER_CHECK = "reject_authenticated_sender_login_mismatch";
const POSTFIX_EXPANSION_LIMIT = 1000;

function policyTable({ listen }: PolicySettings): string {
  if (listen.port === 0)
    throw new InputError("policy.listen needs a fixed port for Postfix to find it, not 0");
  return `inet:${formatSocket(reachableSocket(listen))}`;
}

/** Debian's own lines for these ports blank the sender and recipient restrictions. A value here has no spaces. */
function submissionServices(recipientChecks: string): string[] {
  const service = (name: string, tls: string): string[] => [
    `${name} inet n - y - - smtpd`,
    ...[
      `syslog_name=postfix/${name}`,
      tls,
      "smtpd_sasl_auth_enable=yes",
      "smtpd_client_restrictions=",
      "smtpd_helo_restrictions=",
      `smtpd_sender_restrictions=${SENDER_CHECK}`,
      "smtpd_relay_restrictions=permit_sasl_authenticated,reject",
      `smtpd_recipient_restrictions=${recipientChecks.replace(/,? /g, ",")}`,
      "milter_macro_daemon_name=ORIGINATING",
    ].map((option) => `  -o ${option}`),
  ];
  return [
    ...service("submission", "smtpd_tls_security_level=encrypt"),
    ...service("submissions", "smtpd_tls_wrappermode=yes"),
  ];
}

export function postfixFiles(target: Target): ClientFiles {
  const { folder, owner } = target;
  const { policy, myorigin, expansionLimit } = target.mail;
  const map = (name: keyof typeof POSTFIX_MAPS | "site-uid" | "site-gid"): string =>
    `ldap:${join(folder, `${name}.cf`)}`;
  const quotaCheck = policy
    ? `check_policy_service ${policyTable(policy)}`
    : `check_recipient_access ${map("quota")}`;
  const recipientChecks = `check_recipient_access ${map("recipients")}, ${quotaCheck}`;
  const services = submissionServices(recipientChecks);
  const settings = {
    ...(myorigin && { myorigin }),
    virtual_mailbox_domains: map("domains"),
    // An account is known by the second, even where access rules hide its path.
    virtual_mailbox_maps: `${map("maildirs")}, ${map("accounts")}`,
    virtual_alias_domains: "",
    virtual_alias_maps: `${map("accountsmap")}, ${map("aliases")}`,
    ...(expansionLimit !== POSTFIX_EXPANSION_LIMIT && {
      virtual_alias_expansion_limit: String(expansionLimit),
    }),
    transport_maps: `${map("transport")}, ${map("nexthop")}, ${map("inactive")}`,
    relay_domains: map("relay"),
    relocated_maps: map("relocated"),
    recipient_delimiter: "+",
    // Dovecot's LMTP server lacks SMTPUTF8, so Postfix would accept such mail and then bounce it.
    smtputf8_enable: "no",
    virtual_transport: "lmtp:unix:private/dovecot-lmtp",
    smtpd_sasl_type: "dovecot",
    smtpd_sasl_path: "private/auth",
    smtpd_sasl_auth_enable: "yes",
    smtpd_tls_auth_only: "yes",
    smtpd_sender_login_maps: map("senders"),
    smtpd_sender_restrictions: SENDER_CHECK,
    smtpd_recipient_restrictions: recipientChecks,
    ...(!policy && {
      smtpd_restriction_classes: QUOTA_CLASS,
      [QUOTA_CLASS]: "check_policy_service unix:private/quota-status",
    }),
    // For a domain whose transport is "virtual:", as Jamm made them.
    virtual_mailbox_base: "/",
    virtual_uid_maps: map("uids") + (owner ? `, ${map("site-uid")}` : ""),
    virtual_gid_maps: map("gids") + (owner ? `, ${map("site-gid")}` : ""),
  };
  return {
    files: Object.fromEntries(
      Object.entries({
        ...POSTFIX_MAPS,
        ...(owner && { "site-uid": siteId("uid", owner.uid), "site-gid": siteId("gid", owner.gid) }),
      }).map(([name, one]) => [`${name}.cf`, mapFile(one, target)]),
    ),
    settings,
    services,
    instructions: [
      'Put these lines in main.cf, beside any maps and restrictions of your own, and run "postfix reload".',
      'They deliver through Dovecot, as "mailtree client-config dovecot" sets it up.',
      "",
      ...assignments(settings)
        .trimEnd()
        .split("\n")
        .map((line) => line.trimEnd()),
      "",
      "For the ports on which people send mail, put these lines in master.cf. They need a TLS certificate.",
      "Do not use the ones that are commented out there: with those, any login can send as anyone.",
      "",
      ...services,
    ],
  };
}
