/** The fields that several pages have. */

import { parseAddress } from "../../mail/address.js";
import type { Kind } from "../../mail/mail-tree.js";
import { noteReadersIn } from "../../mail/tenants/note-readers.js";
import { fromText, toDisplay } from "../../text/bytes.js";
import { wholeTree } from "../context.js";
import type { Controls } from "../forms/form.js";
import { type Content, type Html, html } from "../markup/html.js";
import type { View } from "../markup/view.js";
import { entryAt } from "../operations/fields.js";
import { isOldSession, resetNeedsPassword } from "../present-password.js";

/** It says who will be able to read the note. Without an owner, it is that of a new domain. */
export function noteField(
  { context }: View,
  controls: Controls,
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
  return controls.text("note", { label: "Note", value: owner?.note, hint });
}

export function confirming({ context }: View, controls: Controls): Html {
  return controls.present(context.person.login, "Your password", "To confirm that it is you.");
}

export function confirmingIfOld(view: View, controls: Controls): Content {
  return isOldSession(view.context) && confirming(view, controls);
}

export function confirmingReset(view: View, controls: Controls, address: string, kind: Kind): Content {
  const entry = entryAt(wholeTree(view.context.web), parseAddress(address), kind);
  return resetNeedsPassword(view.context, entry) && confirming(view, controls);
}

/** The offer to revoke what would go on working after a change of the password. */
export function revoking(controls: Controls, name: string, what: string, labels: readonly string[]): Content {
  const listed = labels.map((label) => `“${label}”`).join(", ");
  return (
    labels.length > 0 &&
    controls.option(name, `Also revoke the ${what}`, `Otherwise these go on working: ${listed}.`)
  );
}
