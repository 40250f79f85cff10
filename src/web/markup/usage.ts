/** An account's usage and last login. */
import { NEARLY_FULL } from "../../check/survey.js";
import { formatSize } from "../../mail/quota.js";
import { type Activity, type Limits, percentFull } from "../../mail/usage/activity.js";
import { ago } from "../../text/ago.js";
import { counted } from "../../text/layout.js";
import { type Html, html } from "./html.js";
import { number } from "./parts.js";

function age(iso: string): Html {
  return html`<time datetime="${iso}" title="${iso.slice(0, 16).replace("T", " ")} UTC">${ago(iso)}</time>`;
}

export function usageBar(account: Partial<Activity> & Limits): Html {
  const { usedBytes = null, usedMessages = null, usageMeasured, quota, messages } = account;
  const limit = quota > 0 ? ` of ${formatSize(quota)}` : " used";
  if (usedBytes === null || !usageMeasured)
    return html`<span class="usage unknown">not measured${quota > 0 && `, quota ${formatSize(quota)}`}</span>`;
  const percent = percentFull(account);
  const tone = percent === undefined || percent < NEARLY_FULL ? "" : percent < 100 ? "nearly-full" : "full";
  const bar =
    percent !== undefined &&
    html`<b>${percent}%</b><progress max="100" value="${Math.min(percent, 100)}" aria-label="Share of the quota in use"></progress>`;
  const count =
    usedMessages !== null &&
    (messages > 0
      ? `${number(usedMessages)} of ${counted(messages, "message", "messages")} · `
      : `${counted(usedMessages, "message", "messages")} · `);
  return html`<span class="usage ${tone}"><span>${formatSize(usedBytes)}${limit}</span> ${bar} <small>${count}${age(usageMeasured)}</small></span>`;
}

export function lastLogin({ lastLogin: time, loginsRecordedSince: since }: Partial<Activity>): Html {
  if (time) return age(time);
  return html`<span class="unknown">${since ? `none since ${since.slice(0, 10)}` : "none recorded"}</span>`;
}
