/** Who changed what, and when. */

import type { Address } from "../../mail/address.js";
import { parseAddress, parseDomain } from "../../mail/address.js";
import { canBeLogin, findAdmin, storedLogin } from "../../mail/admins.js";
import { MailError } from "../../mail/mail-error.js";
import type { MailTree } from "../../mail/mail-tree.js";
import { shortName } from "../../mail/reports/audit-events.js";
import { PAGE_SIZE } from "../../mail/reports/paging.js";
import type { Context } from "../context.js";
import { count, only, unlessEmpty } from "../fields.js";
import { ALL_ROWS, describeRow, EVENT, type HistoryEvent, latestRows } from "../history.js";
import type { Operation } from "../operation.js";
import { operation } from "../operation.js";
import { notYours } from "../refusal.js";
import type { Items } from "../shapes.js";
import { shape } from "../shapes.js";

interface Audit extends Items<HistoryEvent> {
  readonly page: number;
  readonly more: boolean;
  /** Whether the site keeps an audit trail at all. */
  readonly isOn: boolean;
}

interface Subject {
  readonly login: string;
  readonly name: Address | string | undefined;
}

/** A page is cut from all those before it. */
const LAST_PAGE = 200;
const DEFAULT_LIMIT = 1000;

function readPage(given: string): number {
  if (/^[1-9]\d*$/.test(given) && Number(given) <= LAST_PAGE) return Number(given);
  throw new MailError(
    `expected a page from 1 to ${LAST_PAGE}; for what is older, name an address or a domain`,
  );
}

/** Undefined for what can only be an admin's login. */
function asAddressOrDomain(given: string): Address | string | undefined {
  try {
    return given.includes("@") ? parseAddress(given) : parseDomain(given);
  } catch (error) {
    if (error instanceof MailError && canBeLogin(given)) return undefined;
    throw error;
  }
}

function readSubject(given: string): Subject {
  return { login: storedLogin(given), name: asAddressOrDomain(given) };
}

/** An admin's login is listed as it is: not in punycode, and not in an alias domain's primary. */
function listedAs(mail: MailTree, { login, name }: Subject): string {
  if (name === undefined || findAdmin(mail, login)) return login;
  if (typeof name === "object") return mail.inPrimary(name).text;
  return name.includes(".") || mail.domainNamed(name) ? name : login;
}

/** A postmaster asks only about their own domains, under any of their names. */
function ownSubject(context: Context, mail: MailTree, { name = "" }: Subject): string {
  const domain = typeof name === "object" ? name.domain : name;
  const primary = mail.primaryOf(domain);
  if (!context.administers(primary ? mail.domainNameOf(primary) : domain)) throw notYours();
  return typeof name === "object" ? mail.inPrimary(name).text : name;
}

function rowOf({ id, time, actor, origin, action, dn, summary, undoes }: HistoryEvent): string[] {
  const words = [...summary, ...(undoes ? [`undoes ${undoes}`] : [])].join("; ");
  return [time.replace(/\.\d+/, ""), shortName(actor), origin, action, shortName(dn), id, words];
}

export const audit: Operation<Audit> = operation({
  summary: "Show who changed what, the latest first; to a postmaster, in their own domains",
  role: "postmaster",
  onAnyTree: true,
  fields: {
    subject: {
      type: "string",
      about: "An address, a domain or the login of an admin",
      read: readSubject,
      fromWeb: unlessEmpty,
    },
    page: only("web", { type: "amount", about: "From 1", read: readPage }),
    limit: only("command", count(`How many of the latest changes; 0 shows all (default: ${DEFAULT_LIMIT})`)),
  },
  async run(context, { subject: given, page = 1, limit = DEFAULT_LIMIT }) {
    const { site, person } = context;
    const size = person.actor.isLocal ? limit || ALL_ROWS - 1 : PAGE_SIZE;
    const subject =
      given &&
      (await context.look((mail) =>
        person.actor.isRoot ? listedAs(mail, given) : ownSubject(context, mail, given),
      ));
    const rows = await latestRows(context, subject, page * size + 1);
    const items = rows
      .reverse()
      .slice((page - 1) * size, page * size)
      .map(describeRow);
    return {
      items,
      page,
      more: rows.length > page * size && page < LAST_PAGE,
      isOn: site.auditRetention > 0,
    };
  },
  route: "GET /audit",
  returns: shape<Audit>("Audit", { items: () => EVENT, page: "integer", more: "boolean", isOn: "boolean" }),
  blames: "subject",
  command: {
    usage: "audit [subject]",
    summary: "Show who changed what, and when",
    examples: ["ann@example.org"],
    json: ({ items }) => items.toReversed(),
    remark: ({ items, more }) =>
      more ? `these are the last ${items.length} changes; --limit 0 shows all` : undefined,
    show: ({ items, isOn }) => ({
      headings: ["time", "who", "from", "action", "entry", "id", "changes"],
      rows: items.toReversed().map(rowOf),
      empty: isOn ? "no changes are on record" : "there is no audit trail, since audit.retention is 0",
    }),
  },
});
