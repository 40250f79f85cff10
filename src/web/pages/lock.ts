/** The card on the page of an account or an alias whose login is locked. */

import type { Operation } from "../../admin/operation.js";
import type { LockRow } from "../../admin/operations/locks.js";
import { form } from "../forms/form.js";
import { type Content, html } from "../markup/html.js";
import { card, time } from "../markup/parts.js";
import type { View } from "../markup/view.js";
import { wholeTree } from "../people.js";

export function lockCard(
  view: View,
  unlock: Operation<LockRow>,
  { address, lockedUntil }: Omit<LockRow, "kind">,
): Content {
  if (!lockedUntil) return undefined;
  const { person, web } = view.context;
  const isOwn = address === person.login && person.entry && wholeTree(web).isHosted(person.entry);
  const button = !isOwn && form(view, unlock, { hidden: { address } });
  return card(
    "Locked",
    "There were too many wrong passwords or one-time codes. Mail still arrives, and app passwords work.",
    html`<div class="stack"><p>The lock ends by itself at ${time(lockedUntil)}.</p>${button}</div>`,
  );
}
