/** The pieces that several pages are made of. */

import type { Kind, State } from "../../mail/mail-tree.js";
import { type Content, type Html, html, link } from "./html.js";
import type { View } from "./view.js";

const SHOWN_ROWS = 100;

export function number(value: number): string {
  return value.toLocaleString("en");
}

export function badge(text: string, tone: "good" | "warn" | "bad" | "neutral" = "neutral"): Html {
  return html`<span class="badge ${tone}">${text}</span>`;
}

export function stateBadge(state: State): Html {
  return badge(state, state === "active" ? "good" : state === "inactive" ? "warn" : "bad");
}

export function card(title: string, about: Content, body: Content): Html {
  return html`<section class="card"><header><h2>${title}</h2>${about && html`<p>${about}</p>`}</header><div>${body}</div></section>`;
}

/** A card with its heading on top, for a page in columns. */
export function tile(title: string, body: Content): Html {
  return html`<section class="tile"><h2>${title}</h2>${body}</section>`;
}

/** A row of short facts. One with no value is left out. */
export function facts(all: Readonly<Record<string, Content>>): Html {
  return html`<dl class="facts">${Object.entries(all).map(([label, value]) => value && html`<div><dt>${label}</dt><dd>${value}</dd></div>`)}</dl>`;
}

/** Where it does not fit on a line, it breaks before the "@" or after a dot. */
export function addressText(address: string): Content {
  return address.split(/(?=@)|(?<=\.)/).map((piece, index) => html`${index > 0 && html`<wbr>`}${piece}`);
}

export function empty(title: string, advice: Content): Html {
  return html`<div class="empty"><h2>${title}</h2><p>${advice}</p></div>`;
}

export function buttonLink(label: string, path: string, tone: "primary" | "plain" = "plain"): Html {
  return html`<a class="button ${tone}" href="${path}">${label}</a>`;
}

/** The one button of a joint page whose parts have none. */
export function saveButton(): Html {
  return html`<div class="buttons"><button class="button primary">Save</button></div>`;
}

export function pathOfAddress(address: string, kind: Kind | undefined): string {
  return kind === "account"
    ? link`/accounts/${address}`
    : kind === "alias"
      ? link`/aliases/${address}`
      : link`/relocated/${address}`;
}

export function definitions(rows: Readonly<Record<string, Content>>): Html {
  return html`<dl class="definitions">${Object.entries(rows).map(([label, value]) => value && html`<div><dt>${label}</dt><dd>${value}</dd></div>`)}</dl>`;
}

/** On a narrow screen each row becomes a block, whose cells need their labels. A heading after "#" is of numbers. */
export function table(headings: readonly string[], rows: readonly (readonly Content[])[]): Html {
  const style = (column: number): string => (headings[column]?.startsWith("#") ? "number" : "");
  const label = (column: number): string => headings[column]?.replace("#", "") ?? "";
  return html`<div class="sheet"><table><thead><tr>${headings.map((_, column) => html`<th scope="col" class="${style(column)}">${label(column)}</th>`)}</tr></thead>
    <tbody>${rows.map((row) => html`<tr>${row.map((cell, column) => html`<td class="${style(column)}" data-label="${label(column)}">${cell}</td>`)}</tr>`)}</tbody></table></div>`;
}

/** Things with a button each. */
export function roster(rows: readonly (readonly [Content, Content])[]): Content {
  return (
    rows.length > 0 &&
    html`<ul class="roster">${rows.map(([what, action]) => html`<li><span>${what}</span>${action}</li>`)}</ul>`
  );
}

/** For a list that may be very long. */
export function shortRoster(rows: readonly (readonly [Content, Content])[]): Content {
  const more = rows.length - SHOWN_ROWS;
  return roster([
    ...rows.slice(0, SHOWN_ROWS),
    ...(more > 0 ? [[`and ${number(more)} more`, ""] as const] : []),
  ]);
}

export function tabs(label: string, choices: readonly (readonly [string, string, boolean])[]): Html {
  return html`<nav class="tabs" aria-label="${label}">${choices.map(([text, path, isCurrent]) => html`<a href="${path}"${isCurrent && html` aria-current="page"`}>${text}</a>`)}</nav>`;
}

export function searchBox(
  { path, query }: View,
  label: string,
  name: string = "q",
  button: string = "Search",
): Html {
  return html`<form class="search" role="search" action="${path}">${query.kind && html`<input type="hidden" name="kind" value="${query.kind}">`}
    <input type="search" name="${name}" value="${query[name]}" aria-label="${label}" placeholder="${label}" autocapitalize="none" spellcheck="false"><button class="button plain">${button}</button></form>`;
}

export function time(iso: string): Html {
  return html`<time datetime="${iso}">${iso.slice(0, 16).replace("T", " ")} UTC</time>`;
}

export function code(label: string, text: string): Html {
  return html`<pre class="code" tabindex="0" role="group" aria-label="${label}">${text}</pre>`;
}
