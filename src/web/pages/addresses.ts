/** Lists of addresses. */

import { getDomain } from "../../admin/operations/domains.js";
import type { AddressSummary } from "../../admin/operations/search.js";
import { listAddresses, searchAddresses } from "../../admin/operations/search.js";
import type { DomainInfo } from "../../mail/domains/domains.js";
import type { Page } from "../../mail/reports/paging.js";
import { csvLinks, selectionForm } from "../bulk/selection.js";
import type { WebContext } from "../context.js";
import { type Content, html, link, withQuery } from "../markup/html.js";
import {
  type Choice,
  filterForm,
  inputOf,
  type List,
  listOf,
  listPager,
  type Query,
  STATE_CHOICE,
} from "../markup/listing.js";
import { buttonLink, empty, stateBadge, tabs } from "../markup/parts.js";
import type { PageMaker, View } from "../markup/view.js";
import { perform } from "../perform.js";
import { addressTable } from "./address-table.js";
import { showRoom } from "./caps.js";
import { trailTo } from "./domains.js";

const KINDS = [
  ["", "All", "Addresses appear here once a domain has been added."],
  ["account", "Accounts", "An account has a mailbox and a password."],
  ["alias", "Aliases", "An alias passes its mail on to other addresses."],
  ["relocated", "Relocated", "Mail for a relocated user is refused, and the sender is told the new address."],
] as const;

const FILTERS = ["q", "state", "name", "over", "idle"];
const QUERY = ["kind", ...FILTERS, "sort", "reverse"];

const FOR_ACCOUNTS: readonly Choice[] = [
  {
    name: "over",
    label: "Usage",
    options: [
      ["", "Any usage"],
      ["50%", "At least half full"],
      ["75%", "At least 75% full"],
      ["90%", "At least 90% full"],
      ["100%", "Full"],
    ],
  },
  {
    name: "idle",
    label: "Idle for",
    options: [
      ["", "Any last login"],
      ["30d", "Idle for 30 days"],
      ["90d", "Idle for 90 days"],
      ["180d", "Idle for 180 days"],
      ["365d", "Idle for a year"],
    ],
  },
  {
    name: "sort",
    label: "Order",
    options: [
      ["", "By address"],
      ["percent", "By share of quota"],
      ["used", "By size"],
      ["login", "By last login"],
    ],
  },
];

/** The search box finds names too, so this is there only for a link that has it. */
const NAME: Choice = { name: "name", label: "Name", options: [["", "Any name"]] };

export function mayEdit({ context }: View, domain: DomainInfo): boolean {
  return !domain.deleted && (context.isRoot || domain.editAccounts);
}

function find(context: WebContext, input: Query): Promise<Page<AddressSummary>> {
  return perform(context, input.domain === undefined ? searchAddresses : listAddresses, input);
}

function holdsAccounts(kind: string = ""): boolean {
  return kind === "" || kind === "account";
}

function kindTabs({ path, query }: List): Content {
  const { q, state, name, kind = "" } = query;
  const pathOf = (value: string): string =>
    withQuery(path, { ...(holdsAccounts(value) ? query : { q, state, name }), kind: value });
  return tabs(
    "Kinds of address",
    KINDS.map(([value, text]) => [text, pathOf(value), value === kind]),
  );
}

function nothingIn({ query }: List): Content {
  const { kind = "", over, idle } = query;
  const [, label, about] = KINDS.find(([value]) => value === kind) ?? KINDS[0];
  if (!FILTERS.some((name) => query[name]))
    return empty(kind ? `No ${label.toLowerCase().replace(/d$/, "d users")} yet` : "No addresses yet", about);
  return empty("Nothing matches", [
    query.q && "The search looks in addresses, names and destinations. ",
    over && "Only mailboxes whose usage has been measured can match. ",
    idle && "An account counts as idle only from when its logins began to be recorded. ",
    !query.q && !over && !idle && "Try another filter.",
  ]);
}

async function listing(view: View, isSelectable: boolean, domain?: string): Promise<Content> {
  const list = listOf(view, QUERY);
  const { query } = list;
  const scope = domain === undefined ? {} : { domain };
  const page = await find(view.context, { ...inputOf(view, list), ...scope });
  const choices = [
    STATE_CHOICE,
    ...(query.name ? [NAME] : []),
    ...(holdsAccounts(query.kind) ? FOR_ACCOUNTS : []),
  ];
  const table = addressTable(list, page.items, isSelectable);
  return [
    html`<div class="toolbar">${kindTabs(list)}</div>`,
    filterForm(list, "Search addresses", choices),
    page.items.length > 0
      ? [
          isSelectable ? selectionForm(view, page, { ...query, ...scope }, table) : table,
          listPager(list, page),
        ]
      : nothingIn(list),
  ];
}

export const allAddresses: PageMaker = async (view) => ({
  title: "Addresses",
  actions: [csvLinks(), view.context.isRoot && buttonLink("Import usage", "/usage")],
  body: await listing(view, true),
});

export const domainAddresses: PageMaker = async (view) => {
  const { context, params } = view;
  const info = await perform(context, getDomain, params);
  const { domain, aliasDomains } = info;
  return {
    title: domain,
    badges: stateBadge(info.state),
    trail: trailTo(view),
    lead: [
      ...showRoom(info),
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
        csvLinks(domain),
      ],
      buttonLink("Settings", link`/domains/${domain}/settings`),
    ],
    body: [
      !context.isRoot &&
        !info.editAccounts &&
        html`<p class="notice warn">The site admin has switched off the editing of accounts. You can still reset passwords.</p>`,
      await listing(view, mayEdit(view, info), domain),
    ],
  };
};
