/** Asks before an undo, with all that it would take back, or says why there can be none. */
import { linesOf, previewUndo, undo } from "../../admin/operations/undo.js";
import { idIn } from "../../mail/reports/audit-events.js";
import { form } from "../forms/form.js";
import { html, link } from "../markup/html.js";
import { buttonLink, roster, time } from "../markup/parts.js";
import { type PageMaker, sentence } from "../markup/view.js";
import { perform } from "../perform.js";
import { nameIn } from "./audit.js";
import { confirmingIfOld } from "./fields.js";

export const undoPage: PageMaker = async (view) => {
  const preview = await perform(view.context, previewUndo, { id: view.params.id });
  const { id, items, refusal, notes, givesRights } = preview;
  const [first] = items;
  const later = refusal && idIn(refusal);
  const answer = refusal
    ? [
        view.failures.length === 0 && html`<p class="notice warn" role="status">${sentence(refusal)}</p>`,
        html`<div class="buttons">${buttonLink("Back to the history", "/audit")}${later && buttonLink("Show the later change", link`/audit/${later}`)}</div>`,
      ]
    : [
        notes.map((note) => html`<p class="notice warn">After the undo: ${note}.</p>`),
        form(
          view,
          undo,
          { hidden: { id }, cancel: "/audit" },
          (controls) => givesRights && confirmingIfOld(view, controls),
        ),
      ];
  return {
    title: refusal ? "This change cannot be undone" : "Undo this change?",
    lead: first && html`Made by ${nameIn(view, first.actor)} on ${time(first.time)}.`,
    trail: [["History", "/audit"]],
    narrow: true,
    body: html`<div class="panel stack history">${roster(linesOf(preview).map((line) => [line, ""]))}${answer}</div>`,
  };
};
