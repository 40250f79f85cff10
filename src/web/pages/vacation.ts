/** An account's out-of-office reply, for its owner and its postmasters. */
import { getAccount } from "../../admin/operations/accounts.js";
import { getDomain } from "../../admin/operations/domains.js";
import {
  endVacation,
  getVacation,
  notSent,
  setVacation,
  type VacationInfo,
} from "../../admin/operations/vacation.js";
import { form } from "../forms/form.js";
import { type Content, html, link } from "../markup/html.js";
import { badge, card, definitions } from "../markup/parts.js";
import type { PageMaker, View } from "../markup/view.js";
import { perform } from "../perform.js";
import { mayEdit } from "./addresses.js";
import { trailTo } from "./domains.js";

const READERS = "Each sender gets it once. Mail to lists, and mail that is marked as spam, is not answered.";

function forms(view: View, { address, active, subject, message, from, until }: VacationInfo): Content {
  const hidden = { address };
  const editing = form(view, setVacation, { hidden, ...(active && { button: "Save" }) }, (controls) => [
    controls.field("subject", { value: subject }),
    controls.lines("message", { label: "Message", value: message, required: true }),
    html`<div class="pair">${controls.field("from", { value: from ?? "" })}${controls.field("until", { value: until ?? "" })}</div>`,
  ]);
  return [
    card("Reply", READERS, editing),
    active &&
      card("Back at work", "The saved text is kept for the next time.", form(view, endVacation, { hidden })),
  ];
}

function summary({ subject, message, from, until }: VacationInfo): Content {
  const Message = message ? html`<span class="lines">${message}</span>` : "None";
  return card(
    "Reply",
    READERS,
    definitions({ Subject: subject, Message, "First day": from, "Last day": until }),
  );
}

export const vacationPage: PageMaker = async (view) => {
  const { context, params } = view;
  const vacation = await perform(context, getVacation, params);
  const { address, domain, deleted } = await perform(context, getAccount, params);
  const isOwn = address === context.person.login;
  const edits =
    !deleted &&
    (isOwn || !context.administers(domain) || mayEdit(view, await perform(context, getDomain, { domain })));
  return {
    title: "Out of office",
    badges: vacation.active ? badge("on", "good") : badge("off"),
    trail: [...trailTo(view, domain), [address, link`/accounts/${address}`]],
    body: [
      notSent(vacation).map((text) => html`<p class="notice warn">${text}</p>`),
      edits ? forms(view, vacation) : summary(vacation),
    ],
  };
};
