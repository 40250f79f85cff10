/** What Postfix does around the expansion: its reply to the sender, and what becomes of each final recipient. */
import type { Entry } from "../../tree/entry.js";
import { type Address, joinAddress } from "../address.js";
import type { MailTree } from "../mail-tree.js";
import { recipientOf, withoutTag } from "./destinations.js";
import type { Expansion } from "./expansion.js";
import type { PostfixMaps } from "./maps.js";

export type Ending =
  /** "error" is an account whose transport is Postfix's error(8). */
  | { readonly kind: "mailbox" | "error" | "relocated"; readonly entry: Entry }
  /** The entry is a domain, or an address. "relayed" is for a backup MX domain. */
  | { readonly kind: "inactive" | "relayed"; readonly entry: Entry }
  | { readonly kind: "external" | "machine" | "unknown" | "malformed" };

export interface Replies {
  /** To another server. */
  readonly stranger: string;
  /** To a client that has logged in. */
  readonly login: string;
}

export const ACCEPTED = "250 2.0.0 Ok";
export const INACTIVE_DOMAIN = "5.2.1 This domain is disabled";
const NO_RELAY = "454 4.7.1 Relay access denied";

/** Undefined for another site's address. A deleted domain is another site's: it may have moved there. So is an inactive backup MX domain. */
export function hostedDomainOf(mail: MailTree, address: Address): Entry | undefined {
  const domain = address.domain
    ? (mail.domainNamed(address.domain) ?? mail.primaryOf(address.domain))
    : undefined;
  if (!domain || mail.flag(domain, "deleted")) return undefined;
  return mail.flag(domain, "backupMx") && !mail.flag(domain, "active") ? undefined : domain;
}

/** relay_domains matches subdomains too (parent_domain_matches_subdomains). */
function isBelowBackupMx(mail: MailTree, { domain }: Address): boolean {
  return domain.split(".").some((_, index, labels) => {
    const parent = index > 0 && hostedDomainOf(mail, joinAddress("", labels.slice(index).join(".")));
    return parent && mail.flag(parent, "backupMx");
  });
}

/** For a final recipient. Dovecot drops the tag, whatever aliases there are. */
export function endingOf(maps: PostfixMaps, recipient: string): Ending {
  const { mail } = maps;
  const address = recipientOf(recipient);
  // allow_min_user
  if (address.local.startsWith("-")) return { kind: "malformed" };
  const domain = hostedDomainOf(mail, address);
  if (!domain)
    return { kind: address.domain === "" || address.domain === "localhost" ? "machine" : "external" };
  if (!mail.flag(domain, "active")) return { kind: "inactive", entry: domain };
  const moved = maps.active(address, "relocated");
  if (moved) return { kind: "relocated", entry: moved };
  const account = maps.active(address, "account");
  const isRelayed = mail.flag(domain, "backupMx");
  const carrier = account ?? (isRelayed ? domain : undefined);
  if (carrier && /^error(?::|$)/.test(mail.mailboxSettingsOf(carrier).transport))
    return { kind: "error", entry: carrier };
  if (carrier) return { kind: isRelayed ? "relayed" : "mailbox", entry: carrier };
  const owner =
    mail.owner(mail.inPrimary(address)) ?? mail.owner(mail.inPrimary(withoutTag(address) ?? address));
  return owner && !mail.isOn(owner) ? { kind: "inactive", entry: owner } : { kind: "unknown" };
}

/** Whether the mail is handed on, with no mailbox of this site that could be full. */
export function leavesTheSite({ kind }: Ending): boolean {
  return kind === "external" || kind === "machine" || kind === "relayed";
}

export function isDelivered(ending: Ending): boolean {
  return ending.kind === "mailbox" || leavesTheSite(ending);
}

/** The reply to RCPT TO, or else to the message. It takes every mailbox to have room. */
export function repliesTo(maps: PostfixMaps, { start, failure }: Expansion): Replies {
  const address = recipientOf(start.address);
  const ending = endingOf(maps, start.address);
  const both = (reply: string): Replies => ({ stranger: reply, login: reply });
  if (ending.kind === "malformed") return both("501 5.1.3 Bad recipient address syntax");
  const domain = hostedDomainOf(maps.mail, address);
  const isInactive = domain !== undefined && !maps.mail.flag(domain, "active");
  const isUnknown = !start.rewrite && !isDelivered(ending);
  const failed =
    failure?.cause === "empty"
      ? "451 4.3.0 Error: queue file write error"
      : "451 4.6.0 Alias expansion error";
  const login = isInactive
    ? `550 ${INACTIVE_DOMAIN}`
    : (maps.refusal(address)?.reply ?? (isUnknown ? "550 5.1.1 User unknown" : failure ? failed : ACCEPTED));
  const isAbroad = (isInactive || ending.kind === "external") && !isBelowBackupMx(maps.mail, address);
  // "%" and "!" name a route, which a stranger may not choose.
  const relays = isAbroad || /[%!]/.test(address.local);
  return relays ? { stranger: NO_RELAY, login } : both(login);
}

/** The accounts that may log in and send as the address. */
export function sendersOf(maps: PostfixMaps, address: Address): Entry[] {
  const { mail } = maps;
  const accounts = maps.senders(address).flatMap((login) => mail.owner(recipientOf(login)) ?? []);
  return [...new Set(accounts)].filter(
    (entry) =>
      mail.kindOf(entry) === "account" &&
      mail.stateOf(entry) === "active" &&
      mail.mailboxSettingsOf(entry).services.includes("smtp"),
  );
}
