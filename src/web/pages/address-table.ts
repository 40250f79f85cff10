/** The table of a list of addresses. It has only the columns that its rows can fill. */
import type { AddressSummary } from "../../admin/operations/search.js";
import { rowCheckbox } from "../bulk/selection.js";
import { type Content, type Html, html } from "../markup/html.js";
import { cell, type Heading, type List, sortableTable } from "../markup/listing.js";
import { addressText, badge, number, pathOfAddress, stateBadge } from "../markup/parts.js";
import { lastLogin, usageBar } from "../markup/usage.js";

const SHOWN_DESTINATIONS = 3;
const SHORT_ADDRESS = 24;

const ADDRESS: Heading = { label: "Address", style: "address", sort: "" };
const KIND: Heading = { label: "Kind", style: "brief" };
const STATE: Heading = { label: "State", style: "brief" };
const USAGE: Heading = { label: "Usage", style: "used", sort: "percent", falls: true };
const LOGIN: Heading = { label: "Last login", style: "login", sort: "login" };
const GOES_TO: Heading = { label: "Goes to", style: "targets" };

function whole(text: string): Html {
  return html`<span class="whole">${addressText(text)}</span>`;
}

function goesTo(destinations: readonly string[]): Content {
  const more = destinations.length - SHOWN_DESTINATIONS;
  return [
    destinations.slice(0, SHOWN_DESTINATIONS).map((one, index) => [index > 0 && ", ", whole(one)]),
    more > 0 && ` and ${number(more)} more`,
  ];
}

/** A long address breaks before the "@" if that is enough. The label keeps it one word for a screen reader. */
function linkTo({ address, kind }: AddressSummary): Html {
  const path = pathOfAddress(address, kind);
  if (address.length <= SHORT_ADDRESS) return html`<a href="${path}">${address}</a>`;
  return html`<a href="${path}" aria-label="${address}">${address.split(/(?=@)/).map(whole)}</a>`;
}

function cellsOf(item: AddressSummary, hasAccounts: boolean, isSelectable: boolean): Content {
  const { address, kind, state, name, destinations, postmaster, quota = 0, messages = 0 } = item;
  const isAccount = kind === "account";
  return [
    cell(ADDRESS, [
      isSelectable && rowCheckbox(address),
      linkTo(item),
      // postmaster@ is named after its role.
      name && !(kind === "alias" && address.startsWith(`${name}@`)) && html`<small>${name}</small>`,
      isAccount && destinations.length > 0 && html`<small>forwards to ${goesTo(destinations)}</small>`,
    ]),
    cell(KIND, html`${address.startsWith("@") ? "catch-all" : kind} ${postmaster && badge("postmaster")}`),
    cell(STATE, item.expired && state === "inactive" ? badge("expired", "warn") : stateBadge(state)),
    isAccount
      ? [cell(USAGE, usageBar({ ...item, quota, messages })), cell(LOGIN, lastLogin(item))]
      : cell(GOES_TO, goesTo(destinations), hasAccounts ? 2 : 1),
  ];
}

export function addressTable(list: List, items: readonly AddressSummary[], isSelectable: boolean): Html {
  const hasAccounts = items.some(({ kind }) => kind === "account");
  const usage = list.query.sort === "used" ? { ...USAGE, sort: "used" } : USAGE;
  return sortableTable(
    list,
    [ADDRESS, KIND, STATE, ...(hasAccounts ? [usage, LOGIN] : [GOES_TO])],
    items.map((item) => cellsOf(item, hasAccounts, isSelectable)),
  );
}
