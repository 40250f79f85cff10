/** "Where does this address go?", as a tree of nested lists, which a screen reader can walk too. */

import { traceAddress } from "../../admin/operations/trace.js";
import { notYours, Refusal } from "../../admin/refusal.js";
import type { Hop, Trace } from "../../mail/routing/trace.js";
import { type Content, type Html, html } from "../markup/html.js";
import { badge, card, definitions, empty, pathOfAddress, searchBox } from "../markup/parts.js";
import { type PageMaker, sentence, type View } from "../markup/view.js";
import { perform } from "../perform.js";

const PAGES = {
  mailbox: "account",
  forward: "account",
  alias: "alias",
  "catch-all": "alias",
  relocated: "relocated",
} as const;

function draw({ address, kind, outcome, note, next }: Hop): Html {
  const page = kind in PAGES ? PAGES[kind as keyof typeof PAGES] : undefined;
  const mark =
    outcome === "lost"
      ? badge(kind === "inactive" ? "inactive" : "dead end", "bad")
      : outcome === "delivered" && badge(kind === "mailbox" ? "delivered" : "sent on", "good");
  return html`<li><div class="hop ${outcome.replace(" ", "-")}"><div><strong>${page ? html`<a href="${pathOfAddress(address, page)}">${address}</a>` : address}</strong><small>${note}</small></div>${mark}</div>
    ${next.length > 0 && html`<ul>${next.map(draw)}</ul>`}</li>`;
}

function senderCard({ path, query }: View, { guardedBy }: Trace): Content {
  return card(
    "Who may post",
    `The posters of ${guardedBy.join(", ")} are limited. With no sender, the way above is that of a permitted one.`,
    html`<form class="search" action="${path}"><input type="hidden" name="address" value="${query.address}">
      <input type="search" name="from" value="${query.from}" aria-label="Sender" placeholder="Sender" autocapitalize="none" spellcheck="false"><button class="button plain">Try this sender</button></form>`,
  );
}

function describe(view: View, way: Trace): Content {
  const { reply, replyAfterLogin, senders } = way;
  return [
    html`<div class="panel"><ul class="route">${draw(way)}</ul></div>`,
    way.guardedBy.length > 0 && senderCard(view, way),
    card(
      "In Postfix",
      "A full mailbox is not taken into account.",
      definitions({
        "Reply to other servers": reply,
        "Reply after a login": replyAfterLogin,
        "May send as it": senders.join(", ") || "Nobody",
      }),
    ),
  ];
}

/** For a page whose search box takes an address: what is wrong with it is shown under the box. */
export async function orProblem(make: () => Promise<Content>): Promise<Content> {
  try {
    return await make();
  } catch (error) {
    if (!(error instanceof Refusal) || error.status !== 400) throw error;
    return html`<p class="notice bad" role="alert">${sentence(error.message)}</p>`;
  }
}

export const tracePage: PageMaker = async (view) => {
  const {
    context,
    query: { address, from },
  } = view;
  if (!context.isRoot && context.person.administers.length === 0) throw notYours();
  const picture = address
    ? await orProblem(async () => describe(view, await perform(context, traceAddress, { address, from })))
    : empty(
        "Type an address",
        "You will see its way through alias domains, aliases, forwards and the catch-all, to the mailboxes where it ends.",
      );
  return {
    title: "Where does this address go?",
    body: [html`<div class="toolbar">${searchBox(view, "Address", "address", "Trace")}</div>`, picture],
  };
};
