/** A PostfixAdmin site with every feature, as steps for test/peers/postfixadmin.js. */

export const SETTINGS = {
  quota: "YES",
  transport: "YES",
  transport_options: ["virtual", "relay", "smtp:[gateway.example]:2525"],
  vacation: "YES",
  vacation_domain: "autoreply.example",
  default_aliases: { postmaster: "ann@one.example" },
  aliases: "0",
  mailboxes: "0",
  maxquota: "0",
  domain_quota_default: "0",
  dovecotpw: "doveadm -O pw",
};

export const passwordOf = (name) => `Pw12 ${name}`;

const HASHES = {
  md5crypt: { encrypt: "md5crypt" },
  md5: { encrypt: "md5" },
  system: { encrypt: "system" },
  cleartext: { encrypt: "cleartext" },
  b64: { encrypt: "sha512.b64" },
  prefixed: { encrypt: "php_crypt:SHA256::{SHA256-CRYPT}" },
  ...Object.fromEntries([
    ...["DES", "MD5", "BLOWFISH:4", "SHA256", "SHA512"].map((name) => [
      `php-${name.split(":")[0].toLowerCase()}`,
      { encrypt: `php_crypt:${name}` },
    ]),
    ...["md5raw", "md5", "crypt", "SHA"].map((name) => [
      `authlib-${name.toLowerCase()}`,
      { encrypt: "authlib", authlib_default_flavor: name },
    ]),
    ...["CRAM-MD5", "SHA512-CRYPT", "BLF-CRYPT", "SSHA512", "ARGON2I", "PLAIN-MD5", "PLAIN"].map((name) => [
      `dovecot-${name.toLowerCase()}`,
      { encrypt: `dovecot:${name}` },
    ]),
  ]),
};

const domain = (name, values) => ["domain add", name, { default_aliases: 0, ...values }];
const aliasDomain = (name, target, active = 1) => [
  "aliasdomain add",
  name,
  { alias_domain: name, target_domain: target, active },
];
export const mailbox = (name, values, settings = {}) => [
  "mailbox add",
  name,
  { password: passwordOf(name), quota: 0, ...values },
  settings,
];
export const alias = (name, goto, active = 1) => ["alias add", name, { goto: goto.split(","), active }];
export const forward = (name, goto, keepsCopy) => [
  "alias edit",
  name,
  { goto: [goto], goto_mailbox: keepsCopy },
];
export const switchRow = (name, active) => ["alias edit", name, { active }];
export const admin = (name, values) => [
  "admin add",
  name,
  { password: passwordOf(`admin ${name}`), ...values },
];
export const AWAY = {
  subject: "Außer Haus",
  body: "Back soon.\r\nZoë",
  from: "2030-07-01",
  until: "2030-07-14",
};

/** A mailbox and its alias row in each state. */
const statesIn = (name) => [
  ...["plain", "copy", "moved", "norow", "rowoff", "fwdoff", "off", "offfwd", "offboth", "offrow"].map(
    (local) => mailbox(`${local}@${name}`, { active: local.startsWith("off") ? 0 : 1 }),
  ),
  forward(`copy@${name}`, "Out@Far.example", 1),
  forward(`moved@${name}`, "ann@one.example", 0),
  ["sql", "DELETE FROM alias WHERE address = ?", [`norow@${name}`]],
  switchRow(`rowoff@${name}`, 0),
  forward(`fwdoff@${name}`, "out@far.example", 1),
  switchRow(`fwdoff@${name}`, 0),
  forward(`offfwd@${name}`, "ann@one.example", 0),
  forward(`offboth@${name}`, "ann@one.example", 1),
  ...["offfwd", "offboth", "offrow"].map((local) => switchRow(`${local}@${name}`, 1)),
  alias(`on@${name}`, "ann@one.example"),
  alias(`aliasoff@${name}`, "ann@one.example", 0),
];

export const STEPS = [
  domain("one.example", { default_aliases: 1, description: "Café Eins" }),
  mailbox("ann@one.example", { name: "Ann Müller 李", quota: 100 }),
  mailbox("long@one.example", { quota: -1 }, { domain_in_mailbox: "YES" }),
  mailbox("flat@one.example", {}, { domain_path: "NO" }),
  mailbox("a+b@one.example"),
  mailbox("o'neil@one.example"),
  ...statesIn("one.example"),
  alias("team@one.example", "Ann@One.Example,Bo.Case@Far.example,root,on@one.example"),
  alias("in/out@one.example", "ann@one.example"),
  alias("ann+shop@one.example", "plain@one.example"),
  alias("lost@one.example", "nobody@one.example,ann@one.example"),
  alias("spaces@one.example", "ann@one.example"),
  [
    "sql",
    "UPDATE alias SET goto = ? WHERE address = 'spaces@one.example'",
    [" ann@one.example, x@far.example\r\ny@far.example,Bo <bo@far.example>,"],
  ],
  mailbox("away@one.example"),
  ["vacation set", "away@one.example", AWAY],
  mailbox("back@one.example"),
  ["vacation set", "back@one.example", AWAY],
  ["vacation end", "back@one.example"],

  domain("catch.example"),
  mailbox("rest@catch.example"),
  alias("@catch.example", "rest@catch.example"),
  ...statesIn("catch.example"),
  domain("wide.example"),
  alias("@wide.example", "@one.example"),
  mailbox("ann@wide.example"),
  switchRow("ann@wide.example", 0),

  // Alias domains: with nothing of their own, with addresses, and with a catch-all on either side or on both.
  ...["bare", "own", "own-catch", "both", "to-catch", "unlinked", "off-alias", "chain"].map((name) =>
    domain(`${name}.example`),
  ),
  ...["own", "own-catch", "off-alias"].map((name) => aliasDomain(`${name}.example`, "one.example")),
  ...["both", "to-catch"].map((name) => aliasDomain(`${name}.example`, "catch.example")),
  aliasDomain("bare.example", "one.example"),
  aliasDomain("unlinked.example", "one.example", 0),
  [
    "sql",
    "INSERT INTO alias_domain (alias_domain, target_domain, active) VALUES ('chain.example', 'own.example', '1')",
  ],
  ["domain edit", "off-alias.example", { active: 0 }],
  mailbox("mine@own.example"),
  mailbox("plain@own.example"),
  mailbox("copy@own.example", { active: 0 }),
  mailbox("moved@own-catch.example"),
  switchRow("moved@own-catch.example", 0),
  alias("team@own.example", "mine@own.example"),
  alias("on@own.example", "mine@own.example", 0),
  alias("@own-catch.example", "mine@own.example"),
  alias("@both.example", "mine@own.example"),
  alias("mine@both.example", "mine@own.example"),
  alias("mine@unlinked.example", "mine@own.example"),

  domain("backup.example", { backupmx: 1, transport: "relay" }),
  alias("on@backup.example", "ann@one.example"),
  alias("aliasoff@backup.example", "ann@one.example", 0),
  mailbox("plain@backup.example"),
  domain("to-backup.example"),
  aliasDomain("to-backup.example", "backup.example"),
  domain("gate.example", { transport: "smtp:[gateway.example]:2525" }),

  domain("closed.example"),
  mailbox("plain@closed.example"),
  alias("on@closed.example", "ann@one.example,out@far.example"),
  alias("through@one.example", "on@closed.example"),
  alias("into@one.example", "plain@closed.example"),
  domain("to-closed.example"),
  aliasDomain("to-closed.example", "closed.example"),
  ["domain edit", "closed.example", { active: 0 }],

  domain("capped.example", { aliases: -1, mailboxes: 5, maxquota: 50, quota: 200 }),
  mailbox("plain@capped.example", { quota: 50 }),
  domain("hashes.example", { maxquota: 0, quota: -1 }),
  ...Object.entries(HASHES).map(([name, settings]) => mailbox(`${name}@hashes.example`, {}, settings)),

  admin("boss@far.example", { superadmin: 1 }),
  admin("ann@one.example", { domains: ["capped.example", "own.example"] }),
  admin("help@far.example", { domains: ["one.example", "catch.example"] }),
  ["sql", "UPDATE domain_admins SET active = '0' WHERE domain = 'catch.example'"],
  admin("gone@far.example", { domains: ["one.example"], active: 0 }),
];
