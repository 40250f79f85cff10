/** The audit trail, and the configuration of mail programs. */

import { CLIENT_NAMES, CLIENTS, type Client } from "../../mail/clients/client.js";
import { LISTINGS } from "../../mail/clients/service-accounts.js";
import { shortName, summaryOf } from "../../mail/reports/audit-events.js";
import { toDisplay } from "../../text/bytes.js";
import { type Content, html, link, withQuery } from "../markup/html.js";
import { buttonLink, code, empty, searchBox, table, tabs, time } from "../markup/parts.js";
import type { PageMaker, View } from "../markup/view.js";
import { perform } from "../operation.js";
import { audit, clientConfig } from "../operations/site.js";
import { orProblem } from "./trace.js";

async function events({ context, path, query: { subject, page: asked } }: View): Promise<Content> {
  const { items, page, more } = await perform(context, audit, { subject, page: asked });
  if (items.length === 0)
    return empty(
      "No changes are on record",
      context.site.auditRetention > 0
        ? "A search takes a whole address or a whole domain."
        : "The setting audit.retention is 0.",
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
    html`<div class="toolbar">${searchBox(view, "Address or domain", "subject")}</div>`,
    await orProblem(() => events(view)),
  ],
});

export const clientPage: PageMaker = async ({ context, params }) => {
  const { files, instructions, folder, needsPassword } = await perform(context, clientConfig, params);
  const command = `mailtree client-config ${params.client} --out ${folder}`;
  const listing = LISTINGS[params.client as Client];
  const byHand =
    !needsPassword &&
    listing &&
    html`<p>The command also makes a service account. Files copied by hand have none, so ${listing} stops at the search limit.</p>`;
  // Between the empty lines, prose and the lines to type take turns.
  const parts = instructions
    .join("\n")
    .split("\n\n")
    .map((part, index) =>
      index % 2 === 0 ? html`<p>${part}</p>` : code(index === 1 ? "The lines" : "More lines", part),
    );
  const steps = html`<section class="panel stack"><h2>Set-up</h2>
    <p>This command writes the files below${needsPassword ? ", and makes the service account whose password they need" : ". Or copy them by hand: a click selects a whole file"}.</p>${code("The command", command)}${byHand}
    ${parts}</section>`;
  return {
    title: "Mail programs",
    lead: "Configuration that works with this site as it is.",
    body: [
      html`<div class="toolbar">${tabs(
        "Programs",
        CLIENTS.map((client) => [CLIENT_NAMES[client], link`/clients/${client}`, client === params.client]),
      )}</div>`,
      steps,
      Object.entries(files).map(
        ([name, text]) => html`<section class="panel stack"><h2>${name}</h2>${code(name, text)}</section>`,
      ),
    ],
  };
};
