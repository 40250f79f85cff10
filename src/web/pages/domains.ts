/** The list of domains, and one domain's settings. */
import { SERVICE_CHOICES } from "../../admin/mailbox-fields.js";
import { addOtherName, deleteOtherName } from "../../admin/operations/alias-domains.js";
import * as domains from "../../admin/operations/domains.js";
import { listDomains } from "../../admin/operations/search.js";
import { notYours } from "../../admin/refusal.js";
import type { DomainInfo } from "../../mail/domains.js";
import type { MailboxSettings } from "../../mail/mail-tree.js";
import { formatSize, parseSize } from "../../mail/quota.js";
import { form, joint } from "../forms/form.js";
import { type Content, html, link } from "../markup/html.js";
import {
  buttonLink,
  card,
  definitions,
  empty,
  number,
  pager,
  roster,
  searchBox,
  stateBadge,
  table,
} from "../markup/parts.js";
import type { PageMaker, Screen, View } from "../markup/view.js";
import { perform } from "../perform.js";
import { noteField } from "./fields.js";

/** For a form, which must send back the very same size if it is left alone. */
export function exactSize(bytes: number): string {
  return bytes > 0 && parseSize(formatSize(bytes)) === bytes ? formatSize(bytes) : String(bytes);
}

export function describeMailbox({
  quota,
  messages,
  services,
  transport,
}: MailboxSettings): Record<"Quota" | "Messages" | "Services" | "Transport", string> {
  return {
    Quota: quota > 0 ? formatSize(quota) : "Unlimited",
    Messages: messages > 0 ? number(messages) : "Unlimited",
    Services:
      SERVICE_CHOICES.flatMap(([name, label]) => (services.some((one) => one === name) ? label : [])).join(
        ", ",
      ) || "None",
    Transport: transport.replace(/^:$/, "") || "The server’s default",
  };
}

export function trailTo({ context }: View, domain?: string): NonNullable<Screen["trail"]> {
  return [
    ...(context.isRoot || context.person.administers.length > 1 ? [["Domains", "/domains"] as const] : []),
    ...(domain && context.administers(domain) ? [[domain, link`/domains/${domain}`] as const] : []),
  ];
}

export const domainList: PageMaker = async (view) => {
  const {
    context,
    query: { q, after, before },
  } = view;
  const page = await perform(context, listDomains, { q, after, before });
  const add = context.isRoot && [
    buttonLink("Add a domain", "/new-domain", "primary"),
    buttonLink("Import", "/import"),
    buttonLink("Purge", "/purge"),
  ];
  const rows = page.items.map((one) => [
    html`<a href="${link`/domains/${one.domain}`}">${one.domain}</a>${one.aliasDomains.length > 0 && html`<small>also ${one.aliasDomains.join(", ")}</small>`}`,
    stateBadge(one.state),
    number(one.accounts) + (one.maxAccounts > 0 ? ` of ${number(one.maxAccounts)}` : ""),
    number(one.aliases),
    describeMailbox(one).Quota,
    one.note,
  ]);
  const list =
    rows.length > 0
      ? [table(["Domain", "State", "#Accounts", "#Aliases", "#Quota", "Note"], rows), pager(view, page)]
      : empty("No domain matches", "Try fewer letters.");
  const isNew = page.total === 0 && !q;
  return {
    title: "Domains",
    actions: add,
    body: isNew
      ? empty(
          "No domains yet",
          "Add the first domain that this server takes mail for. Its accounts and aliases come next.",
        )
      : [html`<div class="toolbar">${searchBox(view, "Search domains")}</div>`, list],
  };
};

export const newDomain: PageMaker = async (view) => {
  if (!view.context.isRoot) throw notYours();
  const { quota } = view.context.web.settings.mail.newDomainMailbox;
  const fields = form(view, domains.addDomain, { cancel: "/domains" }, (controls) => [
    controls.field("domain", { autofocus: true }),
    controls.field("quota", { label: "Quota for each account", value: quota > 0 ? exactSize(quota) : "" }),
    noteField(view, controls),
  ]);
  return {
    title: "Add a domain",
    trail: trailTo(view),
    narrow: true,
    body: html`<div class="panel">${fields}</div>`,
  };
};

function settingsForRoot(view: View, info: DomainInfo): Content {
  const { domain } = info;
  const hidden = { domain };
  const orEmpty = (value: number, text: string = String(value)): string => (value > 0 ? text : "");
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
  return [
    card(
      "General",
      "An inactive domain takes no mail and no logins.",
      form(view, domains.changeDomain, { saves: true, hidden, key: "General" }, (controls) => [
        controls.field("active", { value: info.active }),
        controls.field("editAccounts", { value: info.editAccounts }),
        controls.field("editPostmasters", { value: info.editPostmasters }),
        controls.field("maxAccounts", { value: orEmpty(info.maxAccounts) }),
        noteField(view, controls, info),
      ]),
    ),
    card(
      "For each account",
      "An account follows these, unless it has its own.",
      form(view, domains.changeDomain, { saves: true, hidden, key: "Mailbox" }, (controls) => [
        html`<div class="pair">${controls.field("quota", { value: orEmpty(info.quota, exactSize(info.quota)) })}${controls.field("messages", { value: orEmpty(info.messages) })}</div>`,
        controls.field("services", { value: info.services }),
        controls.field("transport", { value: info.transport }),
      ]),
    ),
    card("Alias domains", `Other names for ${domain}. Every address works under each.`, [
      roster(names),
      form(view, addOtherName, { hidden, tone: "plain" }, (controls) => controls.field("name")),
    ]),
  ];
}

export const domainSettings: PageMaker = joint(async (view) => {
  const { context } = view;
  const info = await perform(context, domains.getDomain, view.params);
  const { domain, postmasters } = info;
  const yesOrNo = (on: boolean): string => (on ? "Yes" : "No");
  const overview = card(
    "Limits",
    "The site admin sets these.",
    definitions({
      ...describeMailbox(info),
      "Most accounts": info.maxAccounts > 0 ? number(info.maxAccounts) : "Unlimited",
      "Alias domains": info.aliasDomains.join(", "),
      "Can edit accounts": yesOrNo(info.editAccounts),
      "Appoint postmasters": yesOrNo(info.editPostmasters),
    }),
  );
  const people = postmasters.map(
    (one) => [one.includes("=") ? one : html`<a href="${link`/accounts/${one}`}">${one}</a>`, ""] as const,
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
    body: [
      context.isRoot ? settingsForRoot(view, info) : overview,
      card(
        "Postmasters",
        "They administer the domain. The role is given on an account’s own page.",
        roster(people) || html`<p class="hint">There is none yet.</p>`,
      ),
      context.isRoot && ending,
    ],
  };
});
