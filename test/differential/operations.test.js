import { compareWithSlapd } from "./harness/compare.js";
import { OPERATION_SITES } from "./sites/operations.js";

compareWithSlapd(OPERATION_SITES);
