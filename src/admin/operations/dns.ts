/** A domain's MX, SPF, DMARC and DKIM records. */
import type { KeyObject } from "node:crypto";
import { readFileSync } from "node:fs";
import { parseDomain } from "../../mail/address.js";
import type { DnsCheck, DnsReport } from "../../mail/dns/report.js";
import type { Subject } from "../../mail/dns/verdict.js";
import type { MailEditor } from "../../mail/editor.js";
import { MailError, NotFoundError } from "../../mail/mail-error.js";
import { parseSelector } from "../../mail/values.js";
import { sheet } from "../../text/layout.js";
import { DOMAIN, only, unlessEmpty, verbatim } from "../fields.js";
import { type Operation, operation } from "../operation.js";
import { shape } from "../shapes.js";

const CHECK = shape<DnsCheck>("DnsCheck", {
  kind: "string",
  name: "string",
  status: "string",
  found: "strings",
  problems: "strings",
  record: "string or null",
});

export const DNS_STATUSES: Readonly<Record<DnsCheck["status"], string>> = {
  ok: "ok",
  warning: "could be better",
  wrong: "wrong",
  missing: "missing",
  unknown: "lookup failed",
};

async function keyIn(file: string): Promise<KeyObject> {
  const { parseDkimKey } = await import("../../mail/dns/dkim.js");
  try {
    return parseDkimKey(readFileSync(file, "utf8").trim());
  } catch (error) {
    throw new MailError(`cannot read the key ${file}: ${(error as Error).message}`);
  }
}

/** An alias domain without an entry needs records too. Its primary's postmasters may look at them. */
function subjectOf(
  mail: MailEditor,
  name: string,
  aliasDomain?: string,
): Pick<Subject, "domain" | "isBackupMx"> {
  const domain = mail.domainNamed(name) ?? mail.primaryOf(name) ?? mail.requireDomain(name);
  if (aliasDomain !== undefined && !mail.texts(domain, "mailtreeAliasDomain").includes(aliasDomain))
    throw new NotFoundError(`${aliasDomain} is not an alias domain of ${name}`);
  return { domain: aliasDomain ?? name, isBackupMx: mail.flag(domain, "backupMx") };
}

function kindsWith({ checks }: DnsReport, statuses: readonly DnsCheck["status"][]): string {
  return checks.flatMap(({ kind, status }) => (statuses.includes(status) ? [kind] : [])).join(", ");
}

export const checkDomainDns: Operation<DnsReport> = operation({
  summary: "Check a domain's MX, SPF, DMARC and DKIM records, and show those to add",
  role: "postmaster",
  fields: {
    domain: DOMAIN,
    aliasDomain: only("web", {
      type: "string",
      about: "One of its alias domains, to check instead",
      read: parseDomain,
    }),
    selector: {
      type: "string",
      about: "The DKIM selector; by default dns.dkim_selector",
      read: parseSelector,
      fromWeb: unlessEmpty,
      valueName: "name",
    },
    key: only("command", verbatim("The DKIM key in PEM, to compare with the record", { valueName: "file" })),
    host: only("command", {
      type: "string",
      about: "This server's public name; by default mail.hostname",
      read: parseDomain,
      valueName: "name",
    }),
  },
  async run(context, { domain, aliasDomain, key, ...given }) {
    const { hostname, dns } = context.settings.mail;
    const [host, selector] = [given.host ?? hostname, given.selector ?? dns.dkimSelector];
    if (key !== undefined && !selector)
      throw new MailError("--key needs a selector", "name it with --selector");
    const subject = await context.look((mail) => subjectOf(mail, domain, aliasDomain));
    const { openDns } = await import("../../mail/dns/resolver.js");
    const { reportOnDns } = await import("../../mail/dns/report.js");
    const own = key === undefined ? undefined : await keyIn(key);
    return reportOnDns({ ...subject, host, dns: openDns(dns.servers) }, selector, own);
  },
  route: "GET /domains/:domain/dns",
  returns: shape<DnsReport>("DnsReport", { domain: "string", host: "string or null", checks: () => CHECK }),
  command: {
    usage: "domain dns <domain>",
    examples: ["example.org --selector mail --key /etc/dkimkeys/mail.private"],
    show: ({ checks }) =>
      checks.flatMap(({ kind, status, found, problems, record }) =>
        sheet(`${kind}: ${DNS_STATUSES[status]}`, { Found: found, Problem: problems, Publish: record ?? "" }),
      ),
    remark: ({ host, checks }) =>
      [
        !host && "Set mail.hostname or give --host, to check that the records name this server.",
        !checks.some(({ kind }) => kind === "DKIM") && "Give --selector, to check DKIM.",
      ]
        .filter(Boolean)
        .join("\n"),
    failure(report) {
      const [bad, unknown] = [kindsWith(report, ["wrong", "missing"]), kindsWith(report, ["unknown"])];
      const parts = [bad && `wrong or missing: ${bad}`, unknown && `could not be looked up: ${unknown}`];
      return parts.filter(Boolean).join("; ");
    },
  },
});
