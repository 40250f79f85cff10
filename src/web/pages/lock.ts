/** The notice on the page of an account or an alias whose login is locked. */

import type { Operation } from "../../admin/operation.js";
import type { LockRow } from "../../admin/operations/locks.js";
import { form } from "../forms/form.js";
import { type Content, html } from "../markup/html.js";
import { time } from "../markup/parts.js";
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
  return html`<div class="notice warn toolbar"><p>Locked until ${time(lockedUntil)}, after too many wrong passwords or codes. Mail still arrives, and app passwords work.</p>${button}</div>`;
}
