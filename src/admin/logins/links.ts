/** Makes password links and finds their accounts. Whoever has a link decides the password, so it takes the same right. */

import { randomBytes } from "node:crypto";
import { type Address, splitAddress } from "../../mail/address.js";
import { linksOf, type Scope, type StoredLink, storeLinks } from "../../mail/credentials/password-links.js";
import type { MailEditor } from "../../mail/editor.js";
import { MailError } from "../../mail/mail-error.js";
import type { MailTree } from "../../mail/mail-tree.js";
import type { Entry } from "../../tree/entry.js";
import type { Context } from "../context.js";
import { type IssuedLink, linkMessage, type Occasion } from "../outgoing/messages.js";
import { missingSetting, trySending } from "../outgoing/send.js";
import { digest } from "./secrets.js";

export const LINK_PATH = "/choose-password";

/** A link that was mailed is not shown, and one that is shown was not mailed. */
export interface DeliveredLink {
  readonly link?: string;
  readonly sentTo?: string;
}

/** Gives the start of every link. */
export function requireLinks({ settings }: Context, field?: string): string {
  if (settings.links.webUrl) return settings.links.webUrl;
  throw missingSetting("a password link needs", "web.url", "https://mail.example.org", field);
}

export function scopeOf({ person }: Context, mail: MailTree, account: Entry): Scope {
  if (person.actor.isRoot || person.entry?.key === account.key) return undefined;
  return person.administers.filter((name) => {
    const domain = mail.domainNamed(name);
    return domain !== undefined && mail.flag(domain, "editPostmasters");
  });
}

/** A link that works once it is stored. */
export interface DraftLink extends IssuedLink {
  readonly hash: string;
}

/** The token is the address and a secret. It ends in hex, since mail programs leave a last "-" out of a link. */
export function draftLink(
  context: Context,
  address: string,
  seconds: number = context.settings.links.seconds,
): DraftLink {
  const token = `${Buffer.from(address).toString("base64url")}.${randomBytes(20).toString("hex")}`;
  return {
    link: `${requireLinks(context)}${LINK_PATH}/${token}`,
    expires: new Date(Date.now() + 1000 * seconds).toISOString(),
    hash: digest(token),
  };
}

/** Within a task. Throws unless the account can have a link, and the person may give it one. */
export function admitLink(
  context: Context,
  mail: MailEditor,
  account: Entry,
  { hash, expires }: DraftLink,
): StoredLink {
  const address = mail.nameOf(account);
  const state = mail.stateOf(account);
  if (state !== "active") throw new MailError(`${address} is ${state}, so a link would not work`);
  if (account.key === context.site.rootName?.key)
    throw new MailError(`${address} is the rootdn of slapd.conf, whose password no link can set`);
  context.requirePasswordRight(account);
  return {
    hash,
    expires: Date.parse(expires),
    scope: scopeOf(context, mail, account),
  };
}

/** Within a task. The account's earlier links end. */
export function issueLink(
  context: Context,
  mail: MailEditor,
  account: Entry,
  draft: DraftLink = draftLink(context, mail.nameOf(account)),
): IssuedLink {
  storeLinks(mail, account, [admitLink(context, mail, account, draft)]);
  return { link: draft.link, expires: draft.expires };
}

export async function deliverLink(
  context: Context,
  occasion: Occasion,
  address: Address,
  issued: IssuedLink,
  to: string | undefined,
): Promise<DeliveredLink> {
  if (occasion === "invitation" && to?.toLowerCase() === address.text) {
    context.warn(`the link was not mailed to ${to}, since nobody can read that mailbox yet`);
    return { link: issued.link };
  }
  const isSent =
    to && (await trySending(context, `the mail to ${to}`, () => linkMessage(occasion, address, to, issued)));
  return isSent ? { sentTo: to } : { link: issued.link };
}

export function findLink(
  mail: MailTree,
  token: string,
): { readonly account: Entry; readonly link: StoredLink } | undefined {
  const name = /^([\w-]+)\.[\da-f]{40}$/.exec(token)?.[1];
  const address = name && splitAddress(Buffer.from(name, "base64url").toString());
  const account = address ? mail.owner(address) : undefined;
  const link = account && linksOf(mail, account).find(({ hash }) => hash === digest(token));
  return link && { account, link };
}
