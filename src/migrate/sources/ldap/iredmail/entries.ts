/** iRedMail's entries, and the switches that its Postfix and Dovecot filters test. */
import type { DumpEntry } from "../entry.js";

export const ATTRIBUTES = [
  "accessPolicy",
  "accountSetting",
  "accountStatus",
  "allowNets",
  "disclaimer",
  "domainAdmin",
  "domainAliasName",
  "domainBackupMX",
  "domainBlacklistIP",
  "domainBlacklistSender",
  "domainGlobalAdmin",
  "domainName",
  "domainRecipientBccAddress",
  "domainSenderBccAddress",
  "domainStatus",
  "enabledService",
  "homeDirectory",
  "mailBlacklistRecipient",
  "mailboxFolder",
  "mailboxFormat",
  "mailForwardingAddress",
  "mailMessageStore",
  "mailQuota",
  "mailQuotaMessageLimit",
  "maxMessageSize",
  "memberOfGroup",
  "mtaTransport",
  "senderRelayHost",
  "shadowAddress",
  "storageBaseDirectory",
  "userRecipientBccAddress",
  "userSenderBccAddress",
] as const;

export type Attribute = (typeof ATTRIBUTES)[number];
export type IredEntry = DumpEntry<Attribute>;

export function isEnabled(entry: IredEntry): boolean {
  return entry.has("accountStatus", "active");
}

export function hasService(entry: IredEntry, service: string): boolean {
  return entry.has("enabledService", service);
}

export function takesMail(entry: IredEntry): boolean {
  return hasService(entry, "mail") && hasService(entry, "deliver");
}

/**
 * iRedAdmin marks every entry of a disabled domain. Within that domain the mark is passed over, so that its addresses
 * work again once it is enabled.
 */
export function isLive(entry: IredEntry, inDisabledDomain: boolean): boolean {
  return isEnabled(entry) && (inDisabledDomain || !entry.has("domainStatus", "disabled"));
}

export function isMlmmjList(entry: IredEntry): boolean {
  return entry.is("mailList") && hasService(entry, "mlmmj");
}

/** A value of accountSetting is NAME:VALUE. `name` is in lower case. */
export function settingOf(entry: IredEntry, name: string): string | undefined {
  return entry
    .words("accountSetting")
    .find((setting) => setting.startsWith(`${name}:`))
    ?.slice(name.length + 1);
}
