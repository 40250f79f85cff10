/** Changes to the quota, services and transport of a domain or an account. */
import type { Entry } from "../tree/entry.js";
import type { Content } from "./editor.js";
import type { MailboxSettings, MailTree } from "./mail-tree.js";
import { storeQuota } from "./quota.js";
import { DEFAULT_TRANSPORT, storeServices } from "./values.js";

/** What is undefined stays as it is. With "domain", an account inherits again. */
export type MailboxChange = {
  readonly [Part in keyof MailboxSettings]?: MailboxSettings[Part] | "domain" | undefined;
};

export interface MailboxAttributes {
  readonly quota: string;
  readonly transport: string;
}

export const ACCOUNT_MAILBOX_ATTRIBUTES: MailboxAttributes = {
  quota: "quota",
  transport: "mailtreeTransport",
};

export function domainMailboxAttributes(isJamm: boolean): MailboxAttributes {
  return { quota: "mailtreeQuota", transport: isJamm ? "postfixTransport" : "mailtreeTransport" };
}

export function mailboxContent(
  mail: MailTree,
  entry: Entry | undefined,
  names: MailboxAttributes,
  change: MailboxChange,
): Content {
  const own = entry ? mail.ownMailboxSettings(entry) : {};
  // A domain inherits nothing, so there "unlimited" need not be stored.
  const amount = (part: "quota" | "messages"): number | undefined => {
    const wanted = change[part] ?? own[part];
    return wanted === "domain" || (wanted === 0 && names !== ACCOUNT_MAILBOX_ATTRIBUTES) ? undefined : wanted;
  };
  const { services } = change;
  const transport =
    change.transport === "" && names === ACCOUNT_MAILBOX_ATTRIBUTES ? DEFAULT_TRANSPORT : change.transport;
  const content: Record<string, string | undefined> = {};
  if ((change.quota ?? change.messages) !== undefined)
    content[names.quota] = storeQuota({ bytes: amount("quota"), messages: amount("messages") });
  if (services !== undefined)
    content.mailtreeServices = services === "domain" ? undefined : storeServices(services);
  if (transport !== undefined) content[names.transport] = transport === "domain" ? undefined : transport;
  return content;
}
