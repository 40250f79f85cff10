/** A site in iRedMail's layout, and maps that select as its own do. */
import { entry, hashOf, organization, SUFFIX, slapdConfOf, TOP, unit } from "./tree.js";

export const slapdConf = slapdConfOf(
  {
    word: `domainName domainAliasName domainAdmin domainGlobalAdmin domainBackupMX domainStatus mtaTransport accountStatus
      accountSetting enabledService shadowAddress mailForwardingAddress memberOfGroup accessPolicy mailQuota mailboxFormat
      mailboxFolder userRecipientBccAddress allowNets`,
  },
  {
    mailDomain: "STRUCTURAL",
    mailAdmin: "STRUCTURAL",
    mailAlias: "STRUCTURAL",
    mailList: "STRUCTURAL",
    mailExternalUser: "STRUCTURAL",
    mailUser: "AUXILIARY",
  },
);

const LIVE = "(accountStatus=active)(!(domainStatus=disabled))";
const DELIVERS = `${LIVE}(enabledService=mail)(enabledService=deliver)`;
const NAMED = "(|(mail=%s)(shadowAddress=%s))";
const MLMMJ = "(&(objectClass=mailList)(enabledService=mlmmj))";
const DOMAIN = "(objectClass=mailDomain)(accountStatus=active)(enabledService=mail)";
const HOSTED = `${DOMAIN}(|(domainName=%s)(&(enabledService=domainalias)(domainAliasName=%s)))`;
const MEMBERS = `(|${[
  "(&(|(memberOfGroup=%s)(shadowAddress=%s))(|(objectClass=mailUser)(objectClass=mailExternalUser)))",
  "(&(memberOfGroup=%s)(!(shadowAddress=%s))(|(objectClass=mailAlias)(objectClass=mailList)))",
  `(&${MLMMJ}${NAMED})`,
].join("")})`;
const map = (filter, result_attribute, more) => ({
  search_base: `o=domains,${SUFFIX}`,
  query_filter: `(&${filter})`,
  result_attribute,
  ...more,
});

export const maps = {
  domains: map(`${HOSTED}(!(domainBackupMX=yes))`, "domainName"),
  relays: map(`${HOSTED}(domainBackupMX=yes)`, "domainName"),
  mailboxes: map(`(objectClass=mailUser)${NAMED}${DELIVERS}`, "homeDirectory", {
    result_format: "%s/Maildir/",
  }),
  aliases: map(
    `${NAMED}${DELIVERS}(|(objectClass=mailAlias)(&(objectClass=mailUser)(enabledService=forward)))`,
    "mailForwardingAddress",
  ),
  groups: map(DELIVERS + MEMBERS, "mail"),
  users: map(`(objectClass=mailUser)${DELIVERS}${NAMED}`, "mail"),
  catchalls: map(`(objectClass=mailUser)${LIVE}${NAMED}`, "mailForwardingAddress"),
  usertransports: map(
    `(|(objectClass=mailUser)${MLMMJ})${NAMED}${LIVE}(enabledService=mail)`,
    "mtaTransport",
    {
      search_base: `domainName=%d,o=domains,${SUFFIX}`,
    },
  ),
  transports: map(`${DOMAIN}(|(domainName=%s)(domainAliasName=%s))`, "mtaTransport"),
};

export const oldSite = {
  mainCf: {
    virtual_mailbox_domains: "ldap:domains",
    relay_domains: "ldap:relays",
    virtual_mailbox_maps: "ldap:mailboxes",
    virtual_alias_maps: "ldap:aliases, ldap:groups, ldap:users, ldap:catchalls",
    transport_maps: "ldap:usertransports, ldap:transports",
  },
  masterCf: ["dovecot unix - n n - - virtual"],
  accountAt: (path) => path.replace(/.*vmail1\/([^/]+)\/\w\/([^/]+)-2020.*/, "$2@$1"),
};

export const SERVICES =
  "mail deliver lda lmtp smtp smtpsecured pop3 pop3secured imap imapsecured managesieve sievesecured forward recipientbcc shadowaddress".split(
    " ",
  );
export const without = (...names) => SERVICES.filter((name) => !names.includes(name));

const domainDn = (address) => `domainName=${address.split("@").at(-1)},o=domains`;
const ACTIVE = { accountStatus: "active", enabledService: ["mail", "deliver"] };

export const homeOf = (address, root = "/var/vmail") =>
  `${root}/vmail1/${address.replace(/^((.).*)@(.*)/, "$3/$2/$1")}-2020.01.02.03.04.05`;

export const domain = (domainName, more) =>
  entry(domainDn(domainName), {
    objectClass: "mailDomain",
    domainName,
    accountStatus: "active",
    enabledService: ["mail", "domainalias"],
    mtaTransport: "dovecot",
    ...more,
  }) + ["Users", "Aliases", "Groups", "Externals"].map((ou) => unit(ou, domainDn(domainName))).join("");

const person = (mail, more) =>
  entry(`mail=${mail},ou=Users,${domainDn(mail)}`, {
    objectClass: ["inetOrgPerson", "mailUser"],
    mail,
    cn: mail.split("@")[0] || "catch-all",
    sn: "-",
    accountStatus: "active",
    ...more,
  });
export const user = (mail, more, root) =>
  person(mail, {
    userPassword: hashOf(mail),
    homeDirectory: `${homeOf(mail, root)}/`,
    enabledService: SERVICES,
    ...more,
  });
export const alias = (mail, mailForwardingAddress, more) =>
  entry(`mail=${mail},ou=Aliases,${domainDn(mail)}`, {
    objectClass: "mailAlias",
    mail,
    ...ACTIVE,
    mailForwardingAddress,
    ...more,
  });
export const list = (mail, more) =>
  entry(`mail=${mail},ou=Groups,${domainDn(mail)}`, { objectClass: "mailList", mail, ...ACTIVE, ...more });
const admin = (mail, more) =>
  entry(`mail=${mail},o=domainAdmins`, {
    objectClass: "mailAdmin",
    mail,
    accountStatus: "active",
    userPassword: hashOf(mail),
    ...more,
  });

export const BASE = TOP + organization("domains") + organization("domainAdmins");

export function ldif(root) {
  const at = (mail, more) => user(mail, more, root);
  const DISABLED = { accountStatus: "disabled" };
  return [
    BASE,
    domain("one.example", {
      cn: "The first",
      domainAliasName: "partly.example",
      domainAdmin: ["ann@one.example", "boss@elsewhere.example", "bob@one.example"],
      accountSetting: [
        "numberOfUsers:50",
        "numberOfAliases:-1",
        "maxUserQuota:2048",
        "domainQuota:10:GB",
        "defaultQuota:100",
      ],
    }),
    at("postmaster@one.example", { domainGlobalAdmin: "yes" }),
    at("ann@one.example", {
      cn: "Ánn Åberg",
      mailQuota: 1048576000,
      enabledService: [...SERVICES, "domainadmin"],
      shadowAddress: ["anna@one.example", "ann@partly.example", "shared@one.example"],
      memberOfGroup: ["all@one.example", "paused@one.example"],
    }),
    at("bob@one.example", {
      mailForwardingAddress: ["bob@one.example", "Bob@elsewhere.example"],
      shadowAddress: ["robert@one.example", "shared@one.example"],
      memberOfGroup: "inner@one.example",
      allowNets: "192.0.2.0/24",
    }),
    at("away@one.example", { mailForwardingAddress: "away@elsewhere.example" }),
    at("back@one.example", {
      mailForwardingAddress: "back@elsewhere.example",
      enabledService: without("forward"),
    }),
    at("off@one.example", {
      ...DISABLED,
      shadowAddress: "off2@one.example",
      memberOfGroup: "all@one.example",
    }),
    at("pop@one.example", { enabledService: without("imap", "imapsecured") }),
    at("reader@one.example", { enabledService: without("deliver") }),
    at("nomail@one.example", { enabledService: without("mail"), mailForwardingAddress: "ann@one.example" }),
    at("far@one.example", { mtaTransport: "smtp:[far.example]" }),
    at("own@one.example", { mailboxFormat: "maildir", mailboxFolder: "Mailbox" }),
    alias("sales@one.example", ["ann@one.example", "cy@two.example", "shop@elsewhere.example"], {
      cn: "Sales",
      shadowAddress: "verkauf@one.example",
    }),
    alias("old@one.example", "ann@one.example", DISABLED),
    list("all@one.example", { accessPolicy: "membersOnly", shadowAddress: "everyone@one.example" }),
    list("inner@one.example", { memberOfGroup: "all@one.example" }),
    list("paused@one.example", DISABLED),
    list("empty@one.example"),
    entry(`memberOfGroup=all@one.example,ou=Externals,${domainDn("one.example")}`, {
      objectClass: "mailExternalUser",
      ...ACTIVE,
      memberOfGroup: "all@one.example",
      mail: ["x@elsewhere.example", "y@elsewhere.example"],
    }),

    domain("two.example", {
      domainAliasName: ["zwei.example", "deux.example"],
      domainAdmin: "boss@elsewhere.example",
      mtaTransport: "dovecot:",
    }),
    at("cy@two.example", { shadowAddress: ["cy@zwei.example", "cy@deux.example"] }),
    at("di@two.example", { shadowAddress: ["di@zwei.example", "di@deux.example", "diane@deux.example"] }),
    at("off@two.example", { ...DISABLED, shadowAddress: "off@zwei.example" }),
    person("@two.example", {
      mailForwardingAddress: "cy@two.example",
      shadowAddress: ["@zwei.example", "@deux.example"],
    }),

    domain("three.example"),
    at("reader@three.example", { enabledService: without("deliver") }),
    person("@three.example", { mailForwardingAddress: "ann@one.example" }),

    domain("closed.example", DISABLED),
    at("ed@closed.example", { domainStatus: "disabled", memberOfGroup: "all@one.example" }),
    domain("backup.example", {
      domainBackupMX: "yes",
      mtaTransport: "relay:[mx.backup.example]",
      domainAliasName: "spare.example",
    }),
    admin("boss@elsewhere.example"),
    admin("former@elsewhere.example", { ...DISABLED, domainGlobalAdmin: "yes" }),
  ].join("");
}
