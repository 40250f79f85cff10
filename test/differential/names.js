/** The entries of the test site, and who asks about them. */
import { account, DOVECOT, HOSTING, MANAGER, SUFFIX } from "../fixtures/jamm/site.js";

export { HOSTING, SUFFIX };
export const ROOT = MANAGER.dn;
export const SERVICE = DOVECOT.dn;

export const DOMAIN1 = `jvd=domain1.example,${HOSTING}`;
export const DOMAIN2 = `jvd=domain2.example,${HOSTING}`;
export const EMPTY_DOMAIN = `jvd=closed.example,${HOSTING}`;
export const POSTMASTERS = `cn=postmaster,${DOMAIN1}`;
export const USER1 = `mail=user1@domain1.example,${DOMAIN1}`;
export const USER2 = `mail=user2@domain1.example,${DOMAIN1}`;
export const USER4 = `mail=user4@domain2.example,${DOMAIN2}`;
export const SALES = `mail=sales@domain1.example,${DOMAIN1}`;

export const PEOPLE = `ou=people,${SUFFIX}`;
export const ANN = `uid=ann,${PEOPLE}`;
export const PHONE = `cn=phone,${ANN}`;
export const BOB = `uid=bob,${PEOPLE}`;
export const ZOE = `cn=Zoë Müller,${PEOPLE}`;
export const DOE = `cn=Doe\\, John,${PEOPLE}`;
export const KIM = `cn=Kim+sn=Lee,${PEOPLE}`;

export const GROUPS = `ou=groups,${SUFFIX}`;
export const ADMINS = `cn=admins,${GROUPS}`;
export const STAFF = `cn=staff,${GROUPS}`;
export const AUDITORS = `cn=auditors,${GROUPS}`;

export const SAMPLES = `ou=samples,${SUFFIX}`;
export const LOW = `cn=low,${SAMPLES}`;
export const MIDDLE = `cn=middle,${SAMPLES}`;
export const HIGH = `cn=high,${SAMPLES}`;
export const ANYTHING = `cn=anything,${SAMPLES}`;

/** Names with no entry: under a parent that exists, under one that does not, and outside the suffix. */
export const NEW = `cn=new,${PEOPLE}`;
export const NOBODY = `mail=nobody@domain1.example,${DOMAIN1}`;
export const ORPHAN = `cn=new,ou=nowhere,${PEOPLE}`;
export const OUTSIDE = "cn=new,dc=elsewhere";

const USER = account("user2@domain1.example");
const STRONG = "TLS_AES_256_GCM_SHA384";

/** `cipher` asks for StartTLS before the bind, and `from` is the client's loopback address. */
export const IDENTITIES = {
  anonymous: {},
  user: USER,
  postmaster: account("user1@domain1.example"),
  otherPostmaster: account("user3@domain2.example"),
  service: DOVECOT,
  ann: { dn: ANN, password: "ann-pw" },
  phone: { dn: PHONE, password: "phone-pw" },
  root: MANAGER,
  anonymousOverTls: { cipher: STRONG },
  userOverTls: { ...USER, cipher: STRONG },
  userOverWeakerTls: { ...USER, cipher: "TLS_AES_128_GCM_SHA256" },
  rootOverTls: { ...MANAGER, cipher: STRONG },
  userFromElsewhere: { ...USER, from: "127.0.1.9" },
};

export const TENANTS = ["anonymous", "user", "postmaster", "otherPostmaster", "service", "ann"];
export const EVERYONE = [...TENANTS, "root"];
