/** How much of its caps a domain has used, said before anyone fills in a form. */

import type { DomainInfo } from "../../mail/domains/domains.js";
import { formatSize } from "../../mail/quota.js";
import { counted } from "../../text/layout.js";
import { type Content, html, link } from "../markup/html.js";
import { number } from "../markup/parts.js";
import type { View } from "../markup/view.js";

type Capped = "accounts" | "aliases";

const WORDS = {
  accounts: { one: "account", cap: "maxAccounts" },
  aliases: { one: "alias", cap: "maxAliases" },
} as const;

function showHeld(info: DomainInfo, what: Capped): string {
  const { one, cap } = WORDS[what];
  return info[cap] > 0
    ? `${number(info[what])} of ${counted(info[cap], one, what)}`
    : counted(info[what], one, what);
}

/** Such as "10 of 10 accounts" and "4 aliases". */
export function showRoom(info: DomainInfo): string[] {
  const { storage = 0, maxStorage } = info;
  return [
    showHeld(info, "accounts"),
    showHeld(info, "aliases"),
    ...(maxStorage > 0 ? [`${formatSize(storage)} of ${formatSize(maxStorage)} given out`] : []),
  ];
}

/** For the page that adds one. Nothing where there is no cap. */
export function roomNotice({ context }: View, info: DomainInfo, what: Capped): Content {
  const cap = info[WORDS[what].cap];
  if (cap === 0) return undefined;
  const held = `${info.domain} has ${showHeld(info, what)}`;
  if (info[what] < cap) return html`<p class="notice neutral">${held}.</p>`;
  const advice = context.isRoot
    ? html`Raise the cap in its <a href="${link`/domains/${info.domain}/settings`}">settings</a>`
    : "Ask the site admin to raise the cap";
  return html`<p class="notice warn">${held}, and may have no more. ${advice}${info[what] === cap && ", or delete one"}.</p>`;
}
