/** The list of domains, and the form for a new one. */
import { SERVICE_CHOICES } from "../../admin/mailbox-fields.js";
import * as domains from "../../admin/operations/domains.js";
import { type ListedDomain, listDomains } from "../../admin/operations/search.js";
import { notYours } from "../../admin/refusal.js";
import type { MailboxSettings } from "../../mail/mail-tree.js";
import { formatSize, parseSize } from "../../mail/quota.js";
import { csvLinks } from "../bulk/selection.js";
import { form } from "../forms/form.js";
import { type Content, html, link } from "../markup/html.js";
import {
  type Choice,
  cell,
  filterForm,
  type Heading,
  inputOf,
  listOf,
  listPager,
  STATE_CHOICE,
  sortableTable,
} from "../markup/listing.js";
import { addressText, badge, buttonLink, empty, number, stateBadge } from "../markup/parts.js";
import { usageBar } from "../markup/usage.js";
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

const ORDER: Choice = {
  name: "sort",
  label: "Order",
  options: [
    ["", "By name"],
    ["accounts", "By accounts"],
    ["used", "By size"],
  ],
};

function held(count: number, cap: number): string {
  return number(count) + (cap > 0 ? ` of ${number(cap)}` : "");
}

/** One that would be empty in every row is left out. */
const COLUMNS: readonly (readonly [Heading, (domain: ListedDomain) => Content])[] = [
  [
    { label: "Domain", style: "address", sort: "" },
    ({ domain, aliasDomains, aliasOf }) => [
      html`<a href="${link`/domains/${domain}`}">${addressText(domain)}</a>`,
      aliasDomains.length > 0 && html`<small>also ${aliasDomains.join(", ")}</small>`,
      aliasOf && html`<small>alias of ${aliasOf}</small>`,
    ],
  ],
  [
    { label: "State", style: "brief" },
    (one) => html`${stateBadge(one.state)} ${one.backupMx && badge("backup MX")}`,
  ],
  [
    { label: "Accounts", style: "number", sort: "accounts", falls: true },
    (one) => held(one.accounts, one.maxAccounts),
  ],
  [{ label: "Aliases", style: "number" }, (one) => held(one.aliases, one.maxAliases)],
  [{ label: "Quota", style: "number" }, (one) => describeMailbox(one).Quota],
  [
    { label: "Usage", style: "used", sort: "used", falls: true },
    ({ usedBytes, usageMeasured, maxStorage }) =>
      usedBytes !== null && usageBar({ usedBytes, usageMeasured, quota: maxStorage, messages: 0 }),
  ],
  [{ label: "Note", style: "note" }, (one) => one.note],
];

export const domainList: PageMaker = async (view) => {
  const { context } = view;
  const list = listOf(view, ["q", "state", "sort", "reverse"]);
  const page = await perform(context, listDomains, inputOf(view, list));
  const columns = COLUMNS.filter(([, content]) => page.items.some(content));
  const rows = page.items.map((one) => columns.map(([heading, content]) => cell(heading, content(one))));
  const found =
    rows.length > 0
      ? [
          sortableTable(
            list,
            columns.map(([heading]) => heading),
            rows,
          ),
          listPager(list, page),
        ]
      : empty("No domain matches", "Try fewer letters, or another state.");
  const isNew = page.total === 0 && !list.query.q && !list.query.state;
  return {
    title: "Domains",
    actions: [
      context.isRoot && buttonLink("Add a domain", "/new-domain", "primary"),
      csvLinks(),
      context.isRoot && buttonLink("Purge", "/purge"),
    ],
    body: isNew
      ? empty(
          "No domains yet",
          "Add the first domain that this server takes mail for. Its accounts and aliases come next.",
        )
      : [filterForm(list, "Search domains", [STATE_CHOICE, ORDER]), found],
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
