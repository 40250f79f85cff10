/** What a user types into their mail program. mailtree cannot see the mail servers, so it shows only what the settings say. */

import type { Account } from "../../../admin/account-view.js";
import type { UserUrl } from "../../../config/user-urls.js";
import { type Content, html, link } from "../../markup/html.js";
import { addressText, tile } from "../../markup/parts.js";
import type { View } from "../../markup/view.js";

const LABELS = {
  imap: "Incoming mail (IMAP)",
  pop3: "Incoming mail (POP3)",
  smtp: "Outgoing mail (SMTP)",
  webmail: "Webmail",
} as const;

function describe({ service, host, port, encryption, href }: UserUrl): Content {
  return service === "webmail"
    ? html`<a href="${href}">${addressText(host)}</a>`
    : html`${addressText(host)}<small>Port ${port}, ${encryption === "TLS" ? "SSL/TLS" : encryption}</small>`;
}

export function mailProgramTile({ context }: View, { address, services }: Account): Content {
  const { userUrls, mail } = context.settings;
  // Webmail logs in over IMAP.
  const usable = userUrls.filter(({ service }) =>
    services.includes(service === "webmail" ? "imap" : service),
  );
  const isListed = userUrls.some(({ service }) => service !== "webmail");
  const rows: (readonly [string, Content])[] = [
    ...(!isListed && mail.hostname ? [["Server", addressText(mail.hostname)] as const] : []),
    ...usable.map((url) => [LABELS[url.service], describe(url)] as const),
    ["User name", addressText(address)],
    ["Password", html`Yours, or an <a href="${link`/accounts/${address}/app-passwords`}">app password</a>`],
  ];
  const missing = mail.hostname ? "the ports" : "the server’s name and its ports";
  const advice = context.isRoot
    ? html`To show ${missing} here, set <code>mail.user_urls</code>.`
    : `Ask your administrator for ${missing}.`;
  return tile("Settings for your mail program", [
    html`<dl class="settings">${rows.map(([label, value]) => html`<div><dt>${label}</dt><dd>${value}</dd></div>`)}</dl>`,
    !isListed && html`<p class="hint">${advice}</p>`,
  ]);
}
