/** The list of domains, and the form for a new one. */
import { SERVICE_CHOICES } from "../../admin/mailbox-fields.js";
import * as domains from "../../admin/operations/domains.js";
import { listDomains } from "../../admin/operations/search.js";
import { notYours } from "../../admin/refusal.js";
import type { MailboxSettings } from "../../mail/mail-tree.js";
import { formatSize, parseSize } from "../../mail/quota.js";
import { form } from "../forms/form.js";
import { html, link } from "../markup/html.js";
import { badge, buttonLink, empty, number, pager, searchBox, stateBadge, table } from "../markup/parts.js";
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
    html`<a href="${link`/domains/${one.domain}`}">${one.domain}</a>${one.aliasDomains.length > 0 && html`<small>also ${one.aliasDomains.join(", ")}</small>`}${one.aliasOf && html`<small>alias of ${one.aliasOf}</small>`}`,
    html`${stateBadge(one.state)} ${one.backupMx && badge("backup MX")}`,
    number(one.accounts) + (one.maxAccounts > 0 ? ` of ${number(one.maxAccounts)}` : ""),
    number(one.aliases) + (one.maxAliases > 0 ? ` of ${number(one.maxAliases)}` : ""),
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
  const {
    newDomainMailbox: { quota },
    postmasterAccount,
  } = view.context.web.settings.mail;
  const hint = postmasterAccount
    ? "It gets the account postmaster@ and the alias abuse@."
    : "It gets the aliases postmaster@ and abuse@.";
  const fields = form(view, domains.addDomain, { cancel: "/domains" }, (controls) => [
    controls.field("domain", { autofocus: true, hint }),
    controls.field("quota", { label: "Quota for each account", value: quota > 0 ? exactSize(quota) : "" }),
    noteField(view, controls),
    controls.field("aliasOf"),
    controls.field("backupMx"),
  ]);
  return {
    title: "Add a domain",
    trail: trailTo(view),
    narrow: true,
    body: html`<div class="panel">${fields}</div>`,
  };
};
