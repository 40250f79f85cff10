/** How a new account reaches its owner: by a link in place of a password, and with a welcome mail. */

import { setTimeout as sleep } from "node:timers/promises";
import type { Address } from "../../mail/address.js";
import { parseRecipient } from "../../mail/address.js";
import type { Context } from "../context.js";
import { flag, unlessEmpty, yesOrNo } from "../fields.js";
import type { Field, Outcome } from "../operation.js";
import { showTime, welcomeMessage } from "../outgoing/messages.js";
import { requireSmtp, trySending } from "../outgoing/send.js";
import { Refusal } from "../refusal.js";
import { type DeliveredLink, requireLinks } from "./links.js";

/** Postfix asks a server whether the address exists, and that learns of another process's write a moment later. */
const SETTLING_MS = 500;

export const SEND_TO: Field<string> = {
  type: "string",
  about: "Mail the link to this address, instead of showing it",
  read: parseRecipient,
  fromWeb: unlessEmpty,
  valueName: "address",
  label: "Send the link to",
  hint: "Leave it empty to see the link and pass it on yourself.",
};

export const INVITATION_FIELDS: {
  readonly invite: Field<boolean>;
  readonly sendTo: Field<string>;
  readonly welcome: Field<boolean>;
} = {
  invite: flag("Give it no password, but a link by which its owner chooses one", {
    label: "Invite: the owner chooses the password by a link",
  }),
  sendTo: {
    ...SEND_TO,
    about: "Invite, and mail the link to this address",
    label: "Mail the invitation to",
    hint: "The owner’s present address. If it is empty, you are shown the link.",
  },
  welcome: yesOrNo("Whether it gets a welcome mail. The default is the setting welcome.send"),
};

/** Whether a form is to show the field. */
export function isOffered({ settings: { links } }: Context, field: string): boolean {
  return Boolean(field === "invite" ? links.webUrl : field !== "sendTo" || (links.webUrl && links.smtp));
}

interface Wishes {
  readonly password: string | undefined;
  readonly invite: boolean | undefined;
  readonly sendTo: string | undefined;
  readonly welcome: boolean | undefined;
}

/** Refuses what cannot be done, before the account is added. */
export function isInvitation(context: Context, { password, invite, sendTo, welcome }: Wishes): boolean {
  if (welcome) requireSmtp(context, "welcome");
  if (!invite && !sendTo) return false;
  if (password)
    throw new Refusal(400, "an invited account has no password; give one or the other", "password");
  requireLinks(context, "invite");
  if (sendTo) requireSmtp(context, "sendTo");
  return true;
}

/** An account that takes no mail gets none. */
export async function sendWelcome(
  context: Context,
  address: Address,
  { name, state }: { readonly name: string; readonly state: string },
  wanted: boolean = context.settings.links.welcome.sends,
): Promise<void> {
  if (!wanted || state !== "active") return;
  await sleep(SETTLING_MS);
  await trySending(context, "the welcome mail", () => welcomeMessage(context.settings.links, address, name));
}

type Shown = DeliveredLink & { readonly linkExpires: string | null };

export function linkLines({ link, sentTo, linkExpires }: Shown): string[] {
  if (!linkExpires || !(link ?? sentTo)) return [];
  return [
    link ? `Link: ${link}` : `Sent the link to ${sentTo}.`,
    `It works once, until ${showTime(linkExpires)}.`,
  ];
}

export function linkSecret({ link, linkExpires }: Shown): Outcome["secret"] {
  if (!link || !linkExpires) return undefined;
  return {
    value: link,
    advice: `Give this link to the account’s owner. It works once, until ${showTime(linkExpires)}.`,
  };
}

/** The link is returned in place of a mail that failed. */
export function linkFailure({ link }: DeliveredLink, sendTo: string | undefined): string | undefined {
  return link && sendTo ? "the link works, but was not mailed; pass it on yourself" : undefined;
}
