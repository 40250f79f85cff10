/** What a list of addresses needs, so that many of its rows can be changed at once. */

import type { Page } from "../../mail/reports/paging.js";
import { hiddenFields } from "../forms/controls.js";
import { type Content, type Html, html, withQuery } from "../markup/html.js";
import { buttonLink, number } from "../markup/parts.js";
import type { View } from "../markup/view.js";

/** The list's own query, with `domain` on a domain's page. */
export type Filter = Readonly<Record<string, string | undefined>>;

export function rowCheckbox(address: string): Html {
  return html`<input type="checkbox" class="tick" name="ticked" value="${address}" aria-label="Select ${address}">`;
}

/** `table` has a `rowCheckbox` in each row, and no form of its own. */
export function selectionForm(
  { csrf, path, query }: View,
  { items, total }: Page<{ readonly address: string; readonly state: string }>,
  filter: Filter,
  table: Content,
): Html {
  const hidden = hiddenFields({
    _csrf: csrf,
    back: withQuery(path, { ...filter, domain: undefined, after: query.after, before: query.before }),
    filter: withQuery("", filter),
    shown: items.flatMap(({ address, state }) => (state === "deleted" ? [] : address)).join("\n"),
    deleted: items.flatMap(({ address, state }) => (state === "deleted" ? address : [])).join("\n"),
  });
  const scope = (value: string, label: string): Html =>
    html`<label class="check"><input type="radio" name="scope" value="${value}"${value === "ticked" && html` checked`}><span>${label}</span></label>`;
  const button = (action: string, label: string, tone: string = "plain"): Html =>
    html`<button class="button ${tone}" name="action" value="${action}">${label}…</button>`;
  return html`<form method="post" action="/selected" class="stack selection">${hidden}${table}
    <div class="selected" role="group" aria-label="Change many at once"><div class="choices">${[
      scope("ticked", "Ticked rows"),
      total > items.length && scope("shown", "This page"),
      scope("matching", `All ${number(total)} in this list`),
    ]}</div><div class="buttons">${[
      button("disable", "Disable"),
      button("enable", "Enable"),
      button("set", "Change"),
      items.some(({ state }) => state === "deleted") && button("restore", "Restore"),
      button("delete", "Delete", "danger"),
    ]}</div></div></form>`;
}

/** For the actions of a list: of one domain, or of all that the person administers. */
export function csvLinks(domain?: string): Content {
  return [
    buttonLink("Import", withQuery("/import", { domain })),
    buttonLink("Export", withQuery("/export.csv", { domain })),
  ];
}
