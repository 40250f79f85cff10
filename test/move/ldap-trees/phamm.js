/** A site in Phamm's layout, and maps that select as its own do. */
import { entry, hashOf, organization, SUFFIX, slapdConfOf, TOP, unit } from "./tree.js";

export const slapdConf = slapdConfOf(
  {
    word: "vd maildrop",
    exact: "postfixTransport mailbox vdHome quota maxMail maxAlias maxQuota",
    flag: "accountActive delete editAccounts forwardActive vacationActive smtpAuth",
    bytes: "vacationInfo vacationSubject vacationStart vacationEnd",
  },
  {
    VirtualDomain: "STRUCTURAL",
    VirtualBackupDomain: "STRUCTURAL",
    VirtualBackupMail: "STRUCTURAL",
    VirtualMailAccount: "STRUCTURAL",
    VirtualMailAlias: "STRUCTURAL",
    VirtualAdmin: "STRUCTURAL",
  },
);

const LIVE = "(accountActive=TRUE)(delete=FALSE)";
const ACCOUNT = `(objectClass=VirtualMailAccount)(mail=%s)${LIVE}`;
const map = (filter, result_attribute) => ({
  search_base: `o=hosting,${SUFFIX}`,
  query_filter: `(&${filter})`,
  result_attribute,
});

export const maps = {
  transport: map(`(objectClass=VirtualDomain)(vd=%s)${LIVE}`, "postfixTransport"),
  forwards: map(`${ACCOUNT}(vacationActive=FALSE)(forwardActive=TRUE)`, "maildrop"),
  aliases: map("(objectClass=VirtualMailAlias)(mail=%s)(accountActive=TRUE)", "maildrop"),
  accounts: map(`${ACCOUNT}(forwardActive=FALSE)`, "mailbox"),
  maildirs: map(ACCOUNT, "mailbox"),
  accountsmap: map(`${ACCOUNT}(forwardActive=FALSE)`, "mail"),
  backups: map(`(objectClass=VirtualBackupDomain)(vd=%s)${LIVE}`, "vd"),
  backupmail: map("(objectClass=VirtualBackupMail)(mail=%s)(accountActive=TRUE)", "mail"),
};

export const oldSite = {
  mainCf: {
    transport_maps: "ldap:transport",
    mydestination: "$transport_maps, localhost",
    virtual_alias_maps: "ldap:forwards, ldap:aliases, ldap:accountsmap",
    virtual_mailbox_maps: "ldap:accounts",
    local_recipient_maps: "$virtual_mailbox_maps",
    relay_domains: "ldap:backups",
    relay_recipient_maps: "ldap:backupmail",
  },
  // maildrop looks the account up for itself, so it delivers to one that forwards too.
  masterCf: ["maildrop unix - n n - - virtual -o virtual_mailbox_maps=ldap:maildirs"],
  accountAt: (path) => path.replace(/(.*)\/(.*)\//, "$2@$1"),
};

const domainDn = (address) => `vd=${address.split("@").at(-1)},o=hosting`;
const mailboxOf = (address) => address.replace(/(.*)@(.*)/, "$2/$1/");
const ACTIVE = { accountActive: "TRUE", delete: "FALSE" };

export const homeOf = (address, root) => `${root}/domains/${mailboxOf(address)}`;

export const domain = (vd, more) =>
  entry(domainDn(vd), {
    objectClass: "VirtualDomain",
    vd,
    ...ACTIVE,
    postfixTransport: "maildrop:",
    ...more,
  });
export const account = (mail, more, root = "/home/vmail") =>
  entry(`mail=${mail},${domainDn(mail)}`, {
    objectClass: "VirtualMailAccount",
    mail,
    ...ACTIVE,
    userPassword: hashOf(mail),
    vdHome: `${root}/domains`,
    mailbox: mailboxOf(mail),
    quota: "52428800S",
    smtpAuth: "FALSE",
    forwardActive: "FALSE",
    vacationActive: "FALSE",
    vacationStart: "201001010000",
    vacationEnd: "201001010000",
    ...more,
  });
export const alias = (mail, maildrop, more, rdn = `mail=${mail}`) =>
  entry(`${rdn},${domainDn(mail)}`, {
    objectClass: "VirtualMailAlias",
    mail,
    maildrop,
    accountActive: "TRUE",
    ...more,
  });
const postmaster = (vd, maildrop, editAccounts) =>
  alias(
    `postmaster@${vd}`,
    maildrop,
    { cn: "postmaster", userPassword: hashOf(`postmaster@${vd}`), editAccounts },
    "cn=postmaster",
  );

export const BASE = TOP + organization("hosting");

export function ldif(root) {
  const at = (mail, more) => account(mail, more, root);
  const forwarding = (...maildrop) => ({ forwardActive: "TRUE", maildrop });
  const OFF = { accountActive: "FALSE" };
  return [
    BASE,
    domain("one.example", { maxMail: 20, maxAlias: 0, maxQuota: 250, description: "The first" }),
    postmaster("one.example", "ann@one.example", "TRUE"),
    at("ann@one.example", {
      cn: "Ánn",
      smtpAuth: "TRUE",
      quota: "104857600S,5000C",
      vacationActive: "TRUE",
      vacationSubject: "Away",
      vacationInfo: "Zurück im Mai.\nAnn",
      vacationStart: "203004010000",
      vacationEnd: "2030-04-30",
    }),
    at("bob@one.example", forwarding("bob@one.example", "bob@elsewhere.example")),
    at("away@one.example", forwarding("away@elsewhere.example, ann@one.example")),
    at("back@one.example", { maildrop: "back@elsewhere.example" }),
    at("both@one.example", { ...forwarding("both@elsewhere.example"), vacationActive: "TRUE" }),
    at("off@one.example", OFF),
    at("gone@one.example", { delete: "TRUE" }),
    alias("sales@one.example", ["ann@one.example", "bob@one.example"], {
      userPassword: hashOf("sales@one.example"),
    }),
    alias("old@one.example", "ann@one.example", OFF),

    domain("two.example", { maxQuota: 10 }),
    postmaster("two.example", "cy@two.example", "FALSE"),
    at("cy@two.example"),
    at("di@two.example"),
    at("off@two.example", OFF),
    at("gone@two.example", { delete: "TRUE" }),
    alias("@two.example", "cy@two.example"),

    domain("far.example", { postfixTransport: "smtp:[mx.far.example]" }),
    at("ed@far.example"),
    domain("closed.example", OFF),
    at("fay@closed.example"),
    domain("gone.example", { delete: "TRUE" }),
    at("gus@gone.example"),
    domain("backup.example", { objectClass: "VirtualBackupDomain", postfixTransport: undefined }),
    entry(`mail=hal@backup.example,${domainDn("backup.example")}`, {
      objectClass: "VirtualBackupMail",
      mail: "hal@backup.example",
      accountActive: "TRUE",
    }),
    unit("admin"),
    entry("cn=reseller,ou=admin", {
      objectClass: "VirtualAdmin",
      cn: "reseller",
      mail: "reseller@elsewhere.example",
      accountActive: "TRUE",
      userPassword: hashOf("reseller@elsewhere.example"),
      vd: ["one.example", "two.example", "gone.example"],
    }),
  ].join("");
}
