/** A list that can be searched, narrowed, sorted and paged through. All of that is in the page's query. */
import type { Page } from "../../mail/reports/paging.js";
import { type Content, type Html, html, withQuery } from "./html.js";
import { buttonLink, number } from "./parts.js";
import type { View } from "./view.js";

export type Query = Readonly<Record<string, string | undefined>>;

export interface List {
  readonly path: string;
  /** What decides the rows and their order. It has no cursor. */
  readonly query: Query;
}

export interface Choice {
  readonly name: string;
  readonly label: string;
  /** As [value, label]. The first is for when nothing is chosen. */
  readonly options: readonly (readonly [string, string])[];
}

export interface Heading {
  readonly label: string;
  readonly style?: string;
  /** The value of `sort` that a click gives, where "" is the usual order. */
  readonly sort?: string;
  /** Whether that order begins with the largest. */
  readonly falls?: boolean;
}

export function listOf({ path, query }: View, names: readonly string[]): List {
  return {
    path,
    query: Object.fromEntries(names.flatMap((name) => (query[name] ? [[name, query[name]]] : []))),
  };
}

export function inputOf(view: View, { query }: List): Query {
  return { ...query, after: view.query.after, before: view.query.before };
}

export function pathWith({ path, query }: List, change: Query): string {
  return withQuery(path, { ...query, ...change });
}

/** A value that was typed into the URL is offered too, or the form would drop it. */
function select({ query }: List, { name, label, options }: Choice): Html {
  const chosen = query[name] ?? "";
  const all = options.some(([value]) => value === chosen)
    ? options
    : [...options, [chosen, `${label}: ${chosen}`]];
  return html`<select name="${name}" aria-label="${label}" class="${chosen && "chosen"}">${all.map(
    ([value, text]) => html`<option value="${value}"${value === chosen && html` selected`}>${text}</option>`,
  )}</select>`;
}

export function filterForm(list: List, label: string, choices: readonly Choice[]): Html {
  const { path, query } = list;
  const isNarrowed = Object.keys(query).some((name) => name !== "kind");
  return html`<form class="filters" role="search" action="${path}">${query.kind && html`<input type="hidden" name="kind" value="${query.kind}">`}
    <input type="search" name="q" value="${query.q}" aria-label="${label}" placeholder="${label}" autocapitalize="none" spellcheck="false">
    ${choices.map((choice) => select(list, choice))}
    ${query.reverse && html`<label class="check"><input type="checkbox" name="reverse" value="${query.reverse}" checked><span>Reversed</span></label>`}
    <button class="button plain">Search</button>${isNarrowed && html`<a href="${withQuery(path, { kind: query.kind })}">Clear</a>`}</form>`;
}

/** A click on the heading of the present order turns it round. */
function heading(list: List, { label, style = "", sort, falls = false }: Heading): Html {
  if (sort === undefined) return html`<th scope="col" class="${style}">${label}</th>`;
  const isCurrent = (list.query.sort ?? "") === sort;
  const isReversed = list.query.reverse === "yes";
  const order = isCurrent && html` aria-sort="${falls === isReversed ? "ascending" : "descending"}"`;
  const path = pathWith(list, { sort, reverse: isCurrent && !isReversed ? "yes" : undefined });
  return html`<th scope="col" class="${style}"${order}><a href="${path}">${label}</a></th>`;
}

/** On a narrow screen each row becomes a block, whose cells need their labels. */
export function cell({ label, style = "" }: Heading, content: Content, span: number = 1): Html {
  return html`<td class="${style}" data-label="${label}"${span > 1 && html` colspan="${span}"`}>${content}</td>`;
}

export function sortableTable(list: List, headings: readonly Heading[], rows: readonly Content[]): Html {
  return html`<div class="sheet listing"><table><thead><tr>${headings.map((one) => heading(list, one))}</tr></thead>
    <tbody>${rows.map((cells) => html`<tr>${cells}</tr>`)}</tbody></table></div>`;
}

export function listPager(list: List, { items, total, offset, next, previous }: Page<unknown>): Html {
  return html`<nav class="pager" aria-label="Pages"><span>${number(offset + 1)}–${number(offset + items.length)} of ${number(total)}</span>
    ${previous && buttonLink("Previous", pathWith(list, { before: previous }))}${next && buttonLink("Next", pathWith(list, { after: next }))}</nav>`;
}

export const STATE_CHOICE: Choice = {
  name: "state",
  label: "State",
  options: [
    ["", "Any state"],
    ["active", "Active"],
    ["inactive", "Inactive"],
    ["deleted", "Deleted"],
  ],
};
