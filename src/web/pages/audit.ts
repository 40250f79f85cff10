/** The audit trail, in plain words. */
import type { HistoryEvent } from "../../admin/history.js";
import { audit } from "../../admin/operations/audit.js";
import { shortName } from "../../mail/reports/audit-events.js";
import { toDisplay } from "../../text/bytes.js";
import { type Content, html, link, withQuery } from "../markup/html.js";
import { addressText, badge, buttonLink, empty, searchBox, table, time } from "../markup/parts.js";
import type { PageMaker, View } from "../markup/view.js";
import { perform } from "../perform.js";
import { orProblem } from "./trace.js";

export function nameIn({ context: { site } }: View, dn: string): string {
  return site.rootName && dn === toDisplay(site.rootName.dn) ? "root" : shortName(dn);
}

function rowOf(view: View, event: HistoryEvent, isUndone: boolean): Content[] {
  const { id, actor, origin, dn, summary, undoes, reversible } = event;
  const entry = nameIn(view, dn);
  return [
    time(event.time),
    html`<div>${nameIn(view, actor)}${origin && html`<small>${origin.replace(/^IP=(.*):\d+$/, "$1")}</small>`}</div>`,
    addressText(entry),
    html`<div>${summary.map((line) => html`<div>${line}</div>`)}${undoes && html`<small>by an undo</small>`}</div>`,
    isUndone
      ? badge("undone")
      : reversible &&
        html`<a class="button plain" href="${link`/audit/${id}`}" aria-label="Undo… ${entry}: ${summary.join("; ")}">Undo…</a>`,
  ];
}

/** Those of the rows whose undo is on this page, and still stands. */
function undoneAmong(latestFirst: readonly HistoryEvent[]): Set<string> {
  const undone = new Set<string>();
  for (const { id, undoes } of latestFirst) {
    if (undoes && !undone.has(id) && !latestFirst.some((one) => one.undoes === undoes && undone.has(one.id)))
      undone.add(undoes);
  }
  return undone;
}

async function events(view: View): Promise<Content> {
  const { context, path, query } = view;
  const { subject } = query;
  const { items, page, more, isOn } = await perform(context, audit, { subject, page: query.page });
  if (items.length === 0)
    return empty(
      "No changes are on record",
      isOn ? "A search takes a whole address or a whole domain." : "The setting audit.retention is 0.",
    );
  const undone = undoneAmong(items);
  const rows = items
    .filter(({ summary }) => summary.length > 0)
    .map((event) => rowOf(view, event, undone.has(event.id)));
  const to = (label: string, number: number): Content =>
    buttonLink(label, withQuery(path, { subject, page: String(number) }));
  return [
    html`<div class="history">${table(["When", "Who", "Entry", "Change", "Undo"], rows)}</div>`,
    html`<nav class="pager" aria-label="Pages"><span>Page ${page}</span>${page > 1 && to("Newer", page - 1)}${more && to("Older", page + 1)}</nav>`,
  ];
}

export const auditPage: PageMaker = async (view) => {
  const { context } = view;
  return {
    title: "History",
    lead: `Who changed what${context.isRoot ? "" : " in your domains"}: here, over LDAP, or on the command line.`,
    body: [
      html`<div class="toolbar">${searchBox(view, context.isRoot ? "Address, domain or admin" : "Address or domain", "subject")}</div>`,
      await orProblem(() => events(view)),
    ],
  };
};
