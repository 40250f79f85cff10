/** The fields that several pages have. */

import { isOldSession, resetNeedsPassword } from "../../admin/logins/confirmation.js";
import { noteReadersIn } from "../../mail/tenants/note-readers.js";
import { fromText, toDisplay } from "../../text/bytes.js";
import type { FieldControls } from "../forms/form.js";
import { type Content, type Html, html } from "../markup/html.js";
import type { View } from "../markup/view.js";
import { wholeTree } from "../people.js";

/** It says who will be able to read the note. Without an owner, it is that of a new domain. */
export function noteField(
  { context }: View,
  controls: FieldControls,
  owner?: { readonly dn: string; readonly note: string },
): Html {
  const { site, web, isRoot } = context;
  const mail = wholeTree(web);
  const { key } = site.schema.names.require(
    fromText(owner?.dn ?? `o=example.org,${toDisplay(mail.base.dn)}`),
  );
  const readers = noteReadersIn(site, mail)(mail.tree.find(key) ?? { key, values: () => [] });
  const hint = readers
    ? html`Not private: ${readers} can read it. ${isRoot ? "To change that, set" : "The site admin can change that with"} <code>access.private_notes = yes</code>.`
    : "For the site admin and the domain’s postmasters.";
  return controls.field("note", { value: owner?.note, hint });
}

export function confirmingIfOld(view: View, controls: FieldControls): Content {
  return isOldSession(view.context) && controls.field("current");
}

export function confirmingReset(
  { context }: View,
  controls: FieldControls,
  { dn }: { readonly dn: string },
): Content {
  const mail = wholeTree(context.web);
  const entry = mail.tree.find(context.site.schema.names.require(fromText(dn)).key);
  return entry && resetNeedsPassword(context, mail, entry) && controls.field("current");
}

/** The offer to revoke what would go on working after a change of the password. */
export function revoking(controls: FieldControls, name: string, labels: readonly string[]): Content {
  const listed = labels.map((label) => `“${label}”`).join(", ");
  return labels.length > 0 && controls.field(name, { hint: `Otherwise these go on working: ${listed}.` });
}

/** By DN, since an admin may have the name of a mailbox. */
export function isOwnEntry({ person: { entry } }: View["context"], { dn }: { readonly dn: string }): boolean {
  return entry !== undefined && toDisplay(entry.dn) === dn;
}
