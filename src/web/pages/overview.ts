/** The first page of the site admin and of postmasters: what needs their attention. */

import { getDomain } from "../../admin/operations/domains.js";
import {
  type Case,
  type Concern,
  getOverview,
  type Overview,
  TOPICS,
  type Topic,
  WEB_LIMIT,
} from "../../admin/operations/overview.js";
import { NEARLY_FULL } from "../../check/survey.js";
import { counted } from "../../text/layout.js";
import { type Content, html, link, withQuery } from "../markup/html.js";
import { addressText, badge, buttonLink, empty, facts, number, pathOfAddress } from "../markup/parts.js";
import { usageBar } from "../markup/usage.js";
import { type PageMaker, sentence, type View } from "../markup/view.js";
import { perform } from "../perform.js";
import { mayEdit } from "./addresses.js";

const ADVICE: Readonly<Record<Topic, string>> = {
  broken: "Trace one to see which destination fails.",
  full: `At ${NEARLY_FULL}% of the quota or more. A full mailbox takes no mail.`,
  locked: "After too many wrong passwords. A lock ends by itself.",
  expiry: "Within 30 days of today. An expired address takes no mail and no logins.",
  "no-password": "They get mail, but have no password to read it with.",
};

function row(topic: Topic, { address, kind, detail, quota = 0, messages = 0, ...activity }: Case): Content {
  const path =
    kind === "admin"
      ? link`/admins/${address}`
      : (kind === "account" || kind === "alias") && pathOfAddress(address, kind);
  const name = path ? html`<a href="${path}">${addressText(address)}</a>` : address;
  return topic === "broken"
    ? html`<li><span>${name}<small>${sentence(detail)}</small></span>${!address.startsWith("@") && html`<a class="aside" href="${withQuery("/trace", { address })}" aria-label="Trace ${address}">Trace</a>`}</li>`
    : html`<li><span>${name}</span>${topic === "full" ? usageBar({ quota, messages, ...activity }) : html`<span class="aside">${detail}</span>`}</li>`;
}

function section({ query }: View, { topic, total, items }: Concern): Content {
  const more = `and ${number(total - items.length)} more`;
  const rest = query.topic
    ? html`<p class="hint">${more}</p>`
    : html`<p class="hint"><a href="${withQuery("/overview", { topic })}">${more}</a></p>`;
  return html`<section class="tile"><div><div class="title"><h2>${TOPICS[topic]}</h2>${badge(number(total), topic === "broken" ? "bad" : "warn")}</div><p class="hint">${ADVICE[topic]}</p></div>
    <ul class="cases">${items.map((one) => row(topic, one))}</ul>${total > items.length && rest}</section>`;
}

function figures({ domains, accounts, aliases, store, storeUp, entries = 0 }: Overview): Content {
  const figure = (value: number, path: string): Content =>
    html`<a class="figure" href="${path}">${number(value)}</a>`;
  return facts({
    Domains: figure(domains, "/domains"),
    Accounts: figure(accounts, "/addresses?kind=account"),
    Aliases: figure(aliases, "/addresses?kind=alias"),
    Store:
      store &&
      html`${storeUp ? badge("working", "good") : badge("failing", "bad")} ${counted(entries, "entry", "entries")}<small>${store}</small>`,
  });
}

function outage({ storeUp = true, storeFailingSeconds = 0 }: Overview): Content {
  const span =
    storeFailingSeconds < 120
      ? counted(storeFailingSeconds, "second", "seconds")
      : counted(Math.floor(storeFailingSeconds / 60), "minute", "minutes");
  return (
    !storeUp &&
    html`<p class="notice bad" role="alert">The store has been failing for ${span}, so nothing can be changed. Lookups go on from memory until <code>store.max_staleness</code> has passed. The server’s log has the cause.</p>`
  );
}

async function shortcuts(view: View): Promise<Content> {
  const { context } = view;
  if (context.isRoot) return buttonLink("Add a domain", "/new-domain", "primary");
  const [domain, another] = context.person.administers;
  if (!domain || another || !mayEdit(view, await perform(context, getDomain, { domain }))) return undefined;
  return [
    buttonLink("Add an account", link`/domains/${domain}/new-account`, "primary"),
    buttonLink("Add an alias", link`/domains/${domain}/new-alias`),
  ];
}

const SEARCH = html`<form class="search" role="search" action="/addresses"><input type="search" name="q" aria-label="Find an address or a name" placeholder="Address or name" autocapitalize="none" spellcheck="false"><button class="button plain">Find</button></form>`;

export const overviewPage: PageMaker = async (view) => {
  const { topic } = view.query;
  const overview = await perform(view.context, getOverview, topic ? { topic, limit: WEB_LIMIT } : {});
  const sections = overview.concerns.map((concern) => section(view, concern));
  const calm = empty(
    "Nothing needs attention",
    "Aliases that lose mail, nearly full mailboxes, locks, expiries and accounts with no password would show here.",
  );
  if (topic)
    return {
      title: "Needs attention",
      trail: [["Overview", "/overview"]],
      body: sections.length > 0 ? sections : calm,
    };
  const first = empty(
    "No domains yet",
    "Add the first domain that this server takes mail for. Its accounts and aliases come next.",
  );
  return {
    title: "Overview",
    actions: [await shortcuts(view), overview.domains > 0 && SEARCH],
    body: [
      outage(overview),
      figures(overview),
      sections.length > 0
        ? html`<div class="tiles">${sections}</div>`
        : overview.domains === 0
          ? first
          : overview.storeUp !== false && calm,
    ],
  };
};
