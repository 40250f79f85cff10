/** The audit trail. */
import { audit } from "../../admin/operations/audit.js";
import { shortName, summaryOf } from "../../mail/reports/audit-events.js";
import { toDisplay } from "../../text/bytes.js";
import { type Content, html, withQuery } from "../markup/html.js";
import { buttonLink, empty, searchBox, table, time } from "../markup/parts.js";
import type { PageMaker, View } from "../markup/view.js";
import { perform } from "../perform.js";
import { orProblem } from "./trace.js";

async function events({ context, path, query: { subject, page: asked } }: View): Promise<Content> {
  const { items, page, more, isOn } = await perform(context, audit, { subject, page: asked });
  if (items.length === 0)
    return empty(
      "No changes are on record",
      isOn ? "A search takes a whole address or a whole domain." : "The setting audit.retention is 0.",
    );
  const rootDn = context.site.rootName && toDisplay(context.site.rootName.dn);
  const named = (dn: string): string => (dn === rootDn ? "root" : shortName(dn));
  const rows = items.map((event) => [
    time(event.time),
    html`${named(event.actor)}<small>${event.origin.replace(/^IP=(.*):\d+$/, "$1")}</small>`,
    event.action,
    named(event.dn),
    summaryOf(event).map((line) => html`<div>${line}</div>`),
  ]);
  const to = (label: string, number: number): Content =>
    buttonLink(label, withQuery(path, { subject, page: String(number) }));
  return [
    table(["When", "Who", "Action", "Entry", "Changes"], rows),
    html`<nav class="pager" aria-label="Pages"><span>Page ${page}</span>${page > 1 && to("Newer", page - 1)}${more && to("Older", page + 1)}</nav>`,
  ];
}

export const auditPage: PageMaker = async (view) => ({
  title: "Audit trail",
  lead: "Who changed what: here, over LDAP, or on the command line.",
  body: [
    html`<div class="toolbar">${searchBox(view, "Address, domain or admin", "subject")}</div>`,
    await orProblem(() => events(view)),
  ],
});
