/** The frame around every page. */
import { hiddenFields } from "../forms/controls.js";
import { wholeTree } from "../people.js";
import { type Content, html, link } from "./html.js";
import { addressText, pathOfAddress } from "./parts.js";
import { type Screen, sentence, type View } from "./view.js";

export interface Notice {
  readonly tone: "good" | "warn" | "bad";
  readonly text: string;
}

/** As [label, path]. The first is where a login leads. */
export function destinationsOf({ web, person, isRoot }: View["context"]): (readonly [string, string])[] {
  const { entry, login, administers } = person;
  const kind = entry && wholeTree(web).kindOf(entry);
  const [only, another] = administers;
  const domains =
    only && !another ? ([only, link`/domains/${only}`] as const) : (["Domains", "/domains"] as const);
  return [
    ...(isRoot || only ? [["Overview", "/overview"] as const, domains] : []),
    ...(isRoot || another ? [["Addresses", "/addresses"] as const] : []),
    ...(isRoot || only ? [["Trace", "/trace"] as const, ["History", "/audit"] as const] : []),
    ...(isRoot ? [["Admins", "/admins"] as const, ["Mail programs", "/clients/postfix"] as const] : []),
    ...(kind ? [["My mail", pathOfAddress(login, kind)] as const] : []),
    ["Security", "/security"],
  ];
}

/** On a narrow screen the links are behind a button. A popover needs no script, and a wide screen shows it in place. */
function navigation({ context, path, csrf }: View): Content {
  const places = destinationsOf(context);
  const section = (one: string): string | undefined =>
    one
      .split("/")[1]
      ?.replace(/^(?:accounts|aliases|relocated|new-domain|import|purge)$/, "domains")
      .replace("new-admin", "admins")
      .replace("usage", "addresses");
  const current =
    places.find(([, to]) => to === path) ?? places.find(([, to]) => section(to) === section(path));
  return html`<button class="button plain opener" popovertarget="menu">Menu</button><div id="menu" class="menu" popover><nav aria-label="Main">${places.map((place) => html`<a href="${place[1]}"${place === current && html` aria-current="page"`}>${place[0]}</a>`)}</nav>
    <form method="post" action="/logout">${hiddenFields({ _csrf: csrf })}<span>${context.person.login}</span><button class="button plain">Log out</button></form></div>`;
}

export function layout(
  { title, badges, lead, actions, trail = [], body, narrow }: Screen,
  view?: View,
  given: readonly Notice[] = [],
): string {
  const failures = view?.failures ?? [];
  const unshown = failures.filter(({ shown }) => !shown);
  const notices = [...unshown.map(({ refusal }) => ({ tone: "bad", text: refusal.message })), ...given];
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${failures.length > 0 && "Error: "}${title} · mailtree</title>
<link rel="stylesheet" href="/assets/style.css">
<link rel="icon" href="/assets/icon.svg">
</head>
<body>
<a class="skip" href="#main">Skip to the content</a>
<header class="bar"><div><a class="brand" href="/"><img src="/assets/icon.svg" alt="" width="26" height="26">mailtree</a>${view && navigation(view)}</div></header>
<main id="main" class="${narrow && "narrow"}">
${trail.length > 0 && html`<nav class="trail" aria-label="Breadcrumb">${trail.map(([label, path]) => html`<a href="${path}">${label}</a>`)}</nav>`}
<div class="heading"><div><div class="title"><h1>${addressText(title)}</h1>${badges}</div>${lead && html`<p class="lead">${lead}</p>`}</div>${actions && html`<div class="buttons">${actions}</div>`}</div>
${notices.map(({ tone, text }) => html`<p class="notice ${tone}" role="${tone === "bad" ? "alert" : "status"}">${sentence(text)}</p>`)}
${body}
</main>
</body>
</html>
`.markup;
}
