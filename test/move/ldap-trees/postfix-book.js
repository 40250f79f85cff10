/** A site in the postfix-book schema, and maps that select as docker-mailserver's do. */
import { VMAIL } from "../../peers/dovecot.js";
import { entry, hashOf, SUFFIX, slapdConfOf, TOP, unit } from "./tree.js";

export const slapdConf = slapdConfOf(
  {
    word: "mailAlias mailUidNumber mailGidNumber",
    exact: "mailGroupMember mailQuota mailHomeDirectory mailStorageDirectory",
    flag: "mailEnabled",
  },
  { PostfixBookMailAccount: "AUXILIARY", PostfixBookMailForward: "AUXILIARY" },
);

const map = (query_filter) => ({
  search_base: `ou=people,${SUFFIX}`,
  query_filter,
  result_attribute: "mail",
});
const ENABLED = "(objectClass=PostfixBookMailAccount)(mailEnabled=TRUE)";

export const maps = {
  users: map("(&(mail=%s)(mailEnabled=TRUE))"),
  aliases: map(`(&(mailAlias=%s)(|(objectClass=PostfixBookMailForward)(&${ENABLED})))`),
  groups: map("(&(mailGroupMember=%s)(mailEnabled=TRUE))"),
  domains: map(
    `(|(&(|(mail=*@%s)(mailGroupMember=*@%s))${ENABLED})(&(mailAlias=*@%s)(objectClass=PostfixBookMailForward)))`,
  ),
  maildirs: { ...map("(&(mail=%s)(mailEnabled=TRUE))"), result_attribute: "uid", result_format: "%s/" },
};

/** Each user has one mailbox, whichever of their addresses the mail came to. */
const ADDRESSES = {
  ann: "ann@one.example",
  u1002: "bob@one.example",
  cy: "cy@two.example",
  di: "di@one.example",
  eve: "eve@catch.example",
  fay: "fay@catch.example",
};

export const oldSite = {
  mainCf: {
    virtual_mailbox_domains: "ldap:domains",
    virtual_mailbox_maps: "ldap:users",
    virtual_alias_maps: "ldap:aliases, ldap:groups",
    virtual_transport: "dovecot",
  },
  masterCf: ["dovecot unix - n n - - virtual -o virtual_mailbox_maps=ldap:maildirs"],
  accountAt: (path) => ADDRESSES[path.replace("/", "")],
};

export const homeOf = (address, root) => `${root}/people/${address.split("@")[0]}`;

const person = (uid, objectClass, more) =>
  entry(`uid=${uid},ou=people`, {
    objectClass: ["inetOrgPerson", ...objectClass],
    uid,
    cn: uid,
    sn: uid,
    ...more,
  });
export const account = (uid, address, more, root = "/var/mail") =>
  person(uid, ["PostfixBookMailAccount"], {
    mail: address,
    userPassword: hashOf(address),
    mailEnabled: "TRUE",
    mailHomeDirectory: `${homeOf(address, root)}/`,
    mailStorageDirectory: `maildir:${homeOf(address, root)}/`,
    ...more,
  });
export const forward = (uid, mailAlias, mail) => person(uid, ["PostfixBookMailForward"], { mailAlias, mail });

export const BASE = TOP + unit("people");

export function ldif(root) {
  const at = (uid, address, more) =>
    account(uid, address, { mailUidNumber: VMAIL.uid, mailGidNumber: VMAIL.gid, ...more }, root);
  return [
    BASE,
    at("ann", "ann@one.example", {
      mail: ["a.aberg@one.example", "ann@one.example"],
      mailAlias: ["postmaster@one.example", "shared@one.example"],
      mailGroupMember: ["staff@one.example", "team@groups.example"],
      mailQuota: 10240,
    }),
    at("u1002", "bob@one.example", {
      mailAlias: "shared@one.example",
      mailGroupMember: ["staff@one.example", "Team@groups.example"],
      mailQuota: "2G",
      mailStorageDirectory: `maildir:${homeOf("bob", root)}/Maildir`,
    }),
    at("cy", "cy@two.example", {
      mailGroupMember: "staff@one.example",
      mailStorageDirectory: undefined,
    }),
    at("di", "di@one.example"),
    at("off", "off@one.example", {
      mailEnabled: "FALSE",
      mailAlias: "off2@one.example",
      mailGroupMember: "staff@one.example",
    }),
    at("left", "left@elsewhere.example", { mailEnabled: "FALSE" }),
    at("eve", "eve@catch.example", { mailAlias: ["@catch.example", "eve@catch.example"] }),
    at("fay", "fay@catch.example"),
    forward(
      "shop",
      ["shop@one.example", "shop@brand.example"],
      ["shop@elsewhere.example", "ann@one.example"],
    ),
    forward("di-away", "di@one.example", ["di@one.example", "di@elsewhere.example"]),
    person("contact", [], { mail: "contact@partner.example" }),
  ].join("");
}
