/** The parts of an alias's page that one button saves. Each is sent only if it was edited. */

import type { Alias } from "../../admin/alias-view.js";
import { DESTINATIONS } from "../../admin/fields.js";
import { changeAlias } from "../../admin/operations/aliases.js";
import { PERMITS } from "../../mail/lists/permits.js";
import { isFallback } from "../../mail/routing/destinations.js";
import { type FieldControls, form } from "../forms/form.js";
import { type Content, html } from "../markup/html.js";
import { definitions, saveButton, tile } from "../markup/parts.js";
import type { View } from "../markup/view.js";
import { noteField } from "./fields.js";

const FALLBACK_HINT = '"postmaster" alone is whoever runs the mail server.';
const PLACEHOLDER_HINT =
  "%n stands for the part before the @ of the address that was written to, and %d for its domain.";

function part(
  view: View,
  { address }: Alias,
  key: string,
  fields: (controls: FieldControls) => Content,
): Content {
  return form(view, changeAlias, { button: false, hidden: { address }, key }, fields);
}

function destinationsPart(view: View, alias: Alias): Content {
  const { kind, destinations, members } = alias;
  const lead =
    kind === "catch-all" ? "They get the mail of every address that the domain does not have. " : "";
  return part(view, alias, "", (controls) => [
    controls.field("destinations", {
      value: destinations,
      hint: `${lead}${DESTINATIONS.hint} ${destinations.some(isFallback) ? FALLBACK_HINT : PLACEHOLDER_HINT}`,
    }),
    members.length > 0 &&
      html`<p>Also to these members, which are named by DN over LDAP: ${members.join(", ")}.</p>`,
  ]);
}

function detailsPart(view: View, alias: Alias): Content {
  return part(view, alias, "Details", (controls) => [
    controls.field("name", { value: alias.name }),
    noteField(view, controls, alias),
    controls.field("expires", { value: alias.expires ?? "" }),
    controls.field("active", { value: alias.active }),
  ]);
}

function permitsPart(view: View, alias: Alias): Content {
  return part(
    view,
    alias,
    "Permits",
    (controls) =>
      html`<div class="halves">${controls.field("posters", { value: alias.posters })}${controls.field("senders", { value: alias.senders })}</div>`,
  );
}

function unenforcedNotice({ context }: View, { posters, postersEnforced }: Alias): Content {
  if (postersEnforced || posters.includes(PERMITS.posters.usual)) return undefined;
  return html`<p class="notice warn">Anyone can still write to this alias, because the policy service is off. ${context.isRoot ? "To switch it on, set" : "The site admin can switch it on with"} <code>policy.listen</code>.</p>`;
}

/** `reach` is what the person may change. */
export function aliasSettings(view: View, alias: Alias, reach: "all" | "destinations" | "nothing"): Content {
  if (reach === "nothing")
    return tile(
      "Destinations",
      definitions({
        "Mail goes to": [...alias.destinations, ...alias.members].join(", "),
        "Who may write to it": alias.posters.join(", "),
        "Who may send from it": alias.senders.join(", "),
        Expires: alias.expires ?? "never",
      }),
    );
  if (reach === "destinations") return tile("Destinations", [destinationsPart(view, alias), saveButton()]);
  return tile("Settings", [
    html`<div class="halves">${destinationsPart(view, alias)}${detailsPart(view, alias)}</div>`,
    permitsPart(view, alias),
    unenforcedNotice(view, alias),
    saveButton(),
  ]);
}
