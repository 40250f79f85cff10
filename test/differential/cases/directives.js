import { ANN, BOB, DOMAIN1, NEW, NOBODY, OUTSIDE, ROOT, SUFFIX, USER2 } from "../names.js";
import {
  add,
  bind,
  compare,
  find,
  GENERATED,
  inPages,
  modify,
  person,
  read,
  remove,
  rename,
  setPassword,
  whoami,
} from "../requests.js";

const everything = (options) => find(SUFFIX, "(objectClass=*)", options);

export const LIMITED_SEARCHES = [
  ...[0, 1, 3, 4, 5, 6, 8, 9, 12, 100].map((sizeLimit) => everything({ sizeLimit })),
  ...[1, 10, 100, 10_000].map((timeLimit) => find(SUFFIX, "(uid=ann)", { timeLimit })),
  find(DOMAIN1, "(objectClass=JammMailAccount)"),
  find(DOMAIN1, "(objectClass=JammMailAlias)"),
  find(DOMAIN1, "(objectClass=*)"),
  read(ANN, "cn"),
  read(NOBODY),
];

export const LIMITED_PAGES = [
  ...[2, 4, 5, 20].map((size) => inPages(size, everything())),
  inPages(2, everything({ sizeLimit: 7 })),
];

/** One request of each kind, and some that are wrong in another way as well. */
export const EVERY_OPERATION = [
  [bind("", ""), whoami()],
  [bind("", "", { version: 2 }), read(ANN, "cn")],
  [bind(USER2, "user2-pw"), whoami()],
  [bind(USER2, "user2-pw", { version: 2 }), modify(USER2, ["replace", "cn", "Changed"])],
  [bind(USER2, "wrong"), read(ANN, "cn")],
  [bind(USER2, ""), whoami()],
  [bind("", "password"), whoami()],
  bind(ROOT, "secret"),
  bind(NOBODY, "wrong"),
  bind("not a name", "wrong"),
  whoami(),
  read("", "namingContexts"),
  read("cn=Subschema", "cn"),
  read(ANN, "cn"),
  read(NOBODY),
  read(OUTSIDE),
  read("not a name"),
  compare(ANN, "sn", "Smith"),
  compare(ANN, "unknown", "x"),
  add(NEW, person("new")),
  add(NEW, person("new", { unknown: "x" })),
  add(OUTSIDE, person("new")),
  modify(USER2, ["replace", "cn", "Changed"]),
  modify(USER2, ["replace", "accountActive", "yes"]),
  modify(NOBODY, ["replace", "cn", "Changed"]),
  remove(BOB),
  remove(NOBODY),
  rename(BOB, "uid=rob"),
  setPassword({ dn: USER2, newPassword: "changed" }),
  setPassword({ dn: USER2, oldPassword: "wrong", newPassword: "changed" }),
];

export const NEW_PASSWORDS = [
  [setPassword({ dn: USER2, newPassword: "changed" }), bind(USER2, "changed"), bind(USER2, "user2-pw")],
  [setPassword({ dn: BOB, newPassword: "pässwörd, and long" }), bind(BOB, "pässwörd, and long")],
  modify(USER2, ["replace", "userPassword", "stays in clear text"]),
];

/** Not for schemes without a salt, whose value would give the made-up password away as a difference. */
export const GENERATED_PASSWORD = [setPassword({ dn: USER2 }), bind(USER2, GENERATED)];
