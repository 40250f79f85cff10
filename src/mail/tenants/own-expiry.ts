/** It holds on every site: most slapd.conf files say "by self write" of every attribute, which would let a leaver stay. */
import type { Overlay, Transition } from "../../directory/overlays/overlay.js";
import { differences } from "../../directory/persistence/audit.js";
import { EXPIRY_ATTRIBUTE } from "../stored-expiry.js";
import { forbid } from "./write.js";

function changesExpiry({ before, after }: Transition): boolean {
  return differences(before, after).some(({ attribute }) => attribute.type.name === EXPIRY_ATTRIBUTE);
}

export const OWN_EXPIRY: Overlay = {
  indexes: [],
  judge(_tree, transitions, actor): void {
    if (actor.isRoot) return;
    if (transitions.some((one) => one.after && one.before?.key === actor.name.key && changesExpiry(one)))
      forbid("nobody may change their own expiry");
  },
};
