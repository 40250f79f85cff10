import { compareWithSlapd } from "./harness/compare.js";
import { OVERLAY_SITES } from "./sites/overlays.js";

compareWithSlapd(OVERLAY_SITES);
