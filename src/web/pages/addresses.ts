/** Lists of addresses. */

import { getDomain } from "../../admin/operations/domains.js";
import type { AddressSummary } from "../../admin/operations/search.js";
import { listAddresses, searchAddresses } from "../../admin/operations/search.js";
import type { DomainInfo } from "../../mail/domains/domains.js";
import type { Page } from "../../mail/reports/paging.js";
import { counted } from "../../text/layout.js";
import { type Content, html, link, withQuery } from "../markup/html.js";
import {
  badge,
  buttonLink,
  empty,
  number,
  pager,
  pathOfAddress,
  searchBox,
  stateBadge,
  table,
  tabs,
} from "../markup/parts.js";
import type { PageMaker, View } from "../markup/view.js";
import { perform } from "../perform.js";
import { trailTo } from "./domains.js";

const KINDS = [
  ["", "All", "Addresses appear here once a domain has been added."],
  ["account", "Accounts", "An account has a mailbox and a password."],
  ["alias", "Aliases", "An alias passes its mail on to other addresses."],
  ["relocated", "Relocated", "Mail for a relocated user is refused, and the sender is told the new address."],
] as const;

const SHOWN_DESTINATIONS = 3;

export function mayEdit({ context }: View, domain: DomainInfo): boolean {
  return !domain.deleted && (context.isRoot || domain.editAccounts);
}

function rowOf({ address, kind, state, name, destinations, postmaster }: AddressSummary): Content[] {
  const more = destinations.length - SHOWN_DESTINATIONS;
  const goesTo =
    destinations.slice(0, SHOWN_DESTINATIONS).join(", ") + (more > 0 ? ` and ${number(more)} more` : "");
  return [
    html`<a href="${pathOfAddress(address, kind)}">${address}</a>${name && html`<small>${name}</small>`}`,
    html`${address.startsWith("@") ? "catch-all" : kind} ${postmaster && badge("postmaster")}`,
    stateBadge(state),
    goesTo,
  ];
}

function listing(view: View, page: Page<AddressSummary>): Content {
  const { q, kind = "" } = view.query;
  const [, label, about] = KINDS.find(([value]) => value === kind) ?? KINDS[0];
  const choices = KINDS.map(
    ([value, text]) => [text, withQuery(view.path, { kind: value, q }), value === kind] as const,
  );
  const nothing = q
    ? empty("Nothing matches", "The search looks in addresses, names and destinations.")
    : empty(kind ? `No ${label.toLowerCase().replace(/d$/, "d users")} yet` : "No addresses yet", about);
  return [
    html`<div class="toolbar">${tabs("Kinds of address", choices)}${searchBox(view, "Search addresses")}</div>`,
    page.items.length > 0
      ? [table(["Address", "Kind", "State", "Goes to"], page.items.map(rowOf)), pager(view, page)]
      : nothing,
  ];
}

export const allAddresses: PageMaker = async (view) => {
  const { q, kind, after, before } = view.query;
  return {
    title: "Addresses",
    body: listing(view, await perform(view.context, searchAddresses, { q, kind, after, before })),
  };
};

export const domainAddresses: PageMaker = async (view) => {
  const {
    context,
    params,
    query: { q, kind, after, before },
  } = view;
  const info = await perform(context, getDomain, params);
  const { domain, accounts, aliases, aliasDomains } = info;
  return {
    title: domain,
    badges: stateBadge(info.state),
    trail: trailTo(view),
    lead: [
      counted(accounts, "account", "accounts"),
      counted(aliases, "alias", "aliases"),
      info.backupMx && "backup MX",
      info.aliasOf && `other addresses as in ${info.aliasOf}`,
      aliasDomains.length > 0 && `also ${aliasDomains.join(", ")}`,
      info.note,
    ]
      .filter(Boolean)
      .join(" · "),
    actions: [
      mayEdit(view, info) && [
        buttonLink("Add an account", link`/domains/${domain}/new-account`, "primary"),
        buttonLink("Add an alias", link`/domains/${domain}/new-alias`),
        buttonLink("Relocate", link`/domains/${domain}/new-relocated`),
      ],
      buttonLink("Settings", link`/domains/${domain}/settings`),
    ],
    body: [
      !context.isRoot &&
        !info.editAccounts &&
        html`<p class="notice warn">The site admin has switched off the editing of accounts. You can still reset passwords.</p>`,
      listing(view, await perform(context, listAddresses, { domain, q, kind, after, before })),
    ],
  };
};
