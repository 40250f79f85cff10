/** An account's app passwords. Its owner makes them, and its administrators can revoke them too. */

import { addAppPassword, deleteAppPassword, listAppPasswords } from "../../../admin/operations/passwords.js";
import { form, joint } from "../../forms/form.js";
import { html } from "../../markup/html.js";
import { roster, time } from "../../markup/parts.js";
import type { PageMaker } from "../../markup/view.js";
import { perform } from "../../perform.js";
import { subjectOf } from "./subject.js";

export const appPasswordsPage: PageMaker = joint(async (view) => {
  const { account, isOwn, trail } = await subjectOf(view);
  const { address } = account;
  const { items } = await perform(view.context, listAppPasswords, { address });
  const rows = items.map(
    ({ label, created }, index) =>
      [
        html`${label}<small>Made ${time(created)}</small>`,
        form(view, deleteAppPassword, {
          name: `Revoke ${label}`,
          hidden: { address, label },
          key: `${index}`,
        }),
      ] as const,
  );
  const adding = isOwn
    ? form(view, addAppPassword, { hidden: { address } }, (controls) => [
        controls.field("label"),
        controls.field("current"),
      ])
    : rows.length === 0 && html`<p class="hint">There are none. The account’s owner makes them.</p>`;
  return {
    title: "App passwords",
    lead: "One for each device, so that a lost one can be shut out alone. They log in to mail only.",
    trail,
    narrow: true,
    body: html`<div class="panel">${roster(rows)}${adding}</div>`,
  };
});
