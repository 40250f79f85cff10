/** The decisions of the Postfix policy service: what a map cannot say, since it needs the whole expansion. */
import { deliveryAddress } from "./answers.js";
import { endingOf, leavesTheSite } from "./delivery.js";
import type { Expansion } from "./expansion.js";
import type { PostfixMaps } from "./maps.js";

export interface SocketAddress {
  readonly host: string;
  readonly port: number;
}

export interface PolicySettings {
  readonly listen: SocketAddress;
  /** Dovecot's service of that name. */
  readonly quotaStatus: SocketAddress;
}

export function formatSocket({ host, port }: SocketAddress): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

/** A server that listens everywhere is reached on this machine, with no name to look up in Postfix's chroot. */
export function reachableSocket({ host, port }: SocketAddress): SocketAddress {
  return { host: host === "0.0.0.0" ? "127.0.0.1" : host === "::" ? "::1" : host, port };
}

/**
 * The mailboxes that must all be full for the mail to be refused. None if it arrives somewhere whatever they
 * hold, or if it fails for another cause, which is Postfix's to report.
 */
export function decidingMailboxes(maps: PostfixMaps, { recipients }: Expansion): string[] {
  const { mail } = maps;
  const mailboxes = new Set<string>();
  for (const final of recipients) {
    const ending = endingOf(maps, final);
    if (leavesTheSite(ending)) return [];
    if (ending.kind !== "mailbox") continue;
    const { quota, messages } = mail.mailboxSettingsOf(ending.entry);
    if (quota === 0 && messages === 0) return [];
    mailboxes.add(deliveryAddress(mail, ending.entry)?.text ?? final);
  }
  return [...mailboxes];
}
