/** What iRedMail can do for a domain or an address, and mailtree cannot. */
import type { OldSite } from "../../../old-site.js";
import type { AliasMaps } from "../alias-maps.js";
import { type Attribute, hasService, type IredEntry, isLive } from "./entries.js";

/** With the service that switches each on. */
const COPIES: readonly (readonly [Attribute, string])[] = [
  ["domainRecipientBccAddress", "recipientbcc"],
  ["domainSenderBccAddress", "senderbcc"],
  ["userRecipientBccAddress", "recipientbcc"],
  ["userSenderBccAddress", "senderbcc"],
];

const OTHERS: readonly (readonly [Attribute, string])[] = [
  ["allowNets", "it may log in from anywhere"],
  ["senderRelayHost", "its mail leaves by Postfix's own route"],
  ["disclaimer", "its mail goes out without one"],
  ["maxMessageSize", "only Postfix's limit holds"],
  ["mailQuotaMessageLimit", "iRedMail's Dovecot did not apply it either"],
  ["domainBlacklistIP", "nobody is blocked"],
  ["domainBlacklistSender", "nobody is blocked"],
  ["mailBlacklistRecipient", "nobody is blocked"],
];

/** `maps` no longer have the addresses that an alias domain stands for, which stay logins. */
export function reportLosses(site: OldSite, maps: AliasMaps, entry: IredEntry): void {
  const name = (): string => entry.words("domainName")[0] ?? entry.addresses()[0] ?? "";
  for (const [attribute, service] of COPIES) {
    const to = entry.text(attribute);
    if (to && hasService(entry, service) && isLive(entry, false))
      site.badRows.push(
        entry.remark(name(), `its ${attribute} sends copies to ${to}, and mailtree has no such copies`),
      );
  }
  for (const [attribute, consequence] of OTHERS) {
    if (entry.values(attribute).some((value) => value !== "0"))
      site.remarks.push(entry.remark(name(), `its ${attribute} does not come over: ${consequence}`));
  }
  const isAlias = (key: string): boolean => !key.startsWith("@") && maps.destinationsOf(key).length > 0;
  if (
    entry.words("shadowAddress").some(isAlias) &&
    entry.is("mailUser") &&
    hasService(entry, "shadowaddress")
  )
    site.remarks.push(entry.remark(name(), "its shadowAddress still gets mail, but is no login from now on"));
  if (entry.words("accessPolicy").some((policy) => policy !== "public" && policy !== "open"))
    site.remarks.push(entry.remark(name(), "its accessPolicy does not come over: anyone may write to it"));
}
