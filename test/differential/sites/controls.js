import * as cases from "../cases/controls.js";
import { JAMM_POLICY, policy } from "./policies.js";

const as = ["anonymous", "user", "root"];

export const CONTROL_SITES = [
  {
    name: "controls",
    database: JAMM_POLICY,
    groups: [
      { name: "paged results", as, cases: cases.PAGED, reaches: [0, 2, 4, 32] },
      { name: "assertion", as, cases: cases.ASSERTED, reaches: [0, 6, 32, 50, 122] },
      { name: "pre-read and post-read", as, cases: cases.READ_BACK, reaches: [0, 12, 50, 65] },
      { name: "permissive modify", as, cases: cases.PERMISSIVE, reaches: [0, 19, 20, 65] },
      { name: "subtree delete", as, cases: cases.SUBTREE_DELETES, reaches: [0, 12, 66] },
      { name: "placement", as, cases: cases.PLACEMENT, reaches: [0, 12] },
      { name: "malformed", as, cases: cases.MALFORMED_CONTROLS, reaches: [0, 2, 12] },
    ],
  },
  {
    name: "controls without read access",
    database: policy("letters"),
    groups: [
      { name: "assertion", as: ["user", "otherPostmaster"], cases: cases.ASSERTED, reaches: [122] },
      { name: "pre-read and post-read", as: ["otherPostmaster"], cases: cases.READ_BACK },
    ],
  },
  {
    name: "sssvlv",
    modules: ["sssvlv"],
    database: `${JAMM_POLICY}\noverlay sssvlv`,
    groups: [{ name: "sort", as: ["anonymous", "root"], cases: cases.SORTED, reaches: [0, 2, 12, 16, 18] }],
  },
];
