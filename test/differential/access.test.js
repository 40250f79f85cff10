import { compareWithSlapd } from "./harness/compare.js";
import { ACCESS_SITES } from "./sites/access.js";

compareWithSlapd(ACCESS_SITES);
