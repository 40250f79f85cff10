import { compareWithSlapd } from "./harness/compare.js";
import { RANDOM_SITES } from "./sites/random.js";

compareWithSlapd(RANDOM_SITES);
