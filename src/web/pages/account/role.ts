/** Makes an account a postmaster of its domain, or takes the role away. */

import { appoint, dismiss } from "../../../admin/operations/postmasters.js";
import { notYours } from "../../../admin/refusal.js";
import { form, joint } from "../../forms/form.js";
import { html, link } from "../../markup/html.js";
import type { PageMaker, View } from "../../markup/view.js";
import { confirmingIfOld } from "../fields.js";
import { type Subject, subjectOf } from "./subject.js";

export function mayAppoint({ context }: View, { domain }: Subject): boolean {
  return domain !== undefined && (context.isRoot || domain.editPostmasters);
}

export const rolePage: PageMaker = joint(async (view) => {
  const subject = await subjectOf(view);
  if (!mayAppoint(view, subject)) throw notYours();
  const { address, domain, administers } = subject.account;
  const isPostmaster = administers.includes(domain);
  const cancel = link`/accounts/${address}`;
  const change = isPostmaster
    ? form(view, dismiss, { hidden: { address, domain }, cancel })
    : form(view, appoint, { hidden: { address }, cancel }, (controls) => confirmingIfOld(view, controls));
  return {
    title: "Postmaster role",
    lead: `A postmaster administers ${domain}: its accounts, their passwords and its aliases.`,
    trail: subject.trail,
    narrow: true,
    body: html`<div class="panel stack"><p>${address} is ${isPostmaster ? "a" : "not a"} postmaster.</p>${change}</div>`,
  };
});
