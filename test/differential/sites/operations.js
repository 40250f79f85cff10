import { ADDS, REFUSED_ADDS, SYNTAXES } from "../cases/add.js";
import { BINDS, EXTENDED } from "../cases/bind.js";
import { COMPARES, SUBORDINATE_COMPARES } from "../cases/compare.js";
import { DELETES, REFUSED_RENAMES, RENAMES } from "../cases/delete-and-rename.js";
import * as filters from "../cases/filters.js";
import { MODIFIES, REFUSED_MODIFIES } from "../cases/modify.js";
import { PASSWORD_CHANGES } from "../cases/password-modify.js";
import * as searches from "../cases/search.js";
import { EVERYONE } from "../names.js";
import { JAMM_POLICY, policy } from "./policies.js";

const READERS = ["anonymous", "root"];
const WRITERS = ["anonymous", "user", "root"];

const REFUSALS = [
  { name: "refused adds", cases: REFUSED_ADDS, reaches: [2, 17, 21, 32, 34, 53] },
  { name: "refused modifies", cases: REFUSED_MODIFIES, reaches: [2, 17, 21, 32, 34, 53] },
  { name: "refused renames", cases: REFUSED_RENAMES, reaches: [32, 34, 53] },
  { name: "delete", cases: DELETES, reaches: [32, 34, 53] },
  { name: "password modify", cases: PASSWORD_CHANGES, reaches: [0, 53] },
  { name: "compare", cases: COMPARES, reaches: [17, 18, 21, 32, 34] },
  { name: "scopes", cases: searches.SCOPES, reaches: [0, 2, 32] },
];

export const OPERATION_SITES = [
  {
    name: "jamm",
    database: JAMM_POLICY,
    groups: [
      { name: "bind", as: ["anonymous", "user"], cases: BINDS, reaches: [0, 2, 7, 34, 49, 53] },
      { name: "extended", as: WRITERS, cases: EXTENDED, reaches: [0, 2] },
      { name: "name spellings", as: READERS, cases: searches.NAME_SPELLINGS, reaches: [0, 32, 34] },
      { name: "attribute lists", as: READERS, cases: searches.ATTRIBUTE_LISTS },
      { name: "request limits", as: READERS, cases: searches.REQUEST_LIMITS, reaches: [0, 2, 4] },
      { name: "server entries", as: READERS, cases: searches.SERVER_ENTRIES, reaches: [0, 32] },
      { name: "aliases and referrals", as: ["root"], cases: searches.ALIASES_AND_REFERRALS, reaches: [10] },
      { name: "mail filters", as: EVERYONE, cases: filters.MAIL_FILTERS },
      { name: "equality filters", as: READERS, cases: filters.EQUALITY },
      { name: "presence and logic", as: READERS, cases: filters.PRESENCE_AND_LOGIC },
      { name: "substring filters", as: READERS, cases: filters.SUBSTRINGS },
      { name: "ordering and approximate filters", as: READERS, cases: filters.ORDERING_AND_APPROXIMATE },
      { name: "extensible filters", as: READERS, cases: filters.EXTENSIBLE },
      { name: "malformed filters", as: ["anonymous"], cases: filters.MALFORMED },
      { name: "hasSubordinates", as: READERS, cases: SUBORDINATE_COMPARES, reaches: [5, 6] },
      { name: "add", as: WRITERS, cases: ADDS, reaches: [0, 8, 17, 19, 20, 21, 34, 50, 64, 65, 68] },
      { name: "syntaxes", as: ["root"], cases: SYNTAXES, reaches: [0, 21] },
      { name: "modify", as: WRITERS, cases: MODIFIES, reaches: [0, 8, 16, 18, 19, 20, 21, 50, 64, 65, 69] },
      { name: "rename", as: WRITERS, cases: RENAMES, reaches: [0, 8, 34, 50, 65, 68] },
      ...REFUSALS.map((group) => ({ ...group, as: EVERYONE })),
    ],
  },
  {
    name: "closed",
    database: policy("closed"),
    groups: REFUSALS.map((group) => ({ ...group, as: ["anonymous", "user", "service"] })),
  },
];
