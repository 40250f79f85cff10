/** The last step of every write that can set a password or give a role. */

import type { Change } from "../../tree/tree.js";
import { withConsequences } from "../overlays/overlay.js";
import type { Site } from "../site.js";
import type { WriteContext } from "./write.js";

/** The changes, with what the overlays derive from them, and with what they mean for API tokens. */
export function concluded(site: Site, context: WriteContext, changes: readonly Change[]): readonly Change[] {
  return site.hosting.guardTokens(context.tree, context.actor, withConsequences(site, context, changes));
}
