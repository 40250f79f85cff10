import {
  ADMINS,
  ANN,
  BOB,
  DOMAIN1,
  EMPTY_DOMAIN,
  HOSTING,
  NEW,
  NOBODY,
  ORPHAN,
  PEOPLE,
  SAMPLES,
  SUFFIX,
  USER2,
} from "../names.js";
import {
  add,
  assertion,
  bind,
  compare,
  control,
  critical,
  find,
  inPages,
  modify,
  move,
  nextPage,
  page,
  person,
  postRead,
  preRead,
  read,
  remove,
  rename,
  search,
  setPassword,
  sort,
  using,
  whoami,
} from "../requests.js";

/** Six entries. */
const PERSONS = find(SUFFIX, "(objectClass=person)");
const CHANGE = modify(USER2, ["replace", "cn", "Changed"]);

export const PAGED = [
  ...[1, 2, 3, 5, 6, 7, 1000].map((size) => inPages(size, PERSONS)),
  inPages(7, search(SUFFIX)),
  inPages(3, find(DOMAIN1, "(objectClass=*)", { scope: "one" })),
  inPages(4, find(HOSTING, "(objectClass=*)", { scope: "children" })),
  inPages(2, find(HOSTING, "(userPassword=*)")),
  inPages(1, read(ANN, "cn")),
  inPages(1, read("", "namingContexts")),
  inPages(2, find(SUFFIX, "(cn=nobody)")),
  inPages(2, read(NOBODY)),
  ...[1, 2, 3, 6].map((sizeLimit) => inPages(2, find(SUFFIX, "(objectClass=person)", { sizeLimit }))),
  using(PERSONS, page(0)),
  using(PERSONS, page(-1)),
  using(PERSONS, critical(page(2))),
  using(PERSONS, page(2, "bad")),
  using(PERSONS, page(2, "8 bytes!")),
  [using(PERSONS, page(2)), using(PERSONS, nextPage(3)), using(PERSONS, nextPage(10))],
  [using(PERSONS, page(2)), using(PERSONS, nextPage(0))],
  [using(PERSONS, page(2)), using(PERSONS, page(4)), using(PERSONS, nextPage(4))],
  [using(PERSONS, page(2)), read(ANN, "cn"), using(PERSONS, nextPage(10))],
];

const samples = (filter, options) =>
  search(SAMPLES, { filter: `(&(objectClass=sample)${filter})`, attributes: ["cn"], ...options });
const SAMPLED = samples("");
const BY_SURNAME = sort("sn:caseIgnoreOrderingMatch");

/** No two entries tie under any of these keys, since their order would then be open. */
export const SORTED = [
  ...[
    "sampleInteger",
    "sampleText",
    "sampleExact",
    "sampleDigits",
    "sampleTime",
    "sampleOctets",
    "sampleUuid",
  ].flatMap((key) => [using(SAMPLED, sort(key)), using(SAMPLED, sort(`-${key}`))]),
  using(SAMPLED, sort("sampleExact:caseIgnoreOrderingMatch")),
  using(SAMPLED, sort("cn:2.5.13.3")),
  using(PERSONS, BY_SURNAME),
  using(PERSONS, critical(sort("-cn:caseExactOrderingMatch"))),
  using(find(PEOPLE, "(uid=*)"), sort("gidNumber", "uidNumber")),
  using(find(PEOPLE, "(uid=*)"), sort("gidNumber", "-uidNumber")),
  using(find(PEOPLE, "(uid=*)"), sort("uidNumber", "uidNumber")),
  using(samples("(cn=none)"), sort("sampleInteger")),
  using(read(ANN, "cn"), sort("uidNumber")),
  using(read(NOBODY), sort("uidNumber")),
  ...["cn", "unknown", "cn:unknownMatch", "jpegPhoto"].flatMap((key) => [
    using(SAMPLED, sort(key)),
    using(SAMPLED, critical(sort(key))),
  ]),
  using(SAMPLED, sort()),
  using(SAMPLED, control("sort")),
  using(SAMPLED, control("sort", "0400")),
  using(SAMPLED, sort("sampleInteger"), sort("sampleText")),
  using(samples("", { sizeLimit: 3 }), sort("sampleInteger")),
  ...[1, 4, 6, 10].map((size) => inPages(size, using(PERSONS, BY_SURNAME))),
  using(CHANGE, sort("sampleInteger")),
  using(CHANGE, critical(sort("sampleInteger"))),
];

const ON_USER2 = [
  read(USER2, "cn"),
  compare(USER2, "mail", "user2@domain1.example"),
  CHANGE,
  remove(USER2),
  rename(USER2, "mail=renamed@domain1.example"),
];
const ASSERTIONS = ["(accountActive=TRUE)", "(accountActive=FALSE)", "(unknown=x)", "(userPassword=*)"];
const FALSE = assertion("(cn=nobody)");

export const ASSERTED = [
  ...ON_USER2.flatMap((request) => ASSERTIONS.map((filter) => using(request, assertion(filter)))),
  using(CHANGE, critical(FALSE)),
  using(CHANGE, assertion("(cn=Changed)")),
  using(CHANGE, assertion("(&)")),
  using(CHANGE, assertion("(hasSubordinates=FALSE)")),
  using(CHANGE, assertion(`(entryDN=${USER2})`)),
  using(find(PEOPLE, "(uid=*)"), assertion("(ou=people)")),
  using(find(PEOPLE, "(uid=*)"), assertion("(uid=ann)")),
  using(add(NEW, person("new")), assertion("(cn=new)")),
  using(add(NEW, person("new")), assertion("(ou=people)")),
  using(add(ORPHAN, person("new")), FALSE),
  using(add(BOB, person("bob", { objectClass: "inetOrgPerson" })), FALSE),
  using(read(NOBODY), FALSE),
  using(read("", "namingContexts"), FALSE),
  using(modify(NOBODY, ["delete", "cn"]), FALSE),
  using(modify(USER2, ["delete", "mailbox"]), FALSE),
  using(modify(USER2, ["delete", "unknown"]), FALSE),
  using(remove(DOMAIN1), FALSE),
  using(rename(BOB, "uid=ann"), FALSE),
  using(compare(USER2, "description", "absent"), FALSE),
];

const WRITES = [
  add(NEW, person("new")),
  CHANGE,
  remove(USER2),
  rename(USER2, "mail=renamed@domain1.example"),
  move(BOB, "uid=bob", SAMPLES),
];
/** No `@class`: slapd honours it here on some connections and not on others. */
const SELECTIONS = [[], ["*"], ["+"], ["1.1"], ["name"], ["userPassword"], ["unknown", "cn"]];

export const READ_BACK = [
  ...WRITES.flatMap((write) => [
    using(write, preRead("cn", "mail", "entryDN")),
    using(write, postRead("cn", "mail", "entryDN")),
    using(write, critical(preRead("cn"))),
    using(write, critical(postRead("cn"))),
    using(write, postRead("cn"), preRead("cn")),
  ]),
  ...SELECTIONS.map((names) => using(CHANGE, preRead(...names), postRead(...names))),
  using(CHANGE, critical(postRead("unknown"))),
  using(add(NEW, person("new")), postRead("*", "+")),
  using(modify(BOB, ["increment", "uidNumber", "1"]), postRead("uidNumber")),
  using(modify(USER2, ["delete", "mailbox"]), preRead("cn"), postRead("cn")),
  using(modify(NOBODY, ["delete", "cn"]), preRead("cn")),
  using(remove(DOMAIN1), preRead("jvd")),
  using(CHANGE, FALSE, preRead("cn")),
];

export const PERMISSIVE = [
  modify(USER2, ["add", "accountActive", "TRUE"]),
  modify(USER2, ["add", "accountActive", "FALSE"]),
  modify(USER2, ["add", "mail", ["USER2@domain1.example", "second@domain1.example"]]),
  modify(USER2, ["add", "description", ["same", "SAME"]]),
  modify(USER2, ["add", "lastChange", "1700000000"]),
  modify(USER2, ["delete", "description"]),
  modify(USER2, ["delete", "description", "absent"]),
  modify(USER2, ["delete", "cn", "absent"]),
  modify(USER2, ["delete", "mailbox"]),
  modify(USER2, ["delete", "unknown"]),
  modify(USER2, ["increment", "uidNumber", "5"]),
  modify(ANN, ["delete", "description", ["absent", "public"]]),
  modify(ADMINS, ["add", "member", [ANN, BOB]], ["delete", "member", USER2]),
  modify(NOBODY, ["delete", "cn"]),
].flatMap((request) => [
  using(request, control("permissiveModify")),
  using(request, critical(control("permissiveModify"))),
]);

export const SUBTREE_DELETES = [DOMAIN1, EMPTY_DOMAIN, ANN, NOBODY].flatMap((dn) => [
  using(remove(dn), control("subtreeDelete")),
  using(remove(dn), critical(control("subtreeDelete"))),
]);

const UNKNOWN = control("1.3.6.1.4.1.32473.8");
const ONE_OF_EACH = [
  ...ON_USER2,
  add(NEW, person("new")),
  bind(ANN, "ann-pw"),
  whoami(),
  setPassword({ dn: USER2, newPassword: "changed" }),
];
const KNOWN = [page(5), assertion("(&)"), preRead("cn"), control("manageDsaIt"), control("permissiveModify")];

/** Every control on every operation, whether it belongs there or not. */
export const PLACEMENT = [UNKNOWN, ...KNOWN].flatMap((one) =>
  ONE_OF_EACH.flatMap((request) => [using(request, one), using(request, critical(one))]),
);

export const MALFORMED_CONTROLS = [
  ...[UNKNOWN, ...KNOWN].flatMap((one) => [using(read(USER2, "cn"), one, one), using(CHANGE, one, one)]),
  ...["pagedResults", "assertion", "manageDsaIt"].flatMap((name) =>
    [undefined, "", "0400"].map((value) => using(read(USER2, "cn"), control(name, value))),
  ),
  ...["preRead", "postRead", "permissiveModify"].flatMap((name) =>
    [undefined, "", "0101ff"].map((value) => using(CHANGE, control(name, value))),
  ),
  using(read("not a name"), critical(UNKNOWN)),
  using(read(NOBODY), critical(UNKNOWN)),
  using(modify(USER2, ["add", "unknown", "x"]), critical(UNKNOWN)),
  using(read(USER2, "cn"), critical(UNKNOWN), control("pagedResults")),
  using(read(USER2, "cn"), control("pagedResults"), critical(UNKNOWN)),
  using(read(USER2, "cn"), control("not an oid")),
  [bind(USER2, "user2-pw", { version: 2 }), using(read(USER2, "cn"), control("manageDsaIt"))],
];
