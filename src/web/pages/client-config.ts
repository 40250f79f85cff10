/** The configuration of mail programs. */

import { clientConfig } from "../../admin/operations/client-config.js";
import type { Client } from "../../mail/clients/client.js";
import { CLIENT_NAMES, CLIENTS } from "../../mail/clients/client.js";
import { LISTINGS } from "../../mail/clients/service-accounts.js";
import { html, link } from "../markup/html.js";
import { code, tabs } from "../markup/parts.js";
import type { PageMaker } from "../markup/view.js";
import { perform } from "../perform.js";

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
