import {
  ANN,
  BOB,
  DOMAIN1,
  HIGH,
  HOSTING,
  NOBODY,
  ORPHAN,
  OUTSIDE,
  PEOPLE,
  PHONE,
  SUFFIX,
  USER2,
} from "../names.js";
import { add, asRoot, compare, find, lines, modify, read, remove, search } from "../requests.js";

const SPELLINGS = lines`
  UID=ANN,OU=PEOPLE,DC=MYHOSTING,DC=EXAMPLE
  uid = ann , ou = people , dc = myhosting , dc = example
  uid=ann;ou=people;dc=myhosting;dc=example
  userid=ann,organizationalUnitName=people,domainComponent=myhosting,dc=example
  0.9.2342.19200300.100.1.1=ann,${PEOPLE}
  OID.0.9.2342.19200300.100.1.1=ann,${PEOPLE}
  uid="ann",${PEOPLE}
  uid="ann,${PEOPLE}
  uid=\61\6E\6e,${PEOPLE}
  uid=\ ann\ ,${PEOPLE}
  uid=\ann,${PEOPLE}
  uid=ann\6,${PEOPLE}
  uid=ann\00,${PEOPLE}
  uid=#0403616e6e,${PEOPLE}
  uid=#zz,${PEOPLE}
  uid=\#ann,${PEOPLE}
  uid=ａｎｎ,${PEOPLE}
  uid;lang-en=ann,${PEOPLE}
  uid;binary=ann,${PEOPLE}
  uid=ann+uid=ann,${PEOPLE}
  uid=ann+uid=bob,${PEOPLE}
  uid=ann+,${PEOPLE}
  uid=,${PEOPLE}
  =ann,${PEOPLE}
  ann,${PEOPLE}
  uid==ann,${PEOPLE}
  uid=a<n>n,${PEOPLE}
  uid=ann,,${PEOPLE}
  uid=ann,${PEOPLE},
  ,${PEOPLE}
  <uid=ann,${PEOPLE}>
  unknown=ann,${PEOPLE}
  1.2.3.4=ann,${PEOPLE}
  cn=Doe\, John,${PEOPLE}
  cn=doe\2c   john,${PEOPLE}
  cn="Doe, John",${PEOPLE}
  cn=Doe, John,${PEOPLE}
  cn=ZOË MÜLLER,${PEOPLE}
  cn=Zo\C3\AB M\c3\bcller,${PEOPLE}
  cn=Zoe\CC\88 Mu\CC\88ller,${PEOPLE}
  cn=Zoe Muller,${PEOPLE}
  cn=Zo\EB,${PEOPLE}
  cn=Kim+sn=Lee,${PEOPLE}
  SN=lee + CN=kim,${PEOPLE}
  cn=Kim\+sn=Lee,${PEOPLE}
  cn=Kim,${PEOPLE}
  mail=USER2@DOMAIN1.EXAMPLE,${DOMAIN1}
  mail=üser@domain1.example,${DOMAIN1}
  uidNumber=seven,${PEOPLE}
  uidNumber=007,${PEOPLE}
  lastChange=1,${PEOPLE}
  jpegPhoto=x,${PEOPLE}
  c=DEU,${PEOPLE}
  seeAlso=cn\=x,${PEOPLE}
  dc=example
  dc=other,dc=example
`;

export const NAME_SPELLINGS = [
  ...SPELLINGS,
  ` ${ANN} `,
  `${ANN}\\`,
  " ",
  Buffer.from("cn=\xff", "latin1"),
].map((dn) => read(dn, "entryDN"));

const BASES = [SUFFIX, HOSTING, DOMAIN1, USER2, ANN, NOBODY, ORPHAN, OUTSIDE];

export const SCOPES = [
  ...BASES.flatMap((base) =>
    ["base", "one", "sub", "children"].map((scope) => find(base, "(objectClass=*)", { scope })),
  ),
  find(SUFFIX, "(mail=user2@domain1.example)", { scope: "one" }),
  find(USER2, "(mail=user2@domain1.example)", { scope: "children" }),
  find(PEOPLE, "(mail=user2@domain1.example)"),
  find(USER2, "(mail=other@domain1.example)", { scope: "base" }),
  find(NOBODY, "(unknown=x)"),
  search(SUFFIX),
  search(SUFFIX, { attributes: ["+"] }),
  search(PEOPLE, { scope: 4 }),
  search(PEOPLE, { deref: 4 }),
  search("not a name", { scope: 4 }),
  ...[1, 2, 3].map((deref) => find(PEOPLE, "(objectClass=*)", { deref })),
];

const SELECTIONS = lines`
  *
  +
  * +
  1.1
  1.1 cn
  1.1 *
  CN SN
  sn cn
  cn cn commonName
  surname rfc822Mailbox
  2.5.4.4
  name
  distinguishedName
  unknown
  unknown sn
  dn
  entry children
  cn;lang-de
  CN;LANG-DE
  cn;lang-en
  cn;lang-en-
  cn;lang-
  name;lang-de
  cn;lang-de;lang-en-gb
  cn;unknown
  cn;binary
  cn;
  jpegPhoto
  userPassword
  objectClass structuralObjectClass
  entryDN hasSubordinates subschemaSubentry
  entryUUID entryCSN
  createTimestamp modifyTimestamp creatorsName modifiersName
  * entryUUID
  + sn
  @person
  @posixAccount @top
  @extensibleObject
  @unknown
  +person
  !person
  person
  -cn
  c*
`.map((line) => line.split(" "));

export const ATTRIBUTE_LISTS = [
  ...SELECTIONS.map((names) => read(ANN, ...names)),
  read(ANN, ""),
  read(ANN, " cn"),
  read(PHONE, "hasSubordinates"),
  read(HIGH, "sampleText"),
  read(HIGH, "sampleSubtext"),
  read(USER2, "ACCOUNTACTIVE", "mailbox", "userpassword"),
  read(SUFFIX),
  search(ANN, { typesOnly: true }),
  search(USER2, { typesOnly: true, attributes: ["+", "userPassword"] }),
];

/** Six entries are of the class person. */
export const REQUEST_LIMITS = [
  ...[1, 5, 6, 7, 2 ** 31 - 1, -1].map((sizeLimit) => find(SUFFIX, "(objectClass=person)", { sizeLimit })),
  ...[1, 2 ** 31 - 1, -1].map((timeLimit) => find(SUFFIX, "(objectClass=person)", { timeLimit })),
  find(ANN, "(objectClass=*)", { scope: "base", sizeLimit: 1 }),
  find(SUFFIX, "(cn=nobody)", { sizeLimit: 1 }),
  find(NOBODY, "(objectClass=*)", { sizeLimit: -1 }),
];

export const SERVER_ENTRIES = [
  read(""),
  read("", "namingContexts", "supportedLDAPVersion", "subschemaSubentry"),
  read("", "supportedFeatures"),
  read("", "entryDN", "structuralObjectClass", "hasSubordinates"),
  search("", { scope: "base", attributes: ["+"], typesOnly: true }),
  ...["one", "sub", "children"].map((scope) => find("", "(objectClass=*)", { scope })),
  ...["(objectClass=OpenLDAProotDSE)", "(objectClass=person)", `(namingContexts=${SUFFIX})`, "(&)"].map(
    (filter) => find("", filter, { scope: "base" }),
  ),
  read("cn=Subschema"),
  read("CN=SUBSCHEMA", "entryDN", "subschemaSubentry", "structuralObjectClass"),
  search("cn=Subschema", { scope: "base", attributes: ["attributeTypes", "objectClasses"], typesOnly: true }),
  ...["one", "sub", "children"].map((scope) => find("cn=Subschema", "(objectClass=*)", { scope })),
  ...["(objectClass=subschema)", "(objectClasses=2.5.6.6)", "(attributeTypes=jvd)", "(cn=other)"].map(
    (filter) => find("cn=Subschema", filter, { scope: "base" }),
  ),
  read("cn=x,cn=Subschema"),
  read("cn=Monitor"),
];

const ALIAS = `cn=alias,${PEOPLE}`;
const REFERRAL = `cn=away,${PEOPLE}`;
const alias = asRoot(
  add(ALIAS, { objectClass: ["alias", "extensibleObject"], cn: "alias", aliasedObjectName: BOB }),
);
const referral = asRoot(
  add(REFERRAL, {
    objectClass: ["referral", "extensibleObject"],
    cn: "away",
    ref: "ldap://away.example/o=x",
  }),
);

export const ALIASES_AND_REFERRALS = [
  [alias, read(ALIAS)],
  [alias, search(ALIAS, { scope: "base", deref: 3, attributes: ["cn"] })],
  [alias, find(PEOPLE, "(cn=alias)", { deref: 1 })],
  [alias, add(`cn=x,${ALIAS}`, { objectClass: "device", cn: "x" })],
  [alias, remove(ALIAS)],
  [referral, read(REFERRAL)],
  [referral, find(PEOPLE, "(uid=ann)")],
  [referral, compare(`cn=x,${REFERRAL}`, "cn", "x")],
  [referral, modify(REFERRAL, ["add", "description", "x"])],
];
