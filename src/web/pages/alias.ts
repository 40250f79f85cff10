import { deleteAliasPassword, setAliasPassword } from "../../admin/operations/alias-passwords.js";
import * as aliases from "../../admin/operations/aliases.js";
import { getDomain } from "../../admin/operations/domains.js";
import { unlockAlias } from "../../admin/operations/locks.js";
import { deleteRelocated, getRelocated } from "../../admin/operations/relocated.js";
import { form, joint } from "../forms/form.js";
import { html, link, withQuery } from "../markup/html.js";
import { badge, buttonLink, card, definitions, stateBadge } from "../markup/parts.js";
import type { PageMaker } from "../markup/view.js";
import { perform } from "../perform.js";
import { mayEdit } from "./addresses.js";
import { aliasSettings } from "./alias-settings.js";
import { trailTo } from "./domains.js";
import { confirmingReset, isOwnEntry } from "./fields.js";
import { lockCard } from "./lock.js";

export const aliasPage: PageMaker = joint(async (view) => {
  const { context } = view;
  const alias = await perform(context, aliases.getAlias, view.params);
  const { address, domain: name, kind, state, hasPassword, lockedUntil, dn } = alias;
  const domain = context.administers(name) ? await perform(context, getDomain, { domain: name }) : undefined;
  const isOwn = isOwnEntry(context, { dn });
  const edits = domain !== undefined && mayEdit(view, domain);
  const hidden = { address };
  const login = [
    form(
      view,
      setAliasPassword,
      { button: hasPassword ? "Reset the password" : "Set a password", hidden, tone: "plain" },
      (controls) => [controls.field("password"), confirmingReset(view, controls, { dn })],
    ),
    hasPassword && html`<hr>${form(view, deleteAliasPassword, { hidden })}`,
  ];
  return {
    title: address,
    badges: [
      stateBadge(state),
      alias.expired && badge("expired", "warn"),
      badge(kind),
      lockedUntil && badge("locked", "warn"),
    ],
    trail: trailTo(view, name),
    actions: [
      domain && buttonLink("Where does it go?", withQuery("/trace", { address })),
      edits &&
        !isOwn &&
        kind !== "catch-all" &&
        !address.startsWith("postmaster@") &&
        buttonLink("Rename…", link`/aliases/${address}/rename`),
      domain && buttonLink("History", withQuery("/audit", { subject: address })),
    ],
    body: [
      lockCard(view, unlockAlias, { address, lockedUntil }),
      aliasSettings(view, alias, isOwn ? "destinations" : edits ? "all" : "nothing"),
      domain &&
        !isOwn &&
        kind !== "catch-all" &&
        (edits || hasPassword) &&
        card("Password", "With a password, the alias can log in here and edit its own destinations.", login),
      edits &&
        !isOwn &&
        !address.startsWith("postmaster@") &&
        html`<div class="toolbar">${form(view, aliases.deleteAlias, { hidden, tone: "danger" })}</div>`,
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
