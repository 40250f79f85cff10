/** One domain's settings, and who administers it. */

import { accountsAmong, showCount, showQuotaCaps } from "../../admin/domain-view.js";
import { addOtherName, deleteOtherName } from "../../admin/operations/alias-domains.js";
import * as domains from "../../admin/operations/domains.js";
import { appoint, dismiss } from "../../admin/operations/postmasters.js";
import type { DomainInfo } from "../../mail/domains/domains.js";
import { type FieldControls, form, joint } from "../forms/form.js";
import { type Content, html, link, withQuery } from "../markup/html.js";
import {
  badge,
  buttonLink,
  card,
  definitions,
  number,
  roster,
  saveButton,
  stateBadge,
  tile,
} from "../markup/parts.js";
import type { PageMaker, View } from "../markup/view.js";
import { perform } from "../perform.js";
import { describeMailbox, exactSize, trailTo } from "./domains.js";
import { confirmingIfOld, noteField } from "./fields.js";

function postmastersCard(view: View, info: DomainInfo): Content {
  const { context } = view;
  const { domain, admins } = info;
  const accounts = accountsAmong(info).map((address, index): [Content, Content] => {
    const isAccount = !address.includes("=");
    const isInReach = isAccount && context.administers(address.slice(address.lastIndexOf("@") + 1));
    return [
      isInReach ? html`<a href="${link`/accounts/${address}`}">${address}</a>` : address,
      isAccount &&
        context.isRoot &&
        form(view, dismiss, {
          button: "Remove",
          name: `Remove ${address}`,
          hidden: { address, domain },
          key: `${index}`,
        }),
    ];
  });
  const others = admins.map((login): [Content, Content] => [
    html`${context.isRoot ? html`<a href="${link`/admins/${login}`}">${login}</a>` : login} ${badge("admin")}`,
    "",
  ]);
  const about = context.isRoot
    ? html`They administer the domain. Someone with no mailbox here can be an <a href="/admins">admin</a>.`
    : "They administer the domain. The role is given from an account’s page.";
  return card("Postmasters", about, [
    roster([...accounts, ...others]) || html`<p class="hint">There is none yet.</p>`,
    context.isRoot &&
      !info.deleted &&
      form(view, appoint, { hidden: { domain }, tone: "plain" }, (controls) => [
        controls.field("address", { hint: "Of this domain, or of another." }),
        confirmingIfOld(view, controls),
      ]),
  ]);
}

function settingsForRoot(view: View, info: DomainInfo): Content {
  const { domain } = info;
  const hidden = { domain };
  const orEmpty = (value: number, text: string = String(value)): string => (value !== 0 ? text : "");
  const names = info.aliasDomains.map(
    (name, index) =>
      [
        name,
        form(view, deleteOtherName, {
          name: `Remove ${name}`,
          hidden: { domain, name },
          key: `${index}`,
        }),
      ] as const,
  );
  const part = (
    key: string,
    title: string,
    about: string,
    fields: (controls: FieldControls) => Content,
  ): Content =>
    tile(title, [
      html`<p class="hint">${about}</p>`,
      form(view, domains.changeDomain, { button: false, hidden, key }, fields),
    ]);
  const parts = [
    part("General", "General", "An inactive domain takes no mail and no logins.", (controls) => [
      controls.field("active", { value: info.active }),
      controls.field("editAccounts", { value: info.editAccounts }),
      controls.field("editPostmasters", { value: info.editPostmasters }),
      noteField(view, controls, info),
    ]),
    part("Mailbox", "For each account", "An account follows these, unless it has its own.", (controls) => [
      html`<div class="pair">${controls.field("quota", { value: orEmpty(info.quota, exactSize(info.quota)) })}${controls.field("messages", { value: orEmpty(info.messages) })}</div>`,
      controls.field("services", { value: info.services }),
      controls.field("transport", { value: info.transport }),
    ]),
    part(
      "Caps",
      "Caps",
      "A domain keeps what it has above a cap. Under a cap on quotas, postmasters set quotas, and none may be unlimited.",
      (controls) => [
        html`<div class="pair">${controls.field("maxAccounts", { value: orEmpty(info.maxAccounts), hint: `It has ${number(info.accounts)}.` })}${controls.field("maxAliases", { value: orEmpty(info.maxAliases), hint: `It has ${number(info.aliases)}.` })}</div>`,
        html`<div class="pair">${controls.field("maxQuota", { value: orEmpty(info.maxQuota, exactSize(info.maxQuota)) })}${controls.field("maxStorage", { value: orEmpty(info.maxStorage, exactSize(info.maxStorage)), hint: showQuotaCaps(info).Storage })}</div>`,
      ],
    ),
    part("Routing", "Routing", "Where mail goes that no active address of the domain takes.", (controls) => [
      controls.field("backupMx", { value: info.backupMx }),
      controls.field("inactiveToCatchAll", { value: info.inactiveToCatchAll }),
      controls.field("aliasOf", { value: info.aliasOf ?? "" }),
    ]),
  ];
  return [
    html`<div class="tiles">${parts}</div>`,
    saveButton(),
    !info.aliasOf &&
      card("Alias domains", `Other names for ${domain}. Every address works under each.`, [
        roster(names),
        form(view, addOtherName, { hidden, tone: "plain" }, (controls) => controls.field("name")),
      ]),
  ];
}

export const domainSettings: PageMaker = joint(async (view) => {
  const { context } = view;
  const info = await perform(context, domains.getDomain, view.params);
  const { domain } = info;
  const yesOrNo = (on: boolean): string => (on ? "Yes" : "No");
  const overview = card(
    "Limits",
    "The site admin sets these.",
    definitions({
      ...describeMailbox(info),
      Accounts: showCount(info.accounts, info.maxAccounts),
      Aliases: showCount(info.aliases, info.maxAliases),
      ...showQuotaCaps(info),
      "Backup MX": info.backupMx && "Yes",
      "Inactive addresses": info.inactiveToCatchAll && "Go to the catch-all",
      "Alias of": info.aliasOf ?? "",
      "Alias domains": info.aliasDomains.join(", "),
      "Can edit accounts": yesOrNo(info.editAccounts),
      "Appoint postmasters": yesOrNo(info.editPostmasters),
    }),
  );
  const ending = info.deleted
    ? card(
        "Restore",
        "The domain is deleted, and goes for good at the next purge.",
        form(view, domains.restoreDomain, {
          hidden: { domain },
          tone: "primary",
        }),
      )
    : card(
        "Delete",
        "It can be restored until the next purge.",
        form(view, domains.deleteDomain, {
          hidden: { domain, force: "yes" },
          tone: "danger",
        }),
      );
  return {
    title: "Settings",
    badges: info.state !== "active" && stateBadge(info.state),
    trail: trailTo(view, domain),
    actions: [
      buttonLink("DNS", link`/domains/${domain}/dns`),
      context.isRoot && !info.deleted && buttonLink("Rename…", link`/domains/${domain}/rename`),
      buttonLink("History", withQuery("/audit", { subject: domain })),
    ],
    body: [
      context.isRoot ? settingsForRoot(view, info) : overview,
      postmastersCard(view, info),
      context.isRoot && ending,
    ],
  };
});
