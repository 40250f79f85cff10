import {
  EVERY_OPERATION,
  GENERATED_PASSWORD,
  LIMITED_PAGES,
  LIMITED_SEARCHES,
  NEW_PASSWORDS,
} from "../cases/directives.js";
import { DOMAIN1, DOMAIN2, EVERYONE, PEOPLE, SERVICE, STAFF } from "../names.js";

const OPEN = "access to * by * write";

function limited(name, global, ...database) {
  const groups = [
    { name: "searches", as: EVERYONE, cases: LIMITED_SEARCHES, reaches: [0, 4] },
    { name: "pages", as: EVERYONE, cases: LIMITED_PAGES },
  ];
  return { name, global, database: database.join("\n"), groups };
}

const LIMITS = [
  limited("sizelimit and timelimit", "sizelimit 4\ntimelimit 10"),
  limited(
    "soft and hard limits",
    "sizelimit 2",
    "sizelimit size.soft=4 size.hard=8",
    "timelimit time.soft=5 time.hard=50",
  ),
  limited(
    "limits by identity",
    "sizelimit 5",
    "limits anonymous size=3 time=10",
    `limits dn.exact="${SERVICE}" size=unlimited time=unlimited`,
    `limits group="${STAFF}" size.soft=4 size.hard=unlimited`,
    `limits dn.onelevel="${DOMAIN1}" size.soft=6 size.hard=soft size.prtotal=unlimited`,
    'limits dn.regex="^uid=a" size.soft=8 size.hard=12 size.pr=4 size.prtotal=10',
    "limits users size.hard=9 size.prtotal=disabled",
  ),
  limited(
    "limits by base",
    "sizelimit unlimited",
    `limits dn.this.subtree="${DOMAIN1}" size=2`,
    `limits dn.self.children="${DOMAIN2}" size=6 size.pr=noEstimate`,
    `limits dn.subtree="${PEOPLE}" size=none`,
    "limits * size=8",
  ),
];

function restricted(name, reaches, { global = "", database = "", ...config }) {
  const as = ["anonymous", "user", "root"];
  if (config.tls) as.push("anonymousOverTls", "userOverTls", "userOverWeakerTls");
  const groups = [{ name: "every operation", as, cases: EVERY_OPERATION, reaches }];
  return { name, global, database: `${database}\n${OPEN}`, groups, ...config };
}

const RESTRICTIONS = [
  restricted("no directives", [0, 2, 8, 53], {}),
  restricted("allow", [0], { global: "allow bind_v2 bind_anon_cred bind_anon_dn update_anon" }),
  restricted("disallow bind_anon", [48], { global: "disallow bind_anon\nallow bind_anon_dn" }),
  restricted("disallow bind_simple", [53], { global: "disallow bind_simple", loadFirst: true }),
  restricted("require authc", [53], { global: "require authc" }),
  restricted("require in a database", [1, 53], {
    global: "allow bind_v2",
    database: "require bind LDAPv3 authc",
  }),
  restricted("readonly", [53], { database: "readonly on", loadFirst: true }),
  restricted("security ssf", [13], { global: "security ssf=128 update_ssf=256", tls: true }),
  restricted("security simple_bind", [13], { global: "security simple_bind=256", tls: true }),
  restricted("security in a database", [13], { database: "security tls=1 update_tls=256", tls: true }),
];

function hashing(name, global, { salted = true, ...config } = {}) {
  const cases = salted ? [...NEW_PASSWORDS, GENERATED_PASSWORD] : NEW_PASSWORDS;
  const groups = [{ name: "new passwords", as: ["user"], cases, reaches: [0, 49] }];
  return { name: `password-hash ${name}`, global, database: OPEN, groups, ...config };
}

const HASHES = [
  hashing("several", "password-hash {SHA} {MD5} {SMD5} {SSHA512} {CLEARTEXT}", {
    salted: false,
    modules: ["pw-sha2"],
  }),
  hashing("crypt", "password-hash {CRYPT}"),
  hashing("SHA-512 crypt", 'password-hash {CRYPT}\npassword-crypt-salt-format "$6$rounds=1000$%.12s"'),
];

export const DIRECTIVE_SITES = [...LIMITS, ...RESTRICTIONS, ...HASHES];
