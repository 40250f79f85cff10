/** The table that says what would happen to each address. */

import type { RowOutcome } from "../../admin/bulk/outcomes.js";
import { type Content, html } from "../markup/html.js";
import { addressText, badge, number } from "../markup/parts.js";

const WORDS = {
  refuse: ["refused", "to be refused", "bad"],
  add: ["add", "to add", "good"],
  change: ["change", "to change", "warn"],
  delete: ["delete", "to delete", "bad"],
  restore: ["restore", "to restore", "good"],
  skip: ["skipped", "skipped", "neutral"],
  unchanged: ["unchanged", "unchanged", "neutral"],
} as const;

/** Such as "2 to add, 1 unchanged". */
export function tally(rows: readonly RowOutcome[]): string {
  return Object.entries(WORDS)
    .flatMap(([action, [, words]]) => {
      const { length } = rows.filter((row) => row.action === action);
      return length > 0 ? `${number(length)} ${words}` : [];
    })
    .join(", ");
}

/** The refused rows come first, and the unchanged ones are left out. */
export function outcomeList(all: readonly RowOutcome[]): Content {
  const rows = [
    ...all.filter(({ action }) => action === "refuse"),
    ...all.filter(({ action }) => action !== "refuse" && action !== "unchanged"),
  ];
  const item = ({ line, address, action, details }: RowOutcome): Content =>
    html`<li><span>${badge(WORDS[action][0], WORDS[action][2])}</span><span><b>${addressText(address)}</b>${line && html`<small>line ${line}</small>`}</span><span>${details.map((text) => html`<span>${text}</span>`)}</span></li>`;
  return (
    rows.length > 0 &&
    html`<ul class="outcomes" tabindex="0" aria-label="What would happen">${rows.map(item)}</ul>`
  );
}
