import { compareWithSlapd } from "./harness/compare.js";
import { CONTROL_SITES } from "./sites/controls.js";

compareWithSlapd(CONTROL_SITES);
