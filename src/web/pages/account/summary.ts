/** The row of facts at the top of an account's page. */

import { getVacation, type VacationInfo } from "../../../admin/operations/vacation.js";
import { describeExpiry } from "../../../mail/expiry.js";
import { SERVICES } from "../../../mail/values.js";
import { type Content, html, link } from "../../markup/html.js";
import { addressText, facts, number } from "../../markup/parts.js";
import { lastLogin, usageBar } from "../../markup/usage.js";
import type { View } from "../../markup/view.js";
import { perform } from "../../perform.js";
import { describeMailbox } from "../domains.js";
import type { Subject } from "./subject.js";

const SHOWN_ADDRESSES = 2;

/** The rest are behind a click, so that a member of many lists still fits the screen. */
function addresses(all: readonly string[]): Content {
  const listed = (some: readonly string[]): Content =>
    some.map((one, index) => html`${index > 0 && ", "}${addressText(one)}`);
  const rest = all.slice(SHOWN_ADDRESSES);
  return (
    all.length > 0 && [
      listed(all.slice(0, SHOWN_ADDRESSES)),
      rest.length > 0 &&
        html`<details><summary>${number(rest.length)} more</summary>${listed(rest)}</details>`,
    ]
  );
}

function daysOf({ active, from, until }: VacationInfo): string {
  const today = new Date().toISOString().slice(0, 10);
  if (!active) return "Off";
  if (until && until < today) return `Ended ${until}`;
  if (from && from > today) return `From ${from}${until ? ` to ${until}` : ""}`;
  return until ? `On until ${until}` : "On";
}

async function absence({ context }: View, address: string): Promise<Content> {
  const vacation = await perform(context, getVacation, { address });
  const note = vacation.active && !vacation.repliesAreSent && html`<small>No replies are sent</small>`;
  return html`<a href="${link`/accounts/${address}/vacation`}">${daysOf(vacation)}</a>${note}`;
}

export async function summary(view: View, { account, edits, isOwn }: Subject): Promise<Content> {
  const { Messages, Services } = describeMailbox(account);
  const hasForm = !account.deleted && (edits || isOwn);
  return facts({
    Mailbox: usageBar(account),
    Messages: account.messages > 0 && typeof account.usedMessages !== "number" && `At most ${Messages}`,
    "Last login": !isOwn && lastLogin(account),
    Expires: (isOwn || !hasForm) && describeExpiry(account),
    Services: account.services.length < SERVICES.length && Services,
    "Out of office": !account.deleted && (await absence(view, account.address)),
    Aliases: addresses(account.aliases),
    "Forwards to": !hasForm && addresses(account.forwards),
  });
}
