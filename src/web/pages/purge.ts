/** What a purge would remove, and the button that does it. */

import { purge } from "../../admin/operations/purge.js";
import { form } from "../forms/form.js";
import { html } from "../markup/html.js";
import { badge, empty, shortRoster } from "../markup/parts.js";
import type { PageMaker } from "../markup/view.js";
import { sentence } from "../markup/view.js";
import { perform } from "../perform.js";
import { trailTo } from "./domains.js";
import { confirmingIfOld } from "./fields.js";

export const purgePage: PageMaker = async (view) => {
  const { context } = view;
  const { purged } = await perform(context, purge, { dryRun: true });
  const rows = purged.map(
    ({ name, kind, folders }) => [html`${name}<small>${folders.join(", ")}</small>`, badge(kind)] as const,
  );
  const button = form(view, purge, { tone: "danger", cancel: "/domains" }, (controls) => [
    controls.field("olderThan"),
    confirmingIfOld(view, controls),
  ]);
  const warnings = [...new Set(context.warnings.splice(0))].map(
    (text) => html`<p class="notice warn">${sentence(text)}</p>`,
  );
  return {
    title: "Purge",
    lead: "Removes deleted accounts and domains for good, with their mail. This cannot be undone.",
    trail: trailTo(view),
    narrow: true,
    body:
      rows.length > 0
        ? [warnings, html`<div class="panel stack">${shortRoster(rows)}${button}</div>`]
        : empty(
            "There is nothing to purge",
            "Deleted accounts and domains wait here, and can be restored until they are purged.",
          ),
  };
};
