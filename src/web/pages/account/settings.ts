/** An account's limits, and where its mail lies. These are the site admin's, and are seldom changed. */

import { changeAccount } from "../../../admin/operations/accounts.js";
import { notYours } from "../../../admin/refusal.js";
import { form, joint } from "../../forms/form.js";
import { html } from "../../markup/html.js";
import { saveButton, tile } from "../../markup/parts.js";
import type { PageMaker } from "../../markup/view.js";
import { describeMailbox } from "../domains.js";
import { quotaField } from "../quota.js";
import { subjectOf } from "./subject.js";

export const accountSettings: PageMaker = joint(async (view) => {
  const { account, domain, trail } = await subjectOf(view);
  if (!view.context.isRoot || !domain) throw notYours();
  const inherited = describeMailbox(domain);
  const own = (part: string, value: string): string => (account.inherited.includes(part) ? "" : value);
  const services = [...(account.inherited.includes("services") ? ["domain"] : []), ...account.services];
  const part = { button: false, hidden: { address: account.address } } as const;
  const limits = form(view, changeAccount, { ...part, key: "Limits" }, (controls) => [
    html`<p class="hint">What is left empty follows the domain. 0 is unlimited.</p>`,
    html`<div class="pair">${quotaField(view, controls, account, domain)}${controls.field("messages", { value: own("messages", String(account.messages)), placeholder: inherited.Messages })}</div>`,
    controls.field("services", { value: services }),
    controls.field("transport", {
      value: own("transport", account.transport),
      placeholder: inherited.Transport,
    }),
  ]);
  const storage = form(view, changeAccount, { ...part, key: "Storage" }, (controls) => [
    html`<p class="hint">What is left empty follows the site. Saving moves no files, and is refused if it would hide mail.</p>`,
    controls.field("mailPath", { value: account.mailPath }),
    html`<div class="pair">${controls.field("mailFormat", { value: account.mailFormat })}${controls.field("home", { value: account.home })}</div>`,
    html`<div class="pair">${(["uid", "gid"] as const).map((name) => controls.field(name, { value: account[name]?.toString() }))}</div>`,
    controls.field("moved"),
  ]);
  return {
    title: "Limits and storage",
    trail,
    body: [html`<div class="tiles">${tile("Limits", limits)}${tile("Storage", storage)}</div>`, saveButton()],
  };
});
