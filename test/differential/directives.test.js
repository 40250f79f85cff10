import { compareWithSlapd } from "./harness/compare.js";
import { DIRECTIVE_SITES } from "./sites/directives.js";

compareWithSlapd(DIRECTIVE_SITES);
