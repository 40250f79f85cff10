/** One alias, and one relocated user. */
import { DESTINATIONS } from "../../admin/fields.js";
import * as aliases from "../../admin/operations/aliases.js";
import { getDomain } from "../../admin/operations/domains.js";
import { unlockAlias } from "../../admin/operations/locks.js";
import { deleteRelocated, getRelocated } from "../../admin/operations/relocated.js";

import { isFallback } from "../../mail/routing/destinations.js";
import { form, joint } from "../forms/form.js";
import { html, withQuery } from "../markup/html.js";
import { badge, buttonLink, card, definitions, stateBadge } from "../markup/parts.js";
import type { PageMaker } from "../markup/view.js";
import { perform } from "../perform.js";
import { mayEdit } from "./addresses.js";
import { trailTo } from "./domains.js";
import { confirmingReset, isOwnEntry } from "./fields.js";
import { lockCard } from "./lock.js";

const FALLBACK_HINT = '"postmaster" alone is whoever runs the mail server.';
const PLACEHOLDER_HINT =
  "%n stands for the part before the @ of the address that was written to, and %d for its domain.";

export const aliasPage: PageMaker = joint(async (view) => {
  const { context } = view;
  const {
    address,
    domain: name,
    kind,
    state,
    active,
    destinations,
    hasPassword,
    lockedUntil,
    dn,
  } = await perform(context, aliases.getAlias, view.params);
  const domain = context.administers(name) ? await perform(context, getDomain, { domain: name }) : undefined;
  const isOwn = isOwnEntry(context, { dn });
  const edits = domain !== undefined && mayEdit(view, domain);
  const hidden = { address };
  const editor = form(view, aliases.changeAlias, { saves: true, hidden }, (controls) => [
    controls.field("destinations", {
      value: destinations,
      hint: `${DESTINATIONS.hint} ${destinations.some(isFallback) ? FALLBACK_HINT : PLACEHOLDER_HINT}`,
    }),
    edits && !isOwn && controls.field("active", { value: active }),
  ]);
  const login = [
    form(
      view,
      aliases.setAliasPassword,
      { button: hasPassword ? "Reset the password" : "Set a password", hidden, tone: "plain" },
      (controls) => [controls.field("password"), confirmingReset(view, controls, { dn })],
    ),
    hasPassword && html`<hr>${form(view, aliases.deleteAliasPassword, { hidden })}`,
  ];
  return {
    title: address,
    badges: [stateBadge(state), badge(kind), lockedUntil && badge("locked", "warn")],
    trail: trailTo(view, name),
    actions: [
      domain && buttonLink("Where does it go?", withQuery("/trace", { address })),
      context.isRoot && buttonLink("History", withQuery("/audit", { subject: address })),
    ],
    body: [
      lockCard(view, unlockAlias, { address, lockedUntil }),
      card(
        "Destinations",
        kind === "catch-all"
          ? "They get the mail of every address that the domain does not have."
          : "Each gets a copy of the mail.",
        edits || isOwn ? editor : definitions({ "Mail goes to": destinations.join(", ") }),
      ),
      domain &&
        !isOwn &&
        kind !== "catch-all" &&
        (edits || hasPassword) &&
        card("Password", "With a password, the alias can log in here and edit its own destinations.", login),
      edits &&
        !isOwn &&
        !address.startsWith("postmaster@") &&
        card("Delete", "", form(view, aliases.deleteAlias, { hidden, tone: "danger" })),
    ],
  };
});

export const relocatedPage: PageMaker = async (view) => {
  const { address, newAddress } = await perform(view.context, getRelocated, view.params);
  const domain = await perform(view.context, getDomain, {
    domain: address.slice(address.lastIndexOf("@") + 1),
  });
  return {
    title: address,
    badges: badge("relocated"),
    trail: trailTo(view, domain.domain),
    body: [
      card(
        "Moved",
        "Mail is refused, and the sender is told where to write.",
        definitions({ "New address": newAddress }),
      ),
      mayEdit(view, domain) &&
        card(
          "Delete",
          "This frees the address.",
          form(view, deleteRelocated, { hidden: { address }, tone: "danger" }),
        ),
    ],
  };
};
