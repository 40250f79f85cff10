/** What only the site admin sees: the audit trail, and the configuration of mail programs. */

import { hostingName } from "../../directory/base-entries.js";
import { auditSince } from "../../directory/persistence/journal.js";
import { formatEndpoint, reachable } from "../../ldap/url.js";
import { parseAddress, parseDomain } from "../../mail/address.js";
import { CLIENTS, type Client, type ClientFiles, plainDn } from "../../mail/clients/client.js";
import { generate } from "../../mail/clients/generators.js";
import { serviceName } from "../../mail/clients/service-accounts.js";
import { MailError } from "../../mail/mail-error.js";
import { type AuditEvent, eventOf } from "../../mail/reports/audit-events.js";
import { PAGE_SIZE } from "../../mail/reports/paging.js";
import { ownerOf } from "../../mail/storage/maildir.js";
import { wholeTree } from "../context.js";
import { type Operation, operation } from "../operation.js";
import { Refusal } from "../refusal.js";
import { required, text } from "./fields.js";

/** A page is cut from all those before it. */
const LAST_PAGE = 200;

function readPage(given: string): number {
  if (/^[1-9]\d*$/.test(given) && Number(given) <= LAST_PAGE) return Number(given);
  throw new MailError(
    `expected a page from 1 to ${LAST_PAGE}; for what is older, name an address or a domain`,
  );
}

export const audit: Operation<{
  readonly items: readonly AuditEvent[];
  readonly page: number;
  readonly more: boolean;
}> = operation({
  route: "GET /audit",
  summary: "Show who changed what, the latest first",
  role: "root",
  fields: {
    subject: text("An address or a domain"),
    page: { type: "amount", about: "From 1", read: readPage },
  },
  returns: "Audit",
  blames: "subject",
  async run({ web, site }, { subject: given, page = 1 }) {
    const subject = !given
      ? undefined
      : given.includes("@")
        ? wholeTree(web).inPrimary(parseAddress(given)).text
        : parseDomain(given);
    const rows = await web.services.directory.audit({
      subject,
      since: auditSince(site, new Date()),
      limit: page * PAGE_SIZE + 1,
    });
    const items = rows
      .reverse()
      .slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE)
      .map(eventOf);
    return { items, page, more: rows.length > page * PAGE_SIZE && page < LAST_PAGE };
  },
});

function readClient(given: string): Client {
  const client = CLIENTS.find((one) => one === given);
  if (!client) throw new Refusal(404, `expected one of ${CLIENTS.join(", ")}`);
  return client;
}

export const clientConfig: Operation<
  ClientFiles & { readonly folder: string; readonly needsPassword: boolean }
> = operation({
  route: "GET /client-config/:client",
  summary: "Show the files for a mail program. On a closed site, they lack the service account's password",
  role: "root",
  fields: { client: required({ type: "string", about: CLIENTS.join(", "), read: readClient }) },
  returns: "ClientConfig",
  run({ site, web: { settings } }, { client }) {
    const { ldap, isOpen, mail, storage } = settings;
    const [folder, owner] = [`/etc/${client}/mailtree`, ownerOf(storage)];
    const generated = generate(client, {
      url: formatEndpoint(reachable(ldap)),
      base: plainDn(hostingName(site)),
      account: isOpen ? undefined : { dn: plainDn(serviceName(site, client)), password: "PASSWORD" },
      folder,
      postfixQueue: "/var/spool/postfix",
      mail,
      storage,
      owner: owner?.uid === 0 ? undefined : owner,
      hashesClearText: site.passwordPolicy.hashClearText,
    });
    return { ...generated, folder, needsPassword: !isOpen };
  },
});
