/** Lists of addresses, and the forms for new ones. */

import type { DomainInfo } from "../../mail/domains.js";
import type { Page } from "../../mail/reports/paging.js";
import { type Controls, form } from "../forms/form.js";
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
import { type Operation, perform } from "../operation.js";
import { addAccount } from "../operations/accounts.js";
import { addAlias, addRelocated } from "../operations/aliases.js";
import { type AddressSummary, getDomain, listAddresses, searchAddresses } from "../operations/domains.js";
import { trailTo } from "./domains.js";

const KINDS = [
  ["", "All", "Addresses appear here once a domain has been added."],
  ["account", "Accounts", "An account has a mailbox and a password."],
  ["alias", "Aliases", "An alias passes its mail on to other addresses."],
  ["relocated", "Relocated", "Mail for a relocated user is refused, and the sender is told the new address."],
] as const;

const SHOWN_DESTINATIONS = 3;

export const DESTINATIONS_HINT = "One on each line, or separated by commas.";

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
  const counted = (count: number, one: string, many: string): string =>
    `${number(count)} ${count === 1 ? one : many}`;
  return {
    title: domain,
    badges: stateBadge(info.state),
    trail: trailTo(view),
    lead: [
      counted(accounts, "account", "accounts"),
      counted(aliases, "alias", "aliases"),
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

function creation(
  title: string,
  operation: Operation,
  button: string,
  addressHint: string,
  more: (controls: Controls, view: View) => Content,
): PageMaker {
  return async (view) => {
    const { domain } = await perform(view.context, getDomain, view.params);
    const fields = form(
      view,
      operation,
      { button, hidden: { domain }, cancel: link`/domains/${domain}` },
      (controls) => [
        controls.text("address", {
          label: "Address",
          suffix: `@${domain}`,
          required: true,
          autofocus: true,
          hint: addressHint,
        }),
        more(controls, view),
      ],
    );
    return {
      title,
      trail: trailTo(view, domain),
      narrow: true,
      body: html`<div class="panel">${fields}</div>`,
    };
  };
}

export function lengthHint({ context }: View): string {
  const { minLength } = context.site.passwordPolicy;
  return minLength > 0 ? `At least ${minLength} characters. ` : "";
}

export const newAccount: PageMaker = creation(
  "Add an account",
  addAccount,
  "Add the account",
  "",
  (controls, view) => [
    controls.text("name", { label: "Name" }),
    controls.password("password", {
      label: "Password",
      hint: `${lengthHint(view)}Leave it empty to have one made up.`,
    }),
  ],
);

export const newAlias: PageMaker = creation(
  "Add an alias",
  addAlias,
  "Add the alias",
  "An @ alone makes the catch-all, which gets the mail of all unknown addresses.",
  (controls) =>
    controls.lines("destinations", { label: "Destinations", required: true, hint: DESTINATIONS_HINT }),
);

export const newRelocated: PageMaker = creation(
  "Relocate an address",
  addRelocated,
  "Relocate",
  "It must not be an account or an alias any more.",
  (controls) =>
    controls.text("newAddress", {
      label: "New address",
      required: true,
      hint: "Mail is refused, and the sender is told this address.",
    }),
);
