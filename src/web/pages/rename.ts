/** The pages that rename an account, an alias and a domain. */
import { getAlias } from "../../admin/operations/aliases.js";
import { getDomain } from "../../admin/operations/domains.js";
import { renameAccount } from "../../admin/operations/rename-account.js";
import { renameAlias } from "../../admin/operations/rename-alias.js";
import { renameDomain } from "../../admin/operations/rename-domain.js";
import { notYours } from "../../admin/refusal.js";
import type { OldAddressFate } from "../../mail/renames/addresses.js";
import { type FieldControls, form } from "../forms/form.js";
import { type Content, html, link } from "../markup/html.js";
import type { PageMaker, Screen, View } from "../markup/view.js";
import { perform } from "../perform.js";
import { subjectOf } from "./account/subject.js";
import { mayEdit } from "./addresses.js";
import { trailTo } from "./domains.js";

const FATES: readonly (readonly [OldAddressFate, string, string])[] = [
  ["alias", "Keep it as an alias", "Its mail arrives at the new address."],
  ["relocated", "Reject its mail", "Senders are told the new address."],
  ["none", "Drop it", "Its mail is treated like that of any unknown address."],
];

function oldAddressChoice({ failures }: View, usual: OldAddressFate): Content {
  const chosen = failures[0]?.values.oldAddress ?? usual;
  const choices = FATES.map(
    ([value, label, hint]) =>
      html`<label class="check"><input type="radio" name="oldAddress" value="${value}"${value === chosen && html` checked`}><span>${label}<small>${hint}</small></span></label>`,
  );
  return html`<fieldset class="field"><legend>The old address</legend>${choices}</fieldset>`;
}

function newAddress({ context }: View, controls: FieldControls, value: string): Content {
  const hasOthers = context.isRoot || context.person.administers.length > 1;
  const hint = hasOthers ? "It may be in another of your domains." : undefined;
  return controls.field("newAddress", { value, hint, autofocus: true });
}

/** Other sites have no need to move the mail. */
function movedBox({ context }: View, controls: FieldControls): Content {
  const hint = "This site's mail servers may work out the folder from the address (storage.by_address).";
  return context.isRoot && context.settings.storage.byAddress && controls.field("moved", { hint });
}

function screen(title: string, lead: string, trail: Screen["trail"], body: Content): Screen {
  return { title, lead, trail, narrow: true, body: html`<div class="panel">${body}</div>` };
}

export const renameAccountPage: PageMaker = async (view) => {
  const { account, edits, isOwn, trail } = await subjectOf(view);
  if (!edits) throw notYours();
  const { address } = account;
  const back = link`/accounts/${address}`;
  const next = isOwn ? "You are logged out, and log in" : "Its owner must log in";
  return screen(
    "Rename the account",
    `It keeps its mail, passwords, forwarding and aliases. ${next} with the new address, in every mail program too.`,
    trail,
    form(view, renameAccount, { hidden: { address }, cancel: back }, (controls) => [
      newAddress(view, controls, address),
      oldAddressChoice(view, "alias"),
      movedBox(view, controls),
    ]),
  );
};

export const renameAliasPage: PageMaker = async (view) => {
  const { context, params } = view;
  const { address, domain, kind } = await perform(context, getAlias, params);
  if (!mayEdit(view, await perform(context, getDomain, { domain }))) throw notYours();
  const back = link`/aliases/${address}`;
  return screen(
    "Rename the alias",
    "It keeps its destinations and settings, and the aliases that lead to it follow.",
    [...trailTo(view, domain), [address, back]],
    form(view, renameAlias, { hidden: { address }, cancel: back }, (controls) => [
      newAddress(view, controls, address),
      kind !== "catch-all" && oldAddressChoice(view, "none"),
    ]),
  );
};

export const renameDomainPage: PageMaker = async (view) => {
  const { context, params } = view;
  if (!context.isRoot) throw notYours();
  const { domain } = await perform(context, getDomain, params);
  const hint = "Its MX record must lead to this site.";
  return screen(
    "Rename the domain",
    `Every address gets the new name, and keeps its mail. ${domain} becomes an alias domain, so the old addresses and logins go on working.`,
    trailTo(view, domain),
    form(
      view,
      renameDomain,
      { hidden: { domain }, cancel: link`/domains/${domain}/settings` },
      (controls) => [
        controls.field("newName", { value: domain, hint, autofocus: true }),
        movedBox(view, controls),
      ],
    ),
  );
};
