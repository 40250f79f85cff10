/** Random access rules about the site's own entries and identities. */
import {
  ADMINS,
  ANN,
  DOMAIN1,
  DOMAIN2,
  GROUPS,
  HOSTING,
  PEOPLE,
  POSTMASTERS,
  SERVICE,
  STAFF,
  SUFFIX,
  USER1,
  USER2,
} from "../names.js";

const PLACES = [SUFFIX, HOSTING, DOMAIN1, DOMAIN2, USER2, PEOPLE, ANN, GROUPS];
const STYLES = ["base", "one", "subtree", "subtree", "children"];
const FILTERS = ["(objectClass=JammMailAccount)", "(!(objectClass=person))", "(cn=*)", "(mail=*domain1*)"];
const ATTRIBUTES = [
  "entry",
  "children",
  "userPassword",
  "mail",
  "cn",
  "name",
  "description",
  "member",
  "objectClass",
  "@JammMailAlias",
  "!person",
];
const VALUES = [
  "description val=public",
  'description val.regex="^secret"',
  `member val.subtree="${HOSTING}"`,
];
const LEVELS = [
  "none",
  "disclose",
  "auth",
  "compare",
  "search",
  "read",
  "read",
  "add",
  "delete",
  "write",
  "write",
  "manage",
];
const REQUESTERS = [
  "*",
  "anonymous",
  "users",
  "users",
  "self",
  "self.level{1}",
  "self.level{-1}",
  "dnattr=member",
  "dnattr=manager",
  'dn.regex="^mail=user[13]"',
  `group="${ADMINS}"`,
  `group="${STAFF}"`,
  `group/JammPostmaster/roleOccupant="${POSTMASTERS}"`,
  ...[USER1, USER2, SERVICE, ANN].map((dn) => `dn.exact="${dn}"`),
  ...[DOMAIN1, HOSTING].map((dn) => `dn.subtree="${dn}"`),
];

const distinct = (list) => [...new Set(list)];

function target(dice) {
  const attributes = () => distinct(dice.several(1, 3, () => dice.pick(ATTRIBUTES))).join(",");
  const parts = [
    dice.chance(65) && `dn.${dice.pick(STYLES)}="${dice.pick(PLACES)}"`,
    dice.chance(20) && `filter="${dice.pick(FILTERS)}"`,
    dice.chance(55) && `attrs=${dice.chance(85) ? attributes() : dice.pick(VALUES)}`,
  ];
  return parts.filter(Boolean).join(" ") || "*";
}

function clause(dice) {
  const letters = () => distinct(dice.several(1, 4, () => dice.pick([..."wazrrsscxd"]))).join("");
  const access = dice.chance(60) ? dice.pick(LEVELS) : dice.pick(["=", "+", "+", "-"]) + letters();
  const control = dice.pick(["", "", "", "stop", "continue", "break"]);
  return `    by ${dice.pick(REQUESTERS)} ${access} ${control}`.trimEnd();
}

/** The first rule lets everyone log in, and the last keeps most policies from refusing everything. */
export function randomPolicy(dice) {
  const rule = () => [`access to ${target(dice)}`, ...dice.several(2, 5, () => clause(dice))].join("\n");
  return [
    "access to attrs=userPassword by anonymous auth by * break",
    ...dice.several(2, 6, rule),
    `access to * by users ${dice.pick(["write", "read", "+rs"])} by * ${dice.pick(["read", "disclose"])}`,
  ].join("\n");
}
