/** A domain's DNS records, each with what is wrong and what to publish. */
import { checkDomainDns, DNS_STATUSES } from "../../admin/operations/dns.js";
import { getDomain } from "../../admin/operations/domains.js";
import type { DnsCheck, DnsReport } from "../../mail/dns/report.js";
import { type Content, html, withQuery } from "../markup/html.js";
import { badge, card, code, searchBox, tabs } from "../markup/parts.js";
import { type PageMaker, sentence } from "../markup/view.js";
import { perform } from "../perform.js";
import { trailTo } from "./domains.js";
import { orProblem } from "./trace.js";

const PURPOSES: Readonly<Record<DnsCheck["kind"], string>> = {
  MX: "Where other servers bring the domain's mail.",
  SPF: "Which servers may send it.",
  DMARC: "What receivers do with forged mail.",
  DKIM: "The key by which they check its signatures.",
};

const TONES = { ok: "good", warning: "warn", unknown: "neutral", wrong: "bad", missing: "bad" } as const;

function describe({ kind, name, status, found, problems, record }: DnsCheck): Content {
  const lines = [
    html`<p>${badge(DNS_STATUSES[status], TONES[status])} ${name}</p>`,
    found.length > 0 && code(`${kind} records found`, found.join("\n")),
    problems.map((problem) => html`<p>${/^\w+=/.test(problem) ? `${problem}.` : sentence(problem)}</p>`),
    record && [html`<p><strong>Publish this record:</strong></p>`, code(`${kind} record to publish`, record)],
  ];
  return card(kind, PURPOSES[kind], html`<div class="records">${lines}</div>`);
}

function describeAll({ host, checks }: DnsReport): Content {
  return [
    !host &&
      html`<p class="notice">The site has no mail.hostname, so it was not checked whether the records name this server.</p>`,
    checks.map(describe),
  ];
}

export const dnsPage: PageMaker = async (view) => {
  const { context, params, path, query } = view;
  const { domain, aliasDomains } = await perform(context, getDomain, { domain: params.domain });
  // The search box keeps "kind".
  const { selector, kind: aliasDomain } = query;
  const tab = (kind?: string): [string, string, boolean] => [
    kind ?? domain,
    withQuery(path, { selector, kind }),
    kind === aliasDomain,
  ];
  const names = aliasDomains.length > 0 && tabs("Domain", [tab(), ...aliasDomains.map(tab)]);
  return {
    title: "DNS records",
    trail: trailTo(view, domain),
    body: [
      html`<div class="toolbar">${names}${searchBox(view, "DKIM selector", "selector", "Check")}</div>`,
      await orProblem(async () =>
        describeAll(await perform(context, checkDomainDns, { domain, aliasDomain, selector })),
      ),
    ],
  };
};
