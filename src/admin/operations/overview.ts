/** What needs an administrator's attention, in the domains that they administer. */

import type { Shortlist } from "../../check/shortlist.js";
import { survey } from "../../check/survey.js";
import { oneOf } from "../../config/setting-types.js";
import { recoveryOf } from "../../mail/credentials/recovery.js";
import { expiryInfo } from "../../mail/expiry.js";
import type { MailTree } from "../../mail/mail-tree.js";
import { type Activity, activityOf, type Limits, showUsage } from "../../mail/usage/activity.js";
import type { ActivityTable } from "../../mail/usage/table.js";
import { counted } from "../../text/layout.js";
import type { Entry } from "../../tree/entry.js";
import { ACTIVITY_PROPERTIES } from "../activity-fields.js";
import type { Context } from "../context.js";
import { count } from "../fields.js";
import { type Field, type Operation, operation } from "../operation.js";
import { shape } from "../shapes.js";
import { listAllLocks, listLocks } from "./locks.js";

export const TOPICS = {
  broken: "Broken aliases and forwards",
  full: "Nearly full mailboxes",
  locked: "Locked logins",
  expiry: "Expiring soon, or just expired",
  "no-password": "Accounts with no password",
} as const;

export type Topic = keyof typeof TOPICS;

/** Only a nearly full mailbox has limits and usage. */
export interface Case extends Partial<Limits & Activity> {
  /** Or the login of an admin, or "root". */
  readonly address: string;
  readonly kind: string;
  readonly detail: string;
}

export interface Concern {
  readonly topic: Topic;
  readonly total: number;
  /** The most pressing first. */
  readonly items: readonly Case[];
}

export interface Overview {
  readonly domains: number;
  readonly accounts: number;
  readonly aliases: number;
  /** Only the topics that have a case. */
  readonly concerns: readonly Concern[];
  /** The rest are for the site admin alone. */
  readonly store?: string;
  readonly storeUp?: boolean;
  readonly storeFailingSeconds?: number;
  readonly entries?: number;
}

const USUAL_LIMIT = 5;
/** Describing a case holds up lookups, which a command does not serve. */
export const WEB_LIMIT = 500;

const TOPIC: Field<Topic> = {
  type: "string",
  about: `Only one of ${Object.keys(TOPICS).join(", ")}`,
  read: oneOf(Object.keys(TOPICS) as Topic[]),
  valueName: "topic",
};

const CASE = shape<Case>("Case", {
  address: "string",
  kind: "string",
  detail: "string",
  quota: "integer",
  messages: "integer",
  ...ACTIVITY_PROPERTIES,
});
const CONCERN = shape<Concern>("Concern", { topic: "string", total: "integer", items: () => CASE });

function concernOf<T>(topic: Topic, { total, items }: Shortlist<T>, describe: (item: T) => Case): Concern {
  return { topic, total, items: items.map(describe) };
}

function caseOf(mail: MailTree, entry: Entry, detail: string): Case {
  return { address: mail.nameOf(entry), kind: mail.kindOf(entry) ?? "", detail };
}

function fullCase(mail: MailTree, table: ActivityTable, entry: Entry): Case {
  const { quota, messages } = mail.mailboxSettingsOf(entry);
  const usage = { quota, messages, ...activityOf(table, entry) };
  return { ...caseOf(mail, entry, showUsage(usage, messages > 0)), ...usage };
}

function invitationOf(mail: MailTree, entry: Entry): string {
  const { linkExpires } = recoveryOf(mail, entry);
  return linkExpires ? `invited; the link ends ${linkExpires.slice(0, 10)}` : "";
}

function expiryOf(mail: MailTree, entry: Entry): string {
  const { expires, expired } = expiryInfo(mail, entry);
  return expires ? `${expired ? "expired" : "expires"} ${expires}` : "";
}

async function locksFor(context: Context): Promise<Case[]> {
  const until = (time: string | null): string => `until ${time?.slice(11, 19)} UTC`;
  const { items } = await listLocks.run(context, {} as never);
  const hosted = items.map(({ address, kind = "", lockedUntil }) => ({
    address,
    kind,
    detail: until(lockedUntil),
  }));
  const all = context.person.actor.isRoot ? await listAllLocks.run(context, {} as never) : [];
  const others = all.flatMap(({ login, dn, lockedUntil }) => {
    const kind = login === "root" ? "root" : /^mailtreeAdmin=/i.test(dn) && "admin";
    return kind ? [[dn, { address: login, kind, detail: until(lockedUntil) }] as const] : [];
  });
  return [...new Map(others).values(), ...hosted];
}

function storeOf(context: Context, { tree }: MailTree): Partial<Overview> {
  if (!context.person.actor.isRoot) return {};
  const { location, isStoreUp, stalenessMs } = context.storeStatus;
  return {
    store: location,
    storeUp: isStoreUp,
    storeFailingSeconds: Math.ceil(stalenessMs / 1000),
    entries: tree.size,
  };
}

function show({ domains, accounts, aliases, concerns, store = "" }: Overview): string[] {
  const held = [
    counted(domains, "domain", "domains"),
    counted(accounts, "account", "accounts"),
    counted(aliases, "alias", "aliases"),
  ];
  const sections = concerns.flatMap(({ topic, total, items }) => [
    "",
    `${TOPICS[topic]}: ${total}`,
    ...items.map(({ address, detail }) => `  ${address}${detail && `: ${detail}`}`),
    ...(total > items.length ? [`  and ${total - items.length} more; see --topic ${topic} --limit 0`] : []),
  ]);
  return [
    `${held.join(", ")} in ${store}.`,
    ...(sections.length > 0 ? sections : ["Nothing needs attention."]),
  ];
}

export const getOverview: Operation<Overview> = operation({
  summary: "Show what needs attention: broken aliases, full mailboxes, locks, expiries, missing passwords",
  role: "postmaster",
  fields: {
    topic: TOPIC,
    limit: count(
      `How many of each topic to show; 0 shows all, or ${WEB_LIMIT} in the API (default: ${USUAL_LIMIT})`,
    ),
  },
  async run(context, { topic: wanted, limit: given = USUAL_LIMIT }) {
    const { actor, administers } = context.person;
    const limit = Math.min(given || Infinity, actor.isLocal ? Infinity : WEB_LIMIT);
    const reader = await context.look((mail) => {
      mail.tree.requireWhole();
      return mail;
    }, administers);
    const whole = actor.isRoot ? reader : reader.asRoot();
    const domains = reader.domains().filter((domain) => !whole.flag(domain, "deleted"));
    const activity = await context.activity();
    const found = await survey({ whole, reader, domains, activity, settings: reader.settings }, limit);
    const locks = await locksFor(context);
    const concerns: Concern[] = [
      concernOf("broken", found.broken, ({ entry, faults }) => caseOf(reader, entry, faults.join("; "))),
      concernOf("full", found.full, (entry) => fullCase(reader, activity, entry)),
      { topic: "locked", total: locks.length, items: locks.slice(0, limit) },
      concernOf("expiry", found.expiring, (entry) => caseOf(reader, entry, expiryOf(reader, entry))),
      concernOf("no-password", found.withoutPassword, (entry) =>
        caseOf(reader, entry, invitationOf(reader, entry)),
      ),
    ];
    return {
      domains: domains.length,
      ...found.held,
      concerns: concerns.filter(({ topic, total }) => total > 0 && topic === (wanted ?? topic)),
      ...storeOf(context, whole),
    };
  },
  route: "GET /overview",
  returns: shape<Overview>("Overview", {
    domains: "integer",
    accounts: "integer",
    aliases: "integer",
    concerns: () => CONCERN,
    store: "string",
    storeUp: "boolean",
    storeFailingSeconds: "integer",
    entries: "integer",
  }),
  command: { usage: "overview", examples: ["--topic no-password --limit 0"], show },
});
